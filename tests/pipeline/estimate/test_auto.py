"""`auto` with the shipped weights, on the simulated room and on inputs that break other tools."""

from functools import cache

import numpy as np
import pytest

import d65
from d65.camera.sources.simulated import SimulatedCamera
from d65.pipeline.chroma import chroma_of, light_at, moved_by
from d65.pipeline.estimate.auto import CUES, Fusion, with_doubt
from d65.pipeline.estimate.locus import drawn_to_lamps
from d65.pipeline.estimate.thumbnail import thumbnail
from d65.pipeline.follow.belief import NO_EVIDENCE
from d65.pipeline.illumination import Illumination
from d65.spectra.colorimetry import angle_deg
from d65.spectra.sensor import SRGB_CAMERA
from d65.spectra.tone import SRGB

Y, X = np.mgrid[:96, :128]
WHITE = np.ones(3)
CASTS = [(1, 0.62, 0.25), (0.5, 0.7, 1), (0.65, 1, 0.65), (1, 0.55, 1)]
GREENS = [(0, 255, 0), (64, 177, 0), (40, 160, 40)]
BUMPS = np.exp(-(((d65.WAVELENGTHS[:, None] - (600, 535, 460)) / (40, 50, 40)) ** 2))
RAW = d65.Profile.from_sensitivities(d65.WAVELENGTHS, BUMPS * (0.5, 1, 0.7))


@cache
def room():
    """Linear sRGB of a person in a room, balanced for its daylight."""
    camera, daylight = SimulatedCamera(), d65.Light.parse("D65")
    frame = camera.picture(daylight, (128, 96))
    balanced = d65.correct(frame, daylight, d65.Profile(camera.sensor.curves, camera.sensor.tone))
    return SRGB.decode(balanced[..., ::-1] / 255)


def coded(linear):
    return np.rint(255 * SRGB.encode(linear.clip(0, 1))[..., ::-1]).astype(np.uint8)


def flat(bgr):
    return np.full((96, 128, 3), bgr, np.uint8)


def noisy(frame, seed=0):
    return (frame + np.random.default_rng(seed).normal(0, 3, frame.shape)).clip(0, 255).astype("B")


def moved_deg(first, second):
    return np.linalg.norm(chroma_of(first) - chroma_of(second))


def streamed(frames):
    balancer, lights = d65.Balancer(), []
    for count, frame in enumerate(frames):
        balancer.process(frame, time=count / 10)
        lights.append(balancer.light)
    return lights


def test_people_under_the_rooms_own_light_take_the_path_of_one_light():
    found = Fusion()(thumbnail(coded(room()), SRGB_CAMERA))
    assert found.skin is not None
    assert not found.is_mixed


def test_a_right_frame_barely_moves():
    assert angle_deg(d65.estimate(coded(room())).rgb, WHITE) < 2


@pytest.mark.parametrize("cast", CASTS)
@pytest.mark.parametrize("exposure", [0.1, 1])
def test_most_of_a_cast_goes(cast, exposure):
    light = d65.estimate(coded(room() * cast * exposure))
    assert angle_deg(light.rgb / cast, WHITE) < 0.35 * angle_deg(np.array(cast), WHITE)
    assert light.confidence > 0.3


@pytest.mark.parametrize("cast", CASTS)
def test_a_cast_laid_over_blown_highlights_goes_too(cast):
    light = d65.estimate(coded((2.5 * room()).clip(0, 1) * cast))
    assert angle_deg(light.rgb / cast, WHITE) < 0.35 * angle_deg(np.array(cast), WHITE)


@pytest.mark.parametrize("skin", [(0.58, 0.36, 0.27), (0.15, 0.08, 0.05)])
def test_skin_is_not_a_cast(skin):
    reach = (((X - 64) / 38) ** 2 + ((Y - 48) / 42) ** 2)[..., None]
    frame = coded(np.where(reach < 1, np.multiply(skin, 1 - 0.5 * reach), room()))
    assert angle_deg(d65.estimate(frame).rgb, WHITE) < 2


@pytest.mark.parametrize("lamp", ["A", "FL2", "D65", "10000K"])
def test_a_linear_sensor(lamp):
    white = d65.Light.parse(lamp).seen_by(RAW).rgb
    surfaces = d65.correct(coded(room()), "D65", output="xyz") @ np.linalg.inv(RAW.to_xyz).T
    raw = surfaces / d65.Light.parse("D65").seen_by(RAW).rgb * white
    frame = np.float32(0.9 * raw.clip(0)[..., ::-1] / raw.max())
    assert angle_deg(d65.estimate(frame, RAW).rgb, white) < 3.5


@pytest.mark.parametrize("lamp", ["2700K", "3200K", "11000K"])
def test_a_profiled_webcam_that_clips_one_channel(lamp):
    camera, light = SimulatedCamera(), d65.Light.parse(lamp)
    profile = d65.Profile(camera.sensor.curves, camera.sensor.tone)
    found = d65.estimate(camera.picture(light, (128, 96)), profile)
    assert moved_deg(found, light.seen_by(profile)) < 3


def test_lamps_draw_in_a_doubtful_tint_but_not_a_sure_one():
    lamp = d65.Light.parse("A").seen_by(RAW)
    doubtful, sure = (light_at(chroma_of(lamp) - (0, 3), level, RAW) for level in (0.3, 0.99))
    assert moved_deg(drawn_to_lamps(doubtful), lamp) < 2.2
    assert moved_deg(drawn_to_lamps(sure), sure) < 0.1


def test_highlights_settle_what_the_network_cannot():
    white = d65.Light.parse("4000K").seen_by(RAW).rgb
    reach = (((X % 64 - 32) / 30) ** 2 + ((Y % 48 - 24) / 22) ** 2)[..., None]
    paints = np.array([[(5, 1, 0.5), (5, 3.5, 0.5)], [(1.5, 4, 1), (4, 1, 2)]]) / 10
    balls = paints[Y // 48, X // 64] * np.sqrt((1 - reach).clip(0)) + 0.3 * np.exp(-25 * reach)
    view = thumbnail(np.float32(balls * white)[..., ::-1], RAW)
    fused, alone = (angle_deg(Fusion(cues=cues)(view).room.rgb, white) for cues in (CUES, CUES[:2]))
    assert fused < 0.7 < alone


@pytest.mark.parametrize("bgr", [(255, 255, 255), (0, 0, 0), (0, 0, 255), (150, 190, 230), *GREENS])
@pytest.mark.parametrize("spoil", [np.copy, noisy])
def test_one_flat_colour_is_left_alone(bgr, spoil):
    frame = spoil(flat(bgr))
    assert d65.estimate(frame).confidence < NO_EVIDENCE
    assert (d65.correct(frame) == frame).all()


@pytest.mark.parametrize("bgr", [*GREENS, (180, 70, 20)])
def test_a_creased_screen_is_left_alone(bgr):
    frame = noisy(flat(bgr) * (0.8 + 0.2 * np.sin(X / 5 + Y / 20))[..., None])
    light = d65.estimate(frame)
    assert light.confidence < NO_EVIDENCE
    assert angle_deg(light.rgb, WHITE) < 0.5


def test_a_scene_drowned_in_blue_is_not_taken_for_a_screen():
    light = d65.estimate(coded(room().mean(-1, keepdims=True) * (0.02, 0, 1)))
    assert light.confidence > 0


@pytest.mark.parametrize("green", GREENS)
@pytest.mark.parametrize("side", [12, 40])
def test_a_grey_card_on_a_green_field_stays_grey(green, side):
    frame = flat(green)
    frame[30 : 30 + side, 40 : 40 + side] = 128
    assert d65.correct(frame)[35, 45] == pytest.approx([128] * 3, abs=2)


def test_clipped_white_in_a_warm_scene_stays_white():
    frame = coded(room() * CASTS[0])
    frame[10:30, 10:40] = 255
    assert d65.estimate(frame).cct < 4000
    assert (d65.correct(frame)[10:30, 10:40] == 255).all()


@pytest.mark.parametrize("bars", [((20, 20), (0, 0), (0, 0)), ((0, 0), (30, 30), (0, 0))])
def test_black_bars_change_nothing(bars):
    frame = coded(room() * CASTS[0])
    assert moved_deg(d65.estimate(np.pad(frame, bars)), d65.estimate(frame)) < 0.01


@pytest.mark.parametrize("bars", [0, 20])
def test_one_pixel_is_left_alone(bars):
    frame = np.pad(np.uint8([[[93, 118, 139]]]), ((bars, bars), (0, 0), (0, 0)))
    assert (d65.correct(frame) == frame).all()


def test_small_changes_of_the_scene_make_small_changes_of_the_light():
    casts = np.linspace(WHITE, CASTS[0], 41)
    lights = [d65.estimate(noisy(coded(room() * cast), seed)) for seed, cast in enumerate(casts)]
    assert max(map(moved_deg, lights, lights[1:])) < 2.5  # the cast itself steps by up to 1


@pytest.mark.parametrize("colour", [(0.8, 0.3, 0.02), (0.05, 0.4, 0.05)])
def test_panning_to_orange_juice_or_a_lawn_does_not_swing_the_picture(colour):
    texture = room().mean(-1, keepdims=True)[::-1] ** 0.3  # upside down, so that it shows no people
    wide = coded(np.hstack([room(), texture * colour]))
    lights = streamed(noisy(wide[:, x : x + 128]) for x in [0] * 10 + list(range(0, 110, 3)))
    assert max(moved_deg(light, lights[9]) for light in lights[10:]) < 1.5


def test_a_blinking_lamp_does_not_flicker():
    frames = [noisy(coded(room() * CASTS[0]), seed) for seed in range(40)]
    for frame in frames[11::2]:
        frame[5:15, 5:15] = (255, 40, 40)
    lights = streamed(frames)[10:]
    assert max(map(moved_deg, lights, lights[1:])) < 0.1


@pytest.mark.parametrize("bad", [np.nan, np.inf, -1])
def test_bad_floats_do_not_reach_the_light(bad):
    frame = coded(room() * CASTS[0]) / np.float32(255)
    spoilt = frame.copy()
    spoilt[40:42, 60:62] = bad
    assert moved_deg(d65.estimate(spoilt), d65.estimate(frame)) < 2.5
    assert d65.estimate(np.full_like(frame, bad)).confidence == 0


def test_a_night_of_darkness_is_held_through_and_recovered_from():
    evening, morning = coded(room() * CASTS[0]), coded(room())
    night = [noisy(flat((2, 5, 2)), seed) for seed in range(30)]
    lights = streamed([evening] * 10 + night + [morning] * 15)
    assert moved_deg(lights[39], lights[9]) < 0.2
    assert moved_deg(lights[-1], d65.estimate(morning)) < 0.5


@pytest.mark.parametrize("cast", [WHITE, *CASTS[:2]])
def test_an_exactly_srgb_profile_does_not_move_the_estimate(cast):
    frame, profile = coded(room() * cast), d65.Profile(SRGB_CAMERA.curves, SRGB)
    assert moved_deg(d65.estimate(frame, profile), d65.estimate(frame)) < 0.1


@pytest.mark.parametrize("gains", [(1, 0.85, 0.6), (0.75, 1, 0.7)], ids=["warm", "green"])
def test_a_tinted_blown_window_gives_the_cast(gains):
    linear = room().copy()
    linear[:32, :48] = 1
    assert angle_deg(d65.estimate(coded(linear * gains)).rgb, np.array(gains)) < 2.5


@pytest.mark.parametrize("bgr", [(200, 240, 255), (255, 255, 255), (255, 220, 190)])
def test_a_caption_does_not_move_the_estimate(bgr):
    frame = coded(0.6 * room())
    captioned = frame.copy()
    captioned[80:90, 20:108] = bgr
    assert moved_deg(d65.estimate(captioned), d65.estimate(frame)) < 1


@pytest.mark.parametrize("water", [(0.03, 0.45, 0.8), (0.15, 0.7, 0.8)])
def test_water_never_turns_purple(water):
    blue, green, red = d65.correct(coded(room()[60:] ** 0.5 * water)).mean((0, 1))
    assert min(red, blue) < green - 10


def test_coloured_lamps_behind_people_keep_their_colour():
    plain, daylight = coded(room()), d65.Light.parse("D65")
    purple = d65.Light.from_spectrum([400, 460, 500, 590, 630, 700], [1, 1, 0.04, 0.04, 0.4, 0.4])
    frame = SimulatedCamera.picture(purple, (128, 96), daylight)
    out, cheek, wall = d65.correct(frame).astype(int), np.s_[36, 68], np.s_[5, 64]
    assert np.abs(out[cheek] - plain[cheek]).max() < 16
    assert out[wall][0] - out[wall][1] > 0.7 * (int(frame[wall][0]) - frame[wall][1])


@pytest.mark.parametrize(
    ("chroma", "confidence", "least", "most"),
    [
        ((-15, 0.7), 0.39, 1, 1),
        ((17, -1), 0.2, 0.4, 0.7),
        ((27, -1), 0.39, 1, 1),
        ((8, -13), 0.39, 0.4, 0.7),
        ((8, 9), 0.07, 0, 0),
    ],
    ids=[
        "a lamp",
        "past 40000 K and doubtful",
        "tungsten preset",
        "purple",
        "under water",
    ],
)
def test_a_doubtful_or_odd_estimate_is_applied_with_doubt(chroma, confidence, least, most):
    room = light_at(np.array(chroma), confidence, SRGB_CAMERA)
    found = with_doubt(Illumination(room, moved_by(room, np.array([0.05, 0])), slope=(5, 0, 0, 0)))
    shares = np.array([chroma_of(found.room)[0] / chroma[0], (found.slope or [0])[0] / 5])
    assert shares == pytest.approx(shares.clip(least, most), abs=1e-6)
    assert np.linalg.norm(found.offset) < 0.3

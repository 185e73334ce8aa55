import weakref

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from d65.pipeline.chroma import chroma_of
from d65.pipeline.follow.offline import analyse
from d65.spectra.colorimetry import angle_deg
from tests.media.making import bgr
from tests.pipeline.follow.staging import (
    COOL,
    FPS,
    SETTINGS,
    WARM,
    WIDTH,
    dissolve,
    iris,
    joined,
    panning,
    room,
    slide,
    still,
    through_black,
    through_white,
    timeline_of,
    whites,
    wipe,
)  # fmt: skip

MIXES = dissolve, wipe, iris, slide, through_black, through_white


@pytest.mark.parametrize("mix", MIXES)
@pytest.mark.parametrize(("side", "seconds", "mode"), [(1, 0.5, "shot"), (10, 3, "track")])
def test_each_side_of_a_transition_has_its_own_light(mix, side, seconds, mode):
    old, new = still(room(0) * WARM, side + seconds), still(room(1) * COOL, side + seconds)
    timeline = timeline_of(joined(old, new, mix, seconds), mode)
    _, second = timeline.shots
    assert second.start == pytest.approx(side + seconds / 2, abs=0.07 + 0.1 * seconds)
    assert angle_deg(whites(timeline, 0, side - 0.1), WARM).max() < 0.3
    assert angle_deg(whites(timeline, side + seconds + 0.1, 2 * side + seconds), COOL).max() < 0.3
    on_the_way = whites(timeline, side - 0.2, side + seconds + 0.2)
    assert angle_deg(on_the_way[1:], on_the_way[:-1]).max() < 0.3 * angle_deg(WARM, COOL)


def test_the_white_of_a_fade_is_not_tinted():
    old, new = still(room(0) * WARM, 2), still(room(1) * WARM, 2)
    timeline = timeline_of(joined(old, new, through_white, 1))
    assert angle_deg(timeline.at(1.5).light.rgb, np.ones(3)) < 0.1
    assert angle_deg(timeline.at(1.25).light.rgb, WARM**0.5) < 1


def test_the_light_keeps_pace_with_an_uneven_dissolve():
    old, new = still(room(0) * WARM, 3), still(room(1) * COOL, 3)
    timeline = timeline_of(joined(old, new, lambda a, b, share: dissolve(a, b, share**2), 2))
    first, halfway, last = (chroma_of(timeline.at(time).light)[0] for time in (0, 2, 4))
    assert (halfway - first) / (last - first) == pytest.approx(0.25, abs=0.05)


def test_every_slide_of_a_slideshow_has_its_own_light():
    lights = [WARM, COOL] * 4
    frames = still(room(0) * WARM, 2.5)
    for seed, light in enumerate(lights[1:], 1):
        frames = joined(frames, still(room(seed) * light, 2.5), MIXES[seed % 6], 0.8)
    found = [shot.usual.light.rgb for shot in timeline_of(frames).shots]
    assert len(found) == 8
    assert angle_deg(np.array(found), np.array(lights)).max() < 0.3


@pytest.mark.parametrize("mix", [dissolve, wipe, slide, through_black])
def test_moving_shots_are_separated_too(mix):
    old, new = panning(room(0, 4 * WIDTH) * WARM, 3), panning(room(1, 4 * WIDTH) * COOL, 3)
    timeline = timeline_of(joined(old, new, mix, 1))
    assert [shot.start for shot in timeline.shots] == pytest.approx([0, 4.3], abs=0.3)
    assert angle_deg(whites(timeline, 0, 3.5), WARM).max() < 1.5
    assert angle_deg(whites(timeline, 5.1, 8), COOL).max() < 1.5


def test_a_dissolve_between_wide_bars_is_found():
    bars = np.abs(np.arange(WIDTH) - WIDTH / 2)[:, None] < 20
    old, new = still(room(0) * WARM * bars, 2), still(room(1) * WARM * bars, 2)
    assert len(timeline_of(joined(old, new, dissolve, 1)).shots) == 2


@pytest.mark.parametrize(("seed", "shots"), [(0, 1), (1, 2)], ids=["same room", "another"])
def test_a_long_stay_in_black_separates_only_different_things(seed, shots):
    out = joined(still(room(0), 2), still(0 * room(0), 14), dissolve, 1)
    timeline = timeline_of(joined(out, still(room(seed), 2), dissolve, 1))
    assert len(timeline.shots) == shots


@pytest.mark.parametrize("widths", [0.5, 1, 2])
@pytest.mark.parametrize("step", [3, 8])
def test_a_pan_between_two_rests_is_one_shot(widths, step):
    frames = panning(room(2, round((1 + widths) * WIDTH) + 1), step)
    assert len(timeline_of([frames[0]] * 30 + frames + [frames[-1]] * 30).shots) == 1


@pytest.mark.parametrize("is_held_by_hand", [False, True])
@pytest.mark.parametrize("axes", [(0, 1), (1, 0)], ids=["pan", "tilt"])
def test_a_pan_onto_colours_that_fool_the_estimator_is_one_shot(axes, is_held_by_hand):
    wall = room(2, 3 * WIDTH + 1)
    frames = panning(wall * np.linspace(WARM, COOL, len(wall[0])), 4)
    sway = [0, 1, 0, 0, 1] * 12 if is_held_by_hand else [0] * 60
    frames = [frames[n] for n in sway] + frames + [frames[-1 - n] for n in sway]
    timeline = timeline_of([frame.transpose(*axes, 2).copy() for frame in frames])
    assert len(timeline.shots) == 1
    lights = whites(timeline, 0, len(frames) / FPS)
    assert angle_deg(lights[FPS:], lights[:-FPS]).max() < 3


def test_a_slide_between_shots_that_move_fast_is_no_pan():
    old, new = panning(room(0, 7 * WIDTH) * WARM, 4), panning(room(1, 7 * WIDTH) * COOL, 4)
    timeline = timeline_of(joined(old, new, slide, 3))
    assert [shot.start for shot in timeline.shots] == pytest.approx([0, 5.7], abs=0.6)


def test_only_a_few_seconds_of_frames_are_held():
    first, most = bgr(room(0)), 0

    def frames():
        nonlocal most
        alive = weakref.WeakValueDictionary()
        for number in range(40 * FPS):
            alive[number] = frame = first.copy()
            most = max(most, len(alive))
            yield number / FPS, frame

    analyse(frames(), SETTINGS)
    assert most < 140


PICTURES = [bgr(room(0) * WARM), bgr(room(1) * COOL), bgr(room(2) * 0.01)]
PICTURES += [np.full_like(PICTURES[0], code) for code in (0, 120, 255)]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(
        st.tuples(
            st.integers(0, 5), st.integers(1, 40), st.sampled_from(MIXES), st.integers(0, 20)
        ),
        max_size=6,
    ),
    st.sampled_from([0.5, 12, 60]),
)
def test_any_edit_gives_shots_in_order_and_a_light_at_every_time(parts, rate):
    frames = [PICTURES[0]]
    for index, count, mix, mixed in parts:
        old, new = frames[-1], PICTURES[index]
        frames += [mix(old, new, n / mixed) for n in range(mixed)] + [new] * count
    timeline = analyse(((n / rate, frame) for n, frame in enumerate(frames)), SETTINGS)
    starts = [shot.start for shot in timeline.shots]
    assert starts[0] == 0
    assert (np.diff(starts) > 0).all()
    assert all(0 <= timeline.at(n / rate).light.confidence <= 1 for n in range(len(frames)))


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("size", [(1, 1), (3, 1), (1, 4), (2, 30), (30, 2)])
def test_tiny_frames_and_a_change_of_size_are_taken(size, dtype):
    old, new = (cv2.resize(picture, size) for picture in PICTURES[:2])
    frames = joined([old] * 20, [new] * 20, slide, 0.5) + [PICTURES[0]] * 20
    scale = 1 / 255 if dtype is np.float32 else np.iinfo(dtype).max // 255
    timeline = timeline_of([frame.astype(dtype) * scale for frame in frames])
    assert angle_deg(timeline.at(2.4).light.rgb, WARM) < 0.3

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import d65
from d65.pipeline.estimate.gamut import relaxed_tolerance, white_from_colours
from d65.pipeline.estimate.gamut.slices import SPACES
from d65.spectra.colorimetry import angle_deg
from d65.spectra.light import uncertainty_deg
from d65.spectra.tone import SRGB

ESTIMATORS = ["dichromatic", "gamut", "gray-world", "max-rgb"]
LIGHTS = ["2700K", "FL2", "D65", "9000K+0.01"]
NM = d65.WAVELENGTHS


def bumps(centres, widths):
    return np.exp(-(((NM - np.c_[centres]) / np.c_[widths]) ** 2))


CAMERA = d65.Profile.from_sensitivities(NM, bumps([600, 535, 460], [40, 50, 40]).T)
PAINTS = 0.04 + 0.6 * bumps([450, 680, 530, 600, 490, 640], [45, 70, 45, 80, 50, 50])


def seen(reflectances, light):
    lit = CAMERA.curves * d65.Light.parse(light).spectrum
    return reflectances @ lit.T / lit.sum(1).max()


def white(light):
    return seen(np.ones(len(NM)), light)


def balls(light, gloss, paints=PAINTS, exposure=0.9):
    """Six shaded balls that touch, on a brown wall."""
    y, x = np.mgrid[-1:1:48j, -1:1:48j][..., None]
    shade = np.sqrt((1 - x**2 - y**2).clip(0))
    spot = gloss * np.exp(-20 * ((x - 0.2) ** 2 + (y + 0.1) ** 2)) * white(light)
    wall = seen(np.linspace(0.02, 0.15, len(NM)), light)
    tiles = [np.where(shade > 0, shade * body + spot, wall) for body in seen(paints, light)]
    scene = np.vstack([np.hstack(tiles[:3]), np.hstack(tiles[3:])])
    scene = scene * exposure / scene.max() + np.random.default_rng(0).normal(0, 0.002, scene.shape)
    return scene.clip(0, 1)[..., ::-1].astype(np.float32)


def surfaces(seed):
    rng = np.random.default_rng(seed)
    colours = bumps(rng.uniform(380, 720, 64), rng.uniform(60, 160, 64))
    depth = rng.uniform(0.2, 0.95, (64, 1))
    return (1 - depth + depth * colours) * rng.uniform(0.1, 0.9, (64, 1))


def patches(light, seed=0):
    tiles = seen(surfaces(seed), light).reshape(8, 8, 3)[..., ::-1]
    return np.kron(tiles, np.ones((12, 12, 1))).astype(np.float32)


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("exposure", [0.9, 1.1], ids=["whole", "blown cores"])
def test_highlights_give_the_light_with_confidence(light, exposure):
    found = d65.estimate(balls(light, 0.4, exposure=exposure), CAMERA, "dichromatic")
    assert angle_deg(found.rgb, white(light)) < 0.3
    assert found.confidence > 0.7


def test_a_ball_under_another_lamp_is_outvoted():
    frame = balls("D65", 0.4)
    frame[:48, :48] = balls("2700K", 0.4)[:48, :48]
    assert angle_deg(d65.estimate(frame, CAMERA, "dichromatic").rgb, white("D65")) < 0.3


@pytest.mark.parametrize("light", LIGHTS)
def test_without_highlights_dichromatic_is_unsure(light):
    for frame in balls(light, 0), patches(light):
        assert d65.estimate(frame, CAMERA, "dichromatic").confidence < 0.25


def test_one_plane_along_the_locus_is_not_enough():
    oranges = np.tile(np.linspace(0.05, 0.6, len(NM)), (6, 1))
    assert d65.estimate(balls("D65", 0.4, oranges), CAMERA, "dichromatic").confidence < 0.5


@pytest.mark.parametrize("light", LIGHTS)
def test_gamut_beats_grey_world_and_knows_its_error(light):
    frames = [patches(light, seed) * 0.7 for seed in range(8)]
    for frame in frames:
        frame[:36] = frame[50, 50]  # a wall, which sways an average but not a hull
    gamut, grey = ([d65.estimate(f, CAMERA, name) for f in frames] for name in ESTIMATORS[1:3])
    error, grey_error = (
        np.mean([angle_deg(x.rgb, white(light)) for x in xs]) for xs in (gamut, grey)
    )
    assert error < min(3, grey_error)
    assert error < 1.5 * np.mean([uncertainty_deg(x.confidence) for x in gamut])


@pytest.mark.parametrize("space", SPACES)
def test_both_spaces_follow_the_light_at_any_exposure(space):
    colours = seen(surfaces(1), "3200K")
    found = white_from_colours(colours, CAMERA, space)[0]
    assert angle_deg(found, white("3200K")) < 5
    np.testing.assert_allclose(white_from_colours(colours * 50, CAMERA, space)[0], found)


def test_the_tolerance_relaxes_only_as_far_as_it_must():
    assert relaxed_tolerance(np.ones(100)) == 0.99
    inside = np.linspace(0, 0.7, 100)
    assert 10 <= (inside >= relaxed_tolerance(inside)).sum() <= 13


def test_the_baselines_are_the_mean_and_the_maximum():
    frame = patches("4000K")
    rgb = frame.reshape(-1, 3)[:, ::-1].astype(float)
    assert angle_deg(d65.estimate(frame, CAMERA, "gray-world").rgb, rgb.mean(0)) < 0.01
    assert angle_deg(d65.estimate(frame, CAMERA, "max-rgb").rgb, rgb.max(0)) < 0.01


@pytest.mark.parametrize("estimator", ESTIMATORS)
class TestEveryEstimator:
    def test_bars_and_blown_or_black_pixels_are_ignored(self, estimator):
        frame = balls("3500K", 0.4)
        spoilt = np.pad(frame, ((24, 0), (0, 0), (0, 0)))
        spoilt[:12, :70], spoilt[:12, 74:] = (0.2, 0.3, 1), (0.003, 0, 0)
        spoilt = np.pad(spoilt, ((20, 20), (0, 0), (0, 0)), constant_values=0.005)
        clean, found = (d65.estimate(f, CAMERA, estimator).rgb for f in (frame, spoilt))
        assert angle_deg(clean, found) < 0.3

    @pytest.mark.parametrize("colour", [(0, 0, 0), (255, 255, 255), (0, 0, 200), (30, 200, 20)])
    def test_a_blank_or_pure_frame_is_no_evidence(self, estimator, colour):
        found = d65.estimate(np.full((60, 80, 3), colour, np.uint8), estimator=estimator)
        assert found.confidence == 0
        assert found.cct == pytest.approx(6504, abs=30)

    def test_a_bare_wall_is_weak_evidence(self, estimator):
        noise = np.random.default_rng(0).normal(0, 1, (90, 120, 3))
        frame = (noise + np.array([150, 170, 190])).astype(np.uint8)
        assert d65.estimate(frame, estimator=estimator).confidence < 0.2


@given(st.integers(0, 2**32 - 1), st.integers(1, 70), st.integers(1, 70), st.integers(1, 12))
def test_any_frame_gives_a_light_that_could_exist(seed, height, width, power):
    rng = np.random.default_rng(seed)
    linear = rng.random((height, width, 3)) ** power * rng.random(3) ** 2
    frame = (255 * SRGB.encode(linear)).astype(np.uint8)
    for estimator in ESTIMATORS:
        found = d65.estimate(frame, estimator=estimator)
        assert 0 <= found.confidence < 0.9
        assert abs(found.duv) < 0.06 or found.confidence < 0.03

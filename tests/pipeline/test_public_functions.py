import numpy as np
import pytest

import d65
from d65.pipeline import registry
from d65.spectra.colorimetry import D65_XYZ, SRGB_TO_XYZ
from d65.spectra.tone import SRGB

FRAME = np.random.default_rng(0).integers(0, (120, 180, 256), (40, 51, 3), np.uint8)
CURVES = np.exp(-(((d65.WAVELENGTHS[:, None] - (600, 540, 460)) / 35) ** 2)) * (0.5, 1, 0.7)
RAW = d65.Profile.from_sensitivities(d65.WAVELENGTHS, CURVES)


def test_the_public_names_all_load():
    assert all(getattr(d65, name) is not None for name in dir(d65))
    assert not hasattr(d65, "Balanser")


@pytest.mark.parametrize("renderer", registry.RENDERERS)
@pytest.mark.parametrize(
    ("light", "target"), [("D65", "D65"), ("A", "A"), (d65.Light.from_rgb([3, 3, 3]), "D65")]
)
def test_a_light_equal_to_the_target_changes_no_bit(renderer, light, target):
    for frame in (FRAME, FRAME.astype(np.uint16) * 255, FRAME / np.float32(255)):
        assert (d65.correct(frame, light, renderer=renderer, target=target) == frame).all()


@pytest.mark.parametrize("name", ["2500K", "FL11", "12000K"])
def test_grey_comes_out_neutral_and_as_bright(name):
    light = d65.Light.parse(name)
    linear = 0.18 * light.rgb / (SRGB_TO_XYZ[1] @ light.rgb)
    frame = SRGB.encode(linear)[None, None, ::-1].astype(np.float32)
    assert SRGB.decode(d65.correct(frame, light)[0, 0]) == pytest.approx([0.18] * 3, abs=1e-3)
    assert d65.correct(frame, light, output="xyz")[0, 0] == pytest.approx(0.18 * D65_XYZ, abs=1e-3)


def test_camera_output_is_what_the_camera_sees_under_the_target():
    lamp, daylight = (d65.Light.parse(name).seen_by(RAW) for name in ("A", "D65"))
    frame = np.float32(0.5 * lamp.rgb[None, None, ::-1])
    result = d65.correct(frame, lamp, RAW, output="camera")[0, 0, ::-1]
    assert result / result.max() == pytest.approx(daylight.rgb, abs=2e-3)


@pytest.mark.parametrize("options", [{}, {"profile": RAW}, {"target": "4500K"}, {"strength": 0.5}])
@pytest.mark.parametrize("light", ["2700K", "10000K"])
def test_blown_white_stays_white(light, options):
    assert (d65.correct(np.full((2, 20, 3), 255, np.uint8), light, **options) == 255).all()


def test_strength_runs_from_untouched_to_full():
    none, half, full = (d65.correct(FRAME, "A", strength=s) for s in (0, 0.5, 1))
    assert (none == FRAME).all()
    assert none[..., 0].mean() < half[..., 0].mean() < full[..., 0].mean()


@pytest.mark.parametrize("estimator", registry.ESTIMATORS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 333), (333, 1), (3, 2)])
def test_tiny_frames(estimator, shape):
    frame = np.resize(FRAME, (*shape, 3))
    frame.flags.writeable = False
    assert np.isfinite(d65.estimate(frame, estimator=estimator).rgb).all()
    assert d65.Balancer(estimator=estimator).process(frame).shape == frame.shape


@pytest.mark.parametrize("light", [None, "A", "D65"])
def test_nan_and_infinity_read_as_the_ends_of_the_range(light):
    broken, mended = FRAME / np.float32(255), FRAME / np.float32(255)
    broken[5, :4, 1], mended[5, :4, 1] = (np.nan, np.inf, -np.inf, 7), (0, 1, 0, 1)
    assert (d65.correct(broken, light) == d65.correct(mended, light)).all()


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (FRAME[..., 0], "grey"),
        (np.zeros((4, 4, 4), np.uint8), "alpha"),
        (FRAME.astype(float), "float64"),
        (FRAME[:0], "no pixels"),
        (None, "NoneType"),
        (np.broadcast_to(FRAME[:1, :1], (10**5, 10**5, 3)), "limit"),
    ],
)
def test_what_is_no_frame_is_refused(frame, cause):
    for function in (d65.estimate, d65.correct, d65.color_signal, d65.Balancer().process):
        with pytest.raises(d65.D65Error, match=cause):
            function(frame)


@pytest.mark.parametrize(
    "option", ["light", "profile", "estimator", "renderer", "target", "output", "lamp", "basis"]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(d65.D65Error, match=f"^{option}: "):
        d65.correct(FRAME, **{option: "nonsense"})


def process(frame, out=None):
    return d65.Balancer(estimator="gray-world").process(frame, out=out)


@pytest.mark.parametrize(
    "out", [FRAME[1:].copy(), FRAME.astype(np.uint16), np.broadcast_to(FRAME, FRAME.shape)]
)
def test_an_unfit_out_is_refused(out):
    with pytest.raises(d65.D65Error, match=r"^out: "):
        process(FRAME, out)


@pytest.mark.parametrize("shift", [0, 1, -1])
def test_out_may_overlap_the_frame(shift):
    canvas = np.pad(FRAME, ((1, 1), (0, 0), (0, 0)))
    result = process(canvas[1:41], canvas[1 + shift : 41 + shift])
    assert (result == process(FRAME)).all()
    assert (result != FRAME).any()


@pytest.mark.parametrize("rgb", [(0.02, 0.02, 1), (1, 0.02, 0.02)])
def test_a_deeply_coloured_light_does_not_turn_the_picture_black(rgb):
    frame = np.float32(rgb[::-1])[None, None] / 2
    assert d65.correct(frame, d65.Light.from_rgb(rgb), RAW).min() > 0.05

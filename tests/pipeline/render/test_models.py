import colour
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import d65
from d65.pipeline.chroma import broad_channels
from d65.pipeline.illumination import Illumination
from d65.pipeline.registry import RENDERERS
from d65.pipeline.render.baking import bake, relight
from d65.pipeline.settings import Settings
from d65.spectra.colorimetry import D65, D65_XYZ, NAMED_LIGHTS, OBSERVER, SRGB_TO_XYZ, angle_deg
from d65.spectra.sensor import SRGB_CAMERA
from d65.spectra.shipped import shipped
from d65.spectra.tone import SRGB
from tools.datasets import on_grid


def linear_camera(curves):
    return d65.Profile.from_sensitivities(d65.WAVELENGTHS, curves.T)


RAW = linear_camera(on_grid(colour.MSDS_CAMERA_SENSITIVITIES["Nikon 5100 (NPL)"]))
EYE = linear_camera(on_grid(colour.MSDS_CMFS["Stockman & Sharpe 2 Degree Cone Fundamentals"]))
WEBCAM = d65.Profile(np.linalg.solve(SRGB_TO_XYZ, RAW.to_xyz @ RAW.curves), SRGB)
PROFILES = [None, RAW, WEBCAM]
CHART = np.array([on_grid(patch) for patch in colour.SDS_COLOURCHECKERS["cc_ohta"].values()])
LIGHTS = st.one_of(
    st.builds(
        d65.Light.from_kelvin, st.floats(25, 1000).map(lambda m: 1e6 / m), st.floats(-0.05, 0.05)
    ),
    st.builds(d65.Light.from_rgb, st.tuples(*3 * [st.floats(1e-3, 1)])),
    st.integers(0, 60).map(lambda i: d65.Light.from_spectrum(d65.WAVELENGTHS, np.eye(61)[i])),
)
# Mean measured skin, paler and with more melanin, which absorbs as wavelength to the power -3.3.
SKINS = (
    shipped("surfaces")["skin"]
    * np.exp(np.outer((0.2, 0, -0.3), (d65.WAVELENGTHS / 550) ** -3.3))
    / 3
)
every_renderer = pytest.mark.parametrize("renderer", RENDERERS)


def chart_error(profile, name, surfaces=CHART, **choices):
    """Mean degrees from the surfaces' XYZ under D65, given only the light's white."""
    lit = profile.curves * NAMED_LIGHTS[name]
    rendering = relight(d65.Light.from_rgb(lit.sum(1)), Settings(profile=profile, **choices))
    return angle_deg(rendering.apply(surfaces @ lit.T), surfaces * D65 @ OBSERVER.T).mean()


@every_renderer
@given(light=LIGHTS, profile=st.sampled_from(PROFILES))
def test_any_light_leaves_grey_neutral_and_colours_bounded(renderer, light, profile):
    settings = Settings(profile=profile, renderer=renderer)
    rendering, white = relight(light, settings), settings.bind(light).rgb
    grey = rendering.apply(white)
    assert grey[1] > 0
    assert grey / grey[1] == pytest.approx(D65_XYZ, abs=1e-6)
    assert np.linalg.det(rendering.matrix) > 0
    assert np.abs(rendering.apply(np.diag(white))).max() < 10 * grey[1]


@every_renderer
@pytest.mark.parametrize("profile", PROFILES)
def test_grey_takes_the_colour_of_the_target(renderer, profile):
    settings = Settings(profile=profile, renderer=renderer, target=d65.Light.parse("D50"))
    light = settings.bind(d65.Light.parse("FL2"))
    grey = relight(light, settings).apply(light.rgb)
    assert angle_deg(grey, OBSERVER @ NAMED_LIGHTS["D50"]) < 1e-4


@every_renderer
@pytest.mark.parametrize(("target", "lamp"), [("D65", None), ("D65", "led"), ("FL11", None)])
def test_there_is_no_step_beside_the_light_that_changes_nothing(renderer, target, lamp):
    settings = Settings(renderer=renderer, target=d65.Light.parse(target), lamp=lamp)
    light = d65.Light.from_rgb(settings.target.rgb * [1.0001, 1, 1])
    colours = np.random.default_rng(5).random((200, 3))
    assert relight(light, settings).apply(colours) == pytest.approx(
        colours @ SRGB_TO_XYZ.T, abs=5e-4
    )


@every_renderer
@pytest.mark.parametrize("profile", [None, RAW])
def test_a_moving_light_does_not_flicker(renderer, profile):
    settings = Settings(profile=profile, renderer=renderer)
    lit = settings.sensor.curves * D65
    whites = np.geomspace([1.5, 1, 0.4], [0.7, 1, 1.3], 150) * lit.sum(1)
    colours = CHART @ lit.T / lit.sum(1)
    frames = [relight(d65.Light.from_rgb(w), settings).apply(colours * w) / w[1] for w in whites]
    assert np.abs(np.diff(frames, 2, axis=0)).max() < 0.002 * np.max(frames)


@every_renderer
def test_every_renderer_removes_most_of_a_tungsten_cast(renderer):
    uncorrected = CHART * NAMED_LIGHTS["A"] @ (RAW.to_xyz @ RAW.curves).T
    cast = angle_deg(uncorrected, CHART * D65 @ OBSERVER.T).mean()
    assert chart_error(RAW, "A", renderer=renderer) < 0.3 * cast


@pytest.mark.parametrize("name", ["A", "FL2", "FL11", "LED-B3"])
def test_spectral_beats_gains(name):
    assert chart_error(RAW, name) < 0.9 * chart_error(RAW, name, renderer="von-kries")


@pytest.mark.parametrize("renderer", ["ksm", "funt-jiang", "sharp"])
@pytest.mark.parametrize("name", ["A", "FL11"])
def test_the_papers_beat_von_kries_on_cones(renderer, name):
    assert chart_error(EYE, name, renderer=renderer) < chart_error(EYE, name, renderer="von-kries")


def test_naming_the_lamp_helps():
    assert chart_error(RAW, "FL2", lamp="fluorescent") < chart_error(RAW, "FL2")


def test_the_skin_basis_favours_skin():
    skin = CHART[1:2]
    assert chart_error(RAW, "A", skin, basis="skin") < 0.7 * chart_error(
        RAW, "A", skin, basis="cmf-4"
    )


def test_bradford_agrees_with_colour_science():
    light = d65.Light.parse("A")
    source = SRGB_TO_XYZ @ light.rgb
    wanted = colour.adaptation.matrix_chromatic_adaptation_VonKries(
        source / source[1], D65_XYZ, "Bradford"
    )
    assert relight(light, Settings(renderer="bradford")).matrix == pytest.approx(
        wanted @ SRGB_TO_XYZ
    )


def test_with_no_profile_the_default_undoes_a_typical_cameras_gains():
    channels, back = broad_channels(SRGB_CAMERA)
    cast = back * [1.3, 1, 0.7] @ channels
    undone = np.linalg.solve(SRGB_TO_XYZ, relight(d65.Light(cast.sum(1)), Settings()).matrix @ cast)
    assert undone / undone[1, 1] == pytest.approx(np.eye(3), abs=1e-9)


@pytest.mark.parametrize("centre", [405, 450, 500, 550, 600, 680])
def test_ksm_relights_a_wraparound_gaussian_almost_exactly(centre):
    distances = np.abs(d65.WAVELENGTHS - centre)
    surface = np.exp(-0.5 * (np.minimum(distances, 305 - distances) / 55) ** 2)
    lit = RAW.curves * NAMED_LIGHTS["A"]
    rendering = relight(d65.Light.parse("A"), Settings(profile=RAW, renderer="ksm"))
    assert angle_deg(rendering.apply(lit @ surface), OBSERVER * D65 @ surface) < 0.5


@pytest.mark.parametrize("name", ["A", "FL11"])
@pytest.mark.parametrize("profile", PROFILES)
def test_ksm_has_no_cliff_where_metamers_run_out(name, profile):
    light, settings = d65.Light.parse(name), Settings(profile=profile, renderer="ksm")
    rendering, white = bake(Illumination(light), settings).renderings[0], settings.bind(light).rgb
    hues = np.random.default_rng(6).dirichlet([0.2] * 3, 60)
    ramps = np.linspace(np.full_like(hues, 1 / 3), hues, 400) * white
    extra, linear = rendering.warp.apply(ramps), ramps @ rendering.matrix.T
    steps = [np.linalg.norm(np.diff(part, axis=0), axis=-1) for part in (extra, linear)]
    assert (steps[0] / steps[1]).max() < 2


def test_with_a_profile_the_default_is_no_worse_on_skin_than_gains():
    names = "A", "FL2", "FL11", "LED-B3", "LED-V1", "D75"
    default, gains, without_the_step = (
        np.mean([chart_error(RAW, name, SKINS, **choices) for name in names])
        for choices in ({}, {"renderer": "von-kries"}, {"basis": "cmf-4"})
    )
    assert default < min(gains, 0.7 * without_the_step)

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65 import WAVELENGTHS, Chart, D65Error, Light, calibrate
from d65.calibration.chart import tones
from d65.calibration.chart.reference import EDITIONS
from d65.calibration.fit.model import Model, camera_curves
from d65.calibration.fit.selection import best_solution
from d65.calibration.shots import ChartShot, Lamp
from d65.spectra.colorimetry import angle_deg
from d65.spectra.sensor import SRGB_CAMERA, Sensor
from d65.spectra.tone import LINEAR, SRGB
from tools.chart_photos import TONES, Pose, as_bytes, chart_codes, chart_photograph, processed

# Plain bells, unlike any sensor that the prior was learnt from.
BELLS = np.exp(-0.5 * ((WAVELENGTHS - np.array([[605], [535], [460]])) / [[28], [36], [28]]) ** 2)
RAW = Sensor(BELLS * [[0.6], [1], [0.8]], LINEAR)
WEBCAM = processed(BELLS, TONES["contrast"])


def measured(codes):
    pose = Pose((240, 170), 28)
    return Chart.at(chart_photograph(codes, pose, noise=0.003), pose.corners)


def shot(camera, light, *conditions):
    return measured(chart_codes(camera, light, *conditions)), light


def colour_error_deg(profile, camera, light="LED-B3"):
    """How differently the two see the chart, under a light that the fit did not have."""
    signals = EDITIONS["post-2014"] * Light.parse(light).spectrum
    return angle_deg(signals @ profile.curves.T, signals @ camera.curves.T).mean()


@pytest.mark.parametrize("tone", [name for name in TONES if name != "linear"])
def test_a_webcam_is_recovered_from_shots_at_different_exposures(tone):
    camera = processed(BELLS, TONES[tone])
    profile = calibrate([shot(camera, "D65"), shot(camera, "A", 0.5)])
    codes = np.linspace(0.15, 0.9, 20)
    found, true = profile.tone.decode(codes), camera.tone.decode(codes)
    assert camera.tone.encode(found * true[10] / found[10]) == pytest.approx(codes, abs=0.012)
    assert colour_error_deg(profile, camera) < 1
    assert profile.curves.min() < -0.05 * profile.curves.max()
    assert profile.quality.warnings == ()


def test_a_raw_sensor_in_float_frames_is_linear_and_never_negative():
    lights = ("D65", "A", "FL11")
    profile = calibrate([(chart_photograph(chart_codes(RAW, n)), Light.parse(n)) for n in lights])
    assert profile.tone is LINEAR
    assert profile.curves.min() >= 0
    assert np.abs(profile.curves - RAW.curves).max() < 0.2 * RAW.curves.max()
    assert colour_error_deg(profile, RAW) < 0.5


def test_one_shot_helps_and_more_lights_help_more():
    shots = [shot(WEBCAM, light) for light in ("D65", "A", "FL11")]
    one, three = calibrate(shots[:1]), calibrate(shots)
    assert one.quality.mean_after < 0.4 * one.quality.mean_before
    assert one.quality.cautions == ()
    assert colour_error_deg(three, WEBCAM, "FL12") < 0.7 * colour_error_deg(one, WEBCAM, "FL12")


def test_daylight_of_unknown_temperature_is_solved_for():
    profile = calibrate([(shot(WEBCAM, "8000K")[0], "Daylight"), shot(WEBCAM, "A")])
    assert float(profile.quality.lights[0].split()[2]) == pytest.approx(8000, abs=400)
    assert colour_error_deg(profile, WEBCAM) < 1


def test_a_moved_white_balance_is_noticed_and_does_no_harm():
    rebalanced = processed(BELLS, WEBCAM.tone, balance="4000K")
    profile = calibrate([shot(WEBCAM, "D65"), shot(rebalanced, "A"), shot(WEBCAM, "FL11")])
    (warning,) = profile.quality.warnings
    assert warning.startswith("shot 2: The camera's white balance moved since shot 1")
    assert colour_error_deg(profile, WEBCAM) < 1


@pytest.mark.parametrize("edition", EDITIONS)
def test_the_edition_is_told_from_the_shots_unless_it_is_given(edition):
    shots = [shot(WEBCAM, "D65", 0.9, EDITIONS[edition])]
    assert calibrate(shots).quality.edition == edition
    assert calibrate(shots, edition="post-2014").quality.edition == "post-2014"


def test_a_camera_that_needs_no_profile_is_told_so():
    quality = calibrate([shot(SRGB_CAMERA, "D65")]).quality
    assert quality.cautions == ("This profile is no better than none.",)


def test_clipped_and_stained_patches_do_not_bend_the_fit():
    codes = chart_codes(WEBCAM, "D65", 1.4)
    codes[2] *= (1.15, 1, 0.85)
    profile = calibrate([(measured(codes), "D65")])
    assert profile.quality.after[18] is None
    assert np.argmax([error or 0 for error in profile.quality.after]) == 2
    assert colour_error_deg(profile, WEBCAM, "D65") < 1


def test_channels_lifted_off_zero_by_noise_count_as_clipped():
    shots = [(measured(chart_codes(WEBCAM, light) + 0.008), light) for light in ("D55", "A")]
    assert colour_error_deg(calibrate(shots), WEBCAM) < 1


def test_a_lamp_with_no_blue_does_not_spoil_the_score():
    quality = calibrate([shot(WEBCAM, "2000K"), shot(WEBCAM, "D65")]).quality
    assert quality.mean_after < 0.6 * quality.mean_before


def test_a_camera_with_no_red_in_daylight_still_gets_a_profile():
    matrix = np.array([[1, -0.62, -0.1], [-0.2, 1.3, -0.3], [0, -0.5, 2.2]])
    linear = EDITIONS["pre-2014"] * Light.parse("A").spectrum @ (matrix @ BELLS).T
    codes = SRGB.encode((0.85 * linear / linear.max()).clip(0))
    assert calibrate([(measured(codes), "A")]).quality.helps


def test_leaving_a_patch_out_by_one_step_matches_a_full_refit():
    codes = chart_codes(WEBCAM, "D65") + np.random.default_rng(0).normal(0, 0.006, (24, 3))
    solution = best_solution(Model([ChartShot("", measured(codes), Lamp.of("D65"))]), None).solved()
    usable = solution.noise.usable.copy()
    usable[14] = False
    noise = replace(solution.noise, usable=usable)
    refitted = camera_curves(replace(solution, noise=noise).solved().x)
    stepped = camera_curves(solution.without_each_patch()[14])
    moved = np.abs(refitted - camera_curves(solution.x)).max()
    assert np.abs(stepped - refitted).max() < 0.25 * moved


FRAME = as_bytes(chart_photograph(chart_codes(WEBCAM, "D65")))


@pytest.mark.parametrize(
    ("shots", "message"),
    [
        ([], "1 to 16 shots, not 0"),
        ([FRAME], "pairs"),
        ([(FRAME, None)], "light: must be"),
        ([(FRAME, "dusk")], "'dusk' is not"),
        ([(FRAME, "D65"), (FRAME[:40, :40], "A")], "shot 2: no ColorChecker"),
        ([(FRAME[..., 0], "D65")], "shot 1: must be height x width x 3"),
        ([(FRAME[..., ::-1], "D65")], "red and blue are swapped"),
        ([(FRAME * np.uint8([0, 1, 1]), "D65")], "shot 1|clipped in every shot"),
    ],
)
def test_unusable_shots_are_refused(shots, message):
    with pytest.raises(D65Error, match=message):
        calibrate(shots)


def test_the_tone_family_holds_srgb():
    linear = np.linspace(0, 1, 5000)
    codes = tones.encode(linear, tones.SRGB_EXPONENT, tones.SRGB_KNEE, np.zeros(1))
    assert codes == pytest.approx(SRGB.encode(linear), abs=1e-4)


@given(st.floats(0.2, 1.2), st.floats(1e-4, 0.05), st.lists(st.floats(-0.3, 0.3), max_size=3))
def test_tone_curves_rise_from_zero_to_one(exponent, knee, bends):
    codes = tones.encode(np.linspace(0, 1, 200), exponent, knee, np.array(bends))
    assert codes[[0, -1]] == pytest.approx([0, 1], abs=1e-9)
    assert (np.diff(codes) > 0).all()

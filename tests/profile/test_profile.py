import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65 import WAVELENGTHS, D65Error, Light, Profile
from d65.profile import document, store
from d65.spectra.colorimetry import angle_deg
from d65.spectra.tone import LINEAR, SRGB

FIXTURE = Path(__file__).parents[1] / "fixtures" / "profile-v1.json"


def changed(field, value):
    content = json.loads(FIXTURE.read_text())
    *parents, last = field.split(".")
    holder = content[parents[0]] if parents else content
    if value is ...:
        del holder[last]
    else:
        holder[last] = value
    return json.dumps(content)


def test_version_1_still_loads():
    profile = Profile.load(FIXTURE)
    assert profile.camera == "Example Webcam"
    assert profile.controls == {"white_balance_temperature": 4600}
    assert profile.tone.decode(np.array([0.5, 0.625])) == pytest.approx([0.2, 0.375])
    at_500_nm = profile.curves[:, WAVELENGTHS == 500].ravel() / profile.curves.max()
    assert at_500_nm == pytest.approx([-0.15, 0.35, 0.25])
    assert (profile.quality.mean_before, profile.quality.mean_after) == (4, 2)


@pytest.mark.parametrize("tone", [None, LINEAR, SRGB])
def test_a_saved_profile_comes_back_the_same(tmp_path, tone):
    profile = replace(Profile.load(FIXTURE), camera='Kamera "ü" [\n1\n]')
    profile = replace(profile, tone=tone or profile.tone)
    profile.save(tmp_path / "cam.json")
    loaded = Profile.load(tmp_path / "cam.json")
    codes = np.arange(256) / 255
    assert loaded.curves == pytest.approx(profile.curves)
    assert loaded.tone.decode(codes) == pytest.approx(profile.tone.decode(codes))
    assert tone is None or loaded.tone is tone
    for field in ("camera", "controls", "quality"):
        assert getattr(loaded, field) == getattr(profile, field)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_profile_survives_a_windows_editor(tmp_path, encoding):
    (tmp_path / "cam.json").write_text(FIXTURE.read_text(), encoding, newline="\r\n")
    assert Profile.load(tmp_path / "cam.json").camera == "Example Webcam"


@pytest.mark.parametrize(
    ("field", "value", "message"),
    [
        ("version", 2, "version 2 profile.*up to version 1"),
        ("version", "1", "version: must be a whole number"),
        ("lens", 1, "unknown field, 'lens'"),
        ("tone_curve", ..., "lacks the field 'tone_curve'"),
        ("tone_curve", "log", "'log' is not"),
        ("tone_curve", [0, 0.6, 0.5, 1], "rising"),
        ("tone_curve", [0, 100, 255], "must end at 1"),
        ("camera", 7, "camera must be text"),
        ("settings", {"gain": "high"}, "settings: .*not a number"),
        ("sensitivities.red", [1, 2], "red: has 2 values for 7 wavelengths"),
        ("sensitivities.red", [0] * 7, "every channel must respond"),
        ("quality.after", [None] * 24, "quality.after"),
        ("quality.after", [1e308] * 24, "quality.after"),
    ],
)
def test_a_faulty_field_is_named(tmp_path, field, value, message):
    (tmp_path / "cam.json").write_text(changed(field, value))
    with pytest.raises(D65Error, match=f"cam.json: .*{message}"):
        Profile.load(tmp_path / "cam.json")


def test_a_cut_or_missing_file_is_refused(tmp_path):
    (tmp_path / "cut.json").write_text(FIXTURE.read_text()[:300])
    with pytest.raises(D65Error, match=r"cut\.json: line \d+: not valid JSON"):
        Profile.load(tmp_path / "cut.json")
    with pytest.raises(D65Error, match=r"gone\.json"):
        Profile.load(tmp_path / "gone.json")


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)


@given(
    st.sampled_from(["version", "settings", "tone_curve", "sensitivities.blue", "quality.before"]),
    st.recursive(SCALARS, lambda inner: st.lists(inner) | st.dictionaries(st.text(), inner)),
)
def test_any_value_is_read_or_refused_in_one_line(field, value):
    try:
        outcome = Profile(**document.parse(changed(field, value))).camera
    except D65Error as error:
        outcome = str(error)
    assert len(outcome.splitlines()) == 1


@pytest.mark.parametrize("name", ["curves.csv", "curves.json"])
def test_exports_load_as_a_linear_sensor(tmp_path, name):
    profile = Profile.load(FIXTURE)
    profile.export(tmp_path / name)
    loaded = Profile.load(tmp_path / name)
    assert loaded.tone is LINEAR
    assert loaded.curves == pytest.approx(profile.curves, abs=1e-9)


def test_an_unknown_export_writes_nothing(tmp_path):
    with pytest.raises(D65Error, match=r"\.csv or \.json"):
        Profile.load(FIXTURE).export(tmp_path / "curves.icc")
    assert not list(tmp_path.iterdir())


def test_the_store_keeps_each_camera_apart_and_inside_its_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("D65_PROFILES", str(tmp_path / "new"))
    keys = ["Cam 1", "cam/1", "../cam 1", "カメラ", "x" * 500]
    assert store.saved_profile(keys[0]) is None
    paths = [store.save_profile(key, replace(Profile.load(FIXTURE), camera=key)) for key in keys]
    assert [store.saved_profile(key).camera for key in keys] == keys
    assert {path.parent for path in paths} == {tmp_path / "new"}


def test_loading_a_profile_imports_nothing_heavy():
    code = f"import sys, d65; d65.Profile.load({str(FIXTURE)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout
    assert not {b"scipy", b"cv2", b"colour", b"numba"} & set(loaded.split())


def test_sensitivities_that_stop_short_die_away(tmp_path):
    curves = np.exp(-(((WAVELENGTHS[:, None] - (605, 535, 460)) / 45) ** 2))
    kept, whole = WAVELENGTHS <= 650, Profile.from_sensitivities(WAVELENGTHS, curves)
    path = tmp_path / "short.csv"
    np.savetxt(path, np.column_stack([WAVELENGTHS, curves])[kept], delimiter=",")
    tungsten = Light.parse("A")
    for short in (Profile.load(path), Profile.from_sensitivities(WAVELENGTHS[kept], curves[kept])):
        assert angle_deg(tungsten.seen_by(short).rgb, tungsten.seen_by(whole).rgb) < 1

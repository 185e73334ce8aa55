import json
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65 import correct
from d65.camera.choices import Choices
from d65.camera.preferences import PreferenceFile, Preferences
from d65.camera.sources.room import webcam
from d65.camera.sources.source import Request
from d65.errors import D65Error
from d65.profile.profile import Profile
from d65.profile.store import profile_path, save_profile
from d65.spectra.colorimetry import angle_deg
from d65.spectra.light import Light

VERSION_1, VERSION_2 = (
    (Path(__file__).parents[1] / f"fixtures/settings-v{n}.json").read_text() for n in (1, 2)
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("D65_SETTINGS", str(tmp_path))
    return tmp_path


def loaded(text):
    PreferenceFile("cam").path.write_text(text)
    return PreferenceFile("cam")


def test_version_1_is_kept_whole_and_gains_the_new_defaults():
    (other := PreferenceFile("../other")).save(loaded(VERSION_1).preferences)
    added = {"version": 2, "mixed": True, "show_map": False, "manual_is_lamp": True, "contrast": 0}
    assert json.loads(other.path.read_text()) == json.loads(VERSION_1) | added


def test_version_2_reads_and_is_written_back_alike():
    preferences = loaded(VERSION_2).preferences
    (other := PreferenceFile("../other")).save(preferences)
    assert json.loads(other.path.read_text()) == json.loads(VERSION_2)
    assert PreferenceFile("a third").preferences == Preferences() != preferences


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("", "empty"),
        (VERSION_1[:80], "JSON"),
        ("[]", "not a settings file"),
        (VERSION_1.replace("0.8", "8"), "strength"),
        (VERSION_1.replace('"gamut"', "null"), "estimator"),
        (VERSION_1.replace('"version": 1', '"version": true'), "version"),
        (VERSION_1.replace('"tint"', '"hue"'), "hue"),
    ],
)
def test_a_damaged_file_is_set_aside(folder, text, named):
    assert named in loaded(text).problem.partition("set aside")[0]
    assert loaded(text).preferences == Preferences()
    assert [path.read_text() for path in folder.iterdir()] == [text, text]


def test_a_newer_file_is_left_alone():
    file = loaded(newer := VERSION_1.replace('"version": 1', '"version": 3'))
    file.save(Preferences(strength=0.1))
    assert "version 3" in file.problem
    assert file.path.read_text() == newer


@given(
    st.sampled_from([field.name for field in fields(Preferences)]),
    st.none() | st.booleans() | st.floats() | st.integers() | st.text("\0a#") | st.lists(st.none()),
)
def test_any_value_is_refused_by_name_or_usable(name, value):
    try:
        preferences, refusal = replace(Preferences(manual=True), **{name: value}), None
    except D65Error as error:
        refusal = str(error)
    assert refusal.startswith(name) if refusal else Choices("cam", preferences, {}).settings


def test_typed_options_win_until_changed_and_are_never_saved():
    choices = Choices("cam", Preferences(strength=0.8), {"strength": 0.2, "renderer": "sharp"})
    assert (choices.settings.strength, choices.preferences.renderer) == (0.2, "spectral")
    choices.choose(strength=0.5)
    assert (choices.settings.strength, choices.settings.renderer) == (0.5, "sharp")


@pytest.mark.parametrize("name", ["A", "FL2", "D65"])
def test_manual_starts_from_the_present_light(name):
    choices = Choices("cam", Preferences(), {})
    choices.take_over(light := Light.parse(name))
    assert angle_deg(choices.settings.light.rgb, light.rgb) < 0.2


def test_a_saved_profile_brings_its_camera_controls():
    save_profile("cam", Profile(webcam().curves, webcam().tone, controls={"a": 4000}))
    assert Choices("cam", Preferences(), {}).request(Request()).controls == {"a": 4000}
    assert Choices("cam", Preferences(profile="none"), {}).settings.profile is None
    profile_path("cam").write_text("{")
    assert "without a profile" in Choices("cam", Preferences(), {}).problem


@pytest.mark.parametrize("profile", [None, Profile(webcam().curves, webcam().tone)])
@pytest.mark.parametrize("white", [(1, 0.62, 0.3), (0.8, 0.95, 1), (1, 0.8, 0.75)])
def test_going_to_manual_does_not_move_the_picture(profile, white):
    choices = Choices("cam", Preferences(), {"profile": profile})
    estimated = choices.settings.bind(replace(Light.from_rgb(white), contrast=0.6))
    choices.take_over(estimated)
    frame = np.random.default_rng(0).integers(60, 200, (40, 40, 3), np.uint8)
    before, after = (
        correct(frame, light, profile) for light in (estimated, choices.settings.light)
    )
    assert np.percentile(np.abs(after.astype(int) - before), 99) <= 2


def test_a_manual_lamp_renders_as_that_lamp_whether_stored_or_taken_over():
    frame = np.random.default_rng(0).integers(0, 256, (40, 40, 3), np.uint8)
    stored = Choices("cam", loaded(VERSION_1).preferences, {}).settings.light
    assert (correct(frame, stored) == correct(frame, "3200K+0.004")).all()
    (choices := Choices("cam", Preferences(), {})).take_over(Light.parse("3200K"))
    assert (correct(frame, choices.settings.light) == correct(frame, "3200K")).all()

"""The profile's JSON, as docs/profile-format.md describes it."""

import json
import re
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.profile.quality import Quality
from d65.spectra.grid import WAVELENGTHS, resample
from d65.spectra.sensor import Sensor
from d65.spectra.tone import LINEAR, SRGB, ToneCurve
from d65.text import parse_json, quoted

FORMAT, VERSION = "d65-profile", 1
_TONE_CODES = np.linspace(0, 1, 256)
_NAMED_TONES = {tone.name: tone for tone in (LINEAR, SRGB)}
_MAX_ERROR = 1000
_CHANNELS = ("red", "green", "blue")
_KINDS: dict[type, str] = {str: "text", list: "a list", dict: "an object"}


def is_profile(text: str) -> bool:
    """Whether this is meant to be a profile, even a damaged one."""
    return re.search(rf'"format"\s*:\s*"{FORMAT}"', text) is not None


def compose(
    sensor: Sensor, camera: str, controls: Mapping[str, float], quality: Quality | None
) -> str:
    """The text of a profile."""
    tone = sensor.tone
    curves = dict(zip(_CHANNELS, sensor.curves.tolist(), strict=True))
    content = {
        "format": FORMAT,
        "version": VERSION,
        "camera": camera,
        "settings": {name: float(value) for name, value in controls.items()},
        "tone_curve": tone.name if tone.name in _NAMED_TONES else tone.decode(_TONE_CODES).tolist(),
        "sensitivities": {"wavelengths_nm": WAVELENGTHS.tolist(), **curves},
        "quality": quality and asdict(quality),
    }
    return compact_json(content)


def compact_json(content: object) -> str:
    """Indented JSON with each list on one line."""
    text = json.dumps(content, indent=2, allow_nan=False)
    return re.sub(r"\[\n[^][{}]*\n *]", lambda m: json.dumps(json.loads(m[0])), text) + "\n"


def parse(text: str) -> dict[str, Any]:
    """The arguments of `Profile`. Every refusal names the field."""
    content = _typed(parse_json(text), dict, "the profile")
    _check_version(content.get("version"))
    required = ("format", "version", "tone_curve", "sensitivities")
    _check_keys(content, "the profile", required, ("camera", "settings", "quality"))
    settings = _typed(content.get("settings", {}), dict, "settings")
    return {
        "curves": _curves(content["sensitivities"]),
        "tone": _tone(content["tone_curve"]),
        "camera": _typed(content.get("camera", ""), str, "camera"),
        "controls": {key: _number(value, "settings") for key, value in settings.items()},
        "quality": _quality(content.get("quality")),
    }


def _check_version(version: Any) -> None:
    if type(version) not in (int, float) or version < 1 or version % 1:
        raise D65Error("version: must be a whole number from 1 up")
    if version > VERSION:
        raise D65Error(
            f"is a version {version:g} profile, and this d65 reads up to version {VERSION}; "
            "upgrade d65"
        )


def _curves(content: object) -> Array:
    keys = ("wavelengths_nm", *_CHANNELS)
    table = _check_keys(content, "sensitivities", keys)
    wavelengths, *curves = (_numbers(table[key], f"sensitivities.{key}") for key in keys)
    for channel, curve in zip(_CHANNELS, curves, strict=True):
        if len(curve) != len(wavelengths):
            raise D65Error(
                f"sensitivities.{channel}: has {len(curve)} values "
                f"for {len(wavelengths)} wavelengths"
            )
    return resample(wavelengths, curves, tapered=True)


def _tone(content: object) -> ToneCurve:
    if isinstance(content, str):
        if content not in _NAMED_TONES:
            raise D65Error(f"tone_curve: {quoted(content)} is not 'linear', 'srgb' or a list")
        return _NAMED_TONES[content]
    values = _numbers(content, "tone_curve")
    tone = ToneCurve.from_samples(values)
    if abs(values[-1] - 1) > 1e-6:
        raise D65Error(f"tone_curve: must end at 1, not {values[-1]:g}")
    return tone


def _quality(content: object) -> Quality | None:
    if content is None:
        return None
    fields = _check_keys(content, "quality", ("lights", "edition", "before", "after", "warnings"))
    return Quality(
        _texts(fields["lights"], "quality.lights"),
        _typed(fields["edition"], str, "quality.edition"),
        _errors(fields["before"], "quality.before"),
        _errors(fields["after"], "quality.after"),
        _texts(fields["warnings"], "quality.warnings"),
    )


def _errors(content: object, name: str) -> tuple[float | None, ...]:
    errors = [None if each is None else _number(each, name) for each in _typed(content, list, name)]
    known = [error for error in errors if error is not None]
    if len(errors) != 24 or not known or min(known) < 0 or max(known) > _MAX_ERROR:
        raise D65Error(f"{name}: must hold the errors of 24 patches, from 0 to {_MAX_ERROR}")
    return tuple(errors)


def _check_keys(
    content: object, name: str, required: tuple[str, ...], optional: tuple[str, ...] = ()
) -> dict[str, Any]:
    fields = _typed(content, dict, name)
    for key in fields:
        if key not in required + optional:
            raise D65Error(f"{name} has an unknown field, {quoted(key)}")
    for key in required:
        if key not in fields:
            raise D65Error(f"{name} lacks the field {key!r}")
    return fields


def _texts(content: object, name: str) -> tuple[str, ...]:
    return tuple(_typed(item, str, f"each of {name}") for item in _typed(content, list, name))


def _numbers(content: object, name: str) -> list[float]:
    return [_number(item, name) for item in _typed(content, list, name)]


def _number(content: Any, name: str) -> float:
    if type(content) not in (int, float):
        raise D65Error(f"{name}: {quoted(json.dumps(content))} is not a number")
    return float(content)


def _typed(content: object, kind: type, name: str) -> Any:
    if not isinstance(content, kind):
        raise D65Error(f"{name} must be {_KINDS[kind]}")
    return content

"""What the window remembers for each camera, and its file. Needs no Qt."""

import itertools
import json
import os
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import platformdirs

from d65.errors import D65Error
from d65.files import cause, replacing
from d65.pipeline import registry
from d65.profile.store import profile_path
from d65.spectra.light import MAX_TINT
from d65.spectra.tone import MAX_CONTRAST
from d65.text import quoted, read_json

FORMAT, VERSION = "d65-settings", 2
VIEWS = ("split", "side-by-side", "corrected")
CALIBRATED, NO_PROFILE = "calibrated", "none"
D65_KELVIN = 6500.0
RANGES = {
    "split": (0.0, 1.0),
    "kelvin": (1800.0, 12000.0),
    "tint": (-MAX_TINT, MAX_TINT),
    "contrast": (0.0, MAX_CONTRAST),
    "strength": (0.0, 1.0),
    "target_kelvin": (4000.0, D65_KELVIN),
}
_CHOICES = {
    "view": VIEWS,
    "estimator": registry.ESTIMATORS,
    "renderer": registry.RENDERERS,
    "lamp": registry.LAMPS,
    "basis": registry.BASES,
}


@dataclass(frozen=True)
class Preferences:
    """`profile` is `CALIBRATED` (this camera's own, if it has one), `NO_PROFILE` or a path."""

    view: str = "split"
    split: float = 0.5
    scopes: bool = False
    manual: bool = False
    kelvin: float = D65_KELVIN
    tint: float = 0.0
    strength: float = 1.0
    target_kelvin: float = D65_KELVIN
    estimator: str = "auto"
    renderer: str = "spectral"
    lamp: str | None = None
    basis: str | None = None
    profile: str = CALIBRATED
    mixed: bool = True
    show_map: bool = False
    manual_is_lamp: bool = True  # or a bare white, taken over from an estimate
    contrast: float = 0.0  # of the tone curve that such a white is applied beneath

    def __post_init__(self) -> None:
        for field in fields(self):
            name, value = field.name, getattr(self, field.name)
            if name in RANGES:
                low, high = RANGES[name]
                if type(value) not in (int, float) or not low <= value <= high:
                    raise D65Error(f"{name}: must be a number from {low:g} to {high:g}")
            elif name in _CHOICES:
                if value is not field.default:
                    registry.check_choice(name, value, _CHOICES[name])
            elif type(value) is not type(field.default):
                raise D65Error(f"{name}: must be like {json.dumps(field.default)}")


class PreferenceFile:
    """One camera's file. `problem` is for the user, if the file could not be used."""

    def __init__(self, key: str) -> None:
        folder = platformdirs.user_config_path("d65", False) / "settings"
        self.path = Path(os.environ.get("D65_SETTINGS") or folder, profile_path(key).name)
        self.preferences = Preferences()
        self.problem = ""
        self._writable = True
        try:
            if self.path.exists():
                self._load()
        except D65Error as error:
            self._set_aside(str(error).removeprefix(f"{self.path}: "))
        except OSError as error:
            self._leave_alone(cause(error))

    def save(self, preferences: Preferences) -> None:
        if not self._writable or preferences == self.preferences:
            return
        content = {"format": FORMAT, "version": VERSION, **asdict(preferences)}
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise D65Error(f"{self.path.parent}: {cause(error)}") from error
        with replacing(self.path, is_cheap=True) as partial:
            partial.write_text(json.dumps(content, indent=2) + "\n", "utf-8")
        self.preferences = preferences

    def _load(self) -> None:
        content = read_json(self.path)
        if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
            raise D65Error("not a settings file")
        version = content.pop("version", None)
        if type(version) is not int or version < 1:
            raise D65Error("version: must be a whole number from 1 up")
        if version > VERSION:
            self._leave_alone(f"version {version} needs a newer d65")
        elif unknown := content.keys() - {field.name for field in fields(Preferences)}:
            raise D65Error(f"{quoted(min(unknown))} is not a setting")
        else:  # version 2 only added settings, so version 1 takes their defaults
            self.preferences = Preferences(**content)

    def _set_aside(self, reason: str) -> None:
        names = (self.path.with_suffix(f".damaged-{n}") for n in itertools.count(1))
        aside = next(name for name in names if not name.exists())
        try:
            self.path.rename(aside)
        except OSError:
            self._leave_alone(reason)
        else:
            self.problem = f"Damaged settings ({reason}) were set aside as {aside}."

    def _leave_alone(self, reason: str) -> None:
        self._writable = False
        self.problem = f"{self.path}: {reason}. It is left alone, and changes will not be saved."

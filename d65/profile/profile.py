"""A camera's profile."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from numpy.typing import ArrayLike

from d65.errors import D65Error
from d65.files import replacing
from d65.profile import document, exports
from d65.profile.quality import Quality
from d65.spectra.grid import as_numbers, resample
from d65.spectra.sensor import Sensor
from d65.spectra.tone import LINEAR
from d65.text import read_text


@dataclass(frozen=True, eq=False)
class Profile(Sensor):
    """A camera's spectral sensitivities (`curves`, 3 x `d65.WAVELENGTHS`) and tone curve.

    `controls` are the camera's settings while it was calibrated, and `quality` says how well
    that went.
    """

    camera: str = ""
    controls: Mapping[str, float] = field(default_factory=dict)
    quality: Quality | None = field(default=None, repr=False)

    @classmethod
    def from_sensitivities(cls, wavelengths: ArrayLike, curves: ArrayLike) -> "Profile":
        """A linear sensor from n wavelengths in nm and n x 3 curves: R, G, B."""
        columns = as_numbers(curves, "curves")
        if columns.ndim != 2 or columns.shape[1] != 3:
            raise D65Error(f"curves: must be n x 3, not {columns.shape}")
        return cls(resample(wavelengths, columns.T, tapered=True), LINEAR)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Profile":
        """Read a saved profile, or any file of sensitivities, which gives a linear sensor."""
        path = Path(path)
        text = read_text(path) if os.path.isfile(path) else ""  # noqa: PTH113 - never raises
        curves = None
        if not document.is_profile(text):
            from d65.spectra.readers import read_sensitivities

            curves = read_sensitivities(path)
        try:
            return cls(**document.parse(text)) if curves is None else cls(curves, LINEAR)
        except D65Error as error:
            raise D65Error(f"{path}: {error}") from error

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole profile as JSON, for `load`."""
        _write(Path(path), document.compose(self, self.camera, self.controls, self.quality))

    def export(self, path: str | os.PathLike[str]) -> None:
        """Write the sensitivities alone, for other tools: a .csv table or rawtoaces .json."""
        _write(Path(path), exports.writer_for(Path(path))(self.curves, self.camera))


def _write(path: Path, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")

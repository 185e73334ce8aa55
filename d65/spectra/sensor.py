"""A camera as the colour model sees it: three sensitivities and a tone curve."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.spectra.colorimetry import D65, OBSERVER, XYZ_TO_SRGB
from d65.spectra.shipped import shipped
from d65.spectra.tone import SRGB, ToneCurve


@dataclass(frozen=True, eq=False)
class Sensor:
    """`curves` is R, G, B x wavelength, scaled so that D65's largest response is 1."""

    curves: Array = field(repr=False)
    tone: ToneCurve

    def __post_init__(self) -> None:
        peak = np.abs(self.curves).max()
        curves = self.curves / (peak or 1)  # first, so that no scale of input overflows
        white = curves @ D65
        if white.min() <= 1e-3 * white.max():
            raise D65Error("sensitivities: every channel must respond to daylight")
        if np.linalg.cond(curves / white[:, None]) > 1e3:
            raise D65Error("sensitivities: the three channels are too alike to tell colours apart")
        curves /= white.max()
        curves.flags.writeable = False
        object.__setattr__(self, "curves", curves)

    @cached_property
    def to_xyz(self) -> Array:
        """Linear camera RGB to XYZ: least squares over surfaces under D65, exact for white."""
        moments = shipped("surfaces")["moments"]
        seen, wanted = self.curves * D65, OBSERVER * D65
        inverse = np.linalg.inv(seen @ moments @ seen.T)
        matrix = wanted @ moments @ seen.T @ inverse
        white = seen.sum(1)
        spread = inverse @ white
        return matrix + np.outer(wanted.sum(1) - matrix @ white, spread / (spread @ white))

    @property
    def is_profiled(self) -> bool:
        """Whether `curves` are this camera's own, so that a white tells of a lamp."""
        return True

    @property
    def is_tone_known(self) -> bool:
        """Whether `tone` was measured. If not it is sRGB's, which few cameras follow exactly."""
        return self.is_profiled

    @cached_property
    def is_balanced(self) -> bool:
        """Whether its frames are finished sRGB, which a camera has balanced, and often rightly."""
        return bool(np.allclose(XYZ_TO_SRGB @ self.to_xyz, np.eye(3), atol=0.01))


class _UnknownCamera(Sensor):
    """With no profile, a frame is taken at its word: colorimetric sRGB."""

    @property
    def is_profiled(self) -> bool:
        return False

    def __reduce__(self) -> str:
        return "SRGB_CAMERA"


SRGB_CAMERA: Sensor = _UnknownCamera(XYZ_TO_SRGB @ OBSERVER, SRGB)

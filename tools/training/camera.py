"""From the light that reaches a sensor to the frame that a user brings."""

from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from d65.frames import Array
from d65.kernels.jit import inline, kernel
from d65.spectra.tone import MAX_CONTRAST, SRGB

_STEPS = 512
_ROOTS = np.linspace(0, 1, _STEPS + 1)
_SRGB_CODES = SRGB.encode(_ROOTS**2)
_LUMA = np.array([[0.3], [0.59], [0.11]])
_NOISE = np.random.default_rng(0).standard_normal(1 << 18).astype(np.float32)


@dataclass(frozen=True)
class Look:
    """What a camera does once it has linear sRGB. The defaults change nothing."""

    bend: float = 0.0  # towards an S-curve
    shoulder: float = 0.0
    gamma: float = 1.0
    saturation: float = 1.0
    lift: float = 0.0  # of black, in codes from 0 to 1
    noise: float = 0.0

    @classmethod
    def drawn(cls, rng: np.random.Generator, strong_odds: float = 0.25) -> "Look":
        """From a webcam's mild contrast to the strong curve that every still camera has."""
        chance = rng.random(6)
        is_strong = chance[5] < strong_odds
        strength = rng.uniform(0.8, 1.3) if is_strong else rng.uniform(0, 0.9)
        return cls(
            bend=min(0.8 * strength * rng.uniform(0.7, 1.3), 0.95),
            shoulder=strength * rng.uniform(0.7, 1.6) * (is_strong or chance[0] < 0.65),
            gamma=1 + (chance[1] < 0.3) * rng.uniform(-0.2, 0.15),
            saturation=1 + (chance[2] < 0.5) * rng.uniform(-0.25, 0.3),
            lift=(chance[3] < 0.25) * rng.uniform(-0.03, 0.1),
            noise=(chance[4] < 0.4) * rng.uniform(0, 0.012),
        )

    @property
    def contrast(self) -> float:
        """Roughly that of the nearest `d65.spectra.tone.camera_curve`."""
        return min((self.bend / 0.8 + self.shoulder) / 2, MAX_CONTRAST)

    def shown(self, raw: Array, to_srgb: Array) -> Array:
        """`develop` for a few colours (n x 3), as exact codes from 0 to 1."""
        codes = np.interp(np.sqrt((raw.clip(0, 1) @ to_srgb.T).clip(0, 1)), _ROOTS, self.table)
        luma = codes @ _LUMA
        return (luma + self.saturation * (codes - luma)).clip(0, 1)

    @cached_property
    def table(self) -> Array:
        """Codes by the square root of linear light."""
        codes = _SRGB_CODES**self.gamma
        codes = codes * (1 + self.shoulder) / (1 + self.shoulder * codes)
        codes += self.bend * (codes**2 * (3 - 2 * codes) - codes)
        return (self.lift + (1 - self.lift) * codes).astype(np.float32)


def develop(raw: Array, to_srgb: Array, look: Look, rng: np.random.Generator) -> Array:
    """Clip a balanced, exposed picture (height x width x 3), and give its R, G, B bytes."""
    codes = np.empty(raw.shape, np.uint8)
    noise = _NOISE[rng.integers(len(_NOISE) - raw.size) :]
    settings = np.float32(look.saturation), np.float32(look.noise)
    _develop(raw.ravel(), to_srgb.astype(np.float32), look.table, *settings, noise, codes.ravel())
    return codes


@inline
def _code(table: Array, linear: np.float32) -> np.float32:
    position = np.sqrt(min(max(linear, np.float32(0)), np.float32(0.99999))) * np.float32(_STEPS)
    index = np.uint32(position)
    return table[index] + (position - np.float32(index)) * (table[index + 1] - table[index])


@kernel
def _develop(
    raw: Array,
    matrix: Array,
    table: Array,
    saturation: np.float32,
    grain: np.float32,
    noise: Array,
    out: Array,
) -> None:
    zero, one = np.float32(0), np.float32(1)
    for at in range(0, len(raw), 3):
        r, g = min(max(raw[at], zero), one), min(max(raw[at + 1], zero), one)
        b = min(max(raw[at + 2], zero), one)
        codes = (
            _code(table, matrix[0, 0] * r + matrix[0, 1] * g + matrix[0, 2] * b),
            _code(table, matrix[1, 0] * r + matrix[1, 1] * g + matrix[1, 2] * b),
            _code(table, matrix[2, 0] * r + matrix[2, 1] * g + matrix[2, 2] * b),
        )
        luma = (
            np.float32(0.3) * codes[0] + np.float32(0.59) * codes[1] + np.float32(0.11) * codes[2]
        )
        for k in range(3):
            code = luma + saturation * (codes[k] - luma) + grain * noise[at + k]
            out[at + k] = np.uint8(np.float32(255) * min(max(code, zero), one) + np.float32(0.5))


def smear_colour(codes: Array) -> Array:
    """As subsampled, compressed chroma does."""
    planes = cv2.cvtColor(codes, cv2.COLOR_RGB2YCrCb)
    smeared = cv2.GaussianBlur(planes, (3, 3), 0.8)
    smeared[..., 0] = planes[..., 0]
    return cv2.cvtColor(smeared, cv2.COLOR_YCrCb2RGB)


def caption(codes: Array, rng: np.random.Generator) -> None:
    """Lay a caption, a logo or a slide over a finished frame. No light falls on it."""
    rows, columns = codes.shape[:2]
    tall, wide = (
        (rng.uniform(0.05, 0.2), rng.uniform(0.3, 1)),
        tuple(rng.uniform(0.08, 0.25, 2)),
        tuple(rng.uniform(0.3, 0.65, 2)),
    )[rng.choice(3, p=[0.55, 0.25, 0.2])]
    top, left = (
        int(rng.beta(0.6, 0.4) * (1 - tall) * rows),
        int(rng.random() * (1 - wide) * columns),
    )
    box = codes[top : top + int(tall * rows) + 1, left : left + int(wide * columns) + 1]
    pale = 255 - rng.uniform(0, 90) * rng.random(3) * (0.3, 0.6, 1) * (rng.random(3) < 0.8)
    box[:] = pale if rng.random() < 0.6 else rng.uniform(0, 255, 3)
    if rng.random() < 0.6:  # writing, as small as it is in a thumbnail
        lines = box[1 : -1 : rng.integers(1, 4), 1:-1]
        ink = rng.uniform(0, rng.uniform(0.2, 0.8), (*lines.shape[:2], 1))
        lines[:] = lines + ink * (rng.choice([0.0, 255.0], p=[0.7, 0.3]) - lines)


def black_out(codes: Array, rng: np.random.Generator) -> None:
    """A black box, so that the photographs' masked charts say nothing of their cameras."""
    rows, columns = codes.shape[:2]
    top, left = (rng.uniform(0, 0.9, 2) * (rows, columns)).astype(int)
    tall, wide = (rng.uniform(0.08, 0.4, 2) * (rows, columns)).astype(int)
    codes[top : top + tall, left : left + wide] = 0

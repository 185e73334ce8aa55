"""What is wrong with a shot of the chart, in words a person can act on."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from d65.calibration.chart.patches import PatchCells, patch_centres, pitch_px
from d65.calibration.chart.reference import GREYS, LINEAR_SRGB, NAMES, POSITIONS
from d65.calibration.chart.tones import SRGB_KNEE, encode, guess_exponent, looks_linear
from d65.frames import Array

_CLIPPED_ABOVE = 0.985
# Noise and compression lift a channel that the camera's matrix took below zero by several codes.
_CRUSHED_BELOW_CODED, _CRUSHED_BELOW_LINEAR = 0.03, 0.002
_MIN_PITCH_PX = 12
_MIN_WHITE_CODED, _MIN_WHITE_LINEAR = 0.3, 0.1
_MAX_BLUR = 0.06
_MAX_FALL_OFF = 1.45
_GLARE_SURPRISE, _HIDDEN_SURPRISE = 0.09, 0.13  # these and the next are shares of the top code
_MAX_UNEVENNESS = 0.12
_MAX_VEIL = 0.06  # of white


@dataclass(frozen=True)
class Inspection:
    usable: Array
    problems: tuple[str, ...]


@dataclass(frozen=True)
class _Expectation:
    """The chart as the best-fitting simple camera would see it."""

    patches: Array
    exponent: float
    fall_off: float
    veil: float


def inspect(cells: PatchCells, corners: Array) -> Inspection:
    """Judge a shot without knowing its camera or light."""
    clipped = (cells.middles > _CLIPPED_ABOVE).mean(1) > 0.25
    unclipped = (
        ~clipped & (cells.colours > _floor(cells.colours)) & ((cells.middles <= 0).mean(1) < 0.25)
    )
    expected = _expect(cells.colours, unclipped)
    glare, hidden = _spoilt(cells, expected)
    blown = clipped.any(1) & ~glare
    is_small, is_blurred = pitch_px(corners) < _MIN_PITCH_PX, _blur(cells) > _MAX_BLUR
    advice = {
        "The chart is small: move closer.": is_small,
        "The chart is blurred: hold it still, or move it to where the camera can focus.": (
            is_blurred and not is_small
        ),
        f"Glare on {_where(glare, corners)}: tilt the chart a little.": glare.any(),
        "Glare washes out the whole chart: tilt it away from the light.": expected.veil > _MAX_VEIL,
        f"Something hides {_where(hidden, corners)}: hold the chart by its edge.": (
            hidden.any() and not glare.any()
        ),
        f"Clipping on {_where(blown, corners)}: lower the exposure or dim the light.": blown.any(),
        "The chart is dark: raise the exposure or add light.": (
            cells.colours.max()
            < (_MIN_WHITE_LINEAR if looks_linear(cells.colours) else _MIN_WHITE_CODED)
        ),
        "The light is uneven: face the chart towards it, from further away.": (
            expected.fall_off > _MAX_FALL_OFF
        ),
    }
    usable = unclipped & ~(glare | hidden)[:, None]
    return Inspection(usable, tuple(text for text, applies in advice.items() if applies))


def _floor(patches: Array) -> float:
    """The code at which a channel has nothing left to say."""
    if looks_linear(patches):
        return _CRUSHED_BELOW_LINEAR
    # With a raised black, such channels gather at one code above zero. The black patch may not.
    level = float(patches.min()) + 0.006
    is_plateau = level < 0.12 and (patches[:-1] < level).sum() >= 2
    return max(level * is_plateau, _CRUSHED_BELOW_CODED)


def _expect(patches: Array, unclipped: Array) -> _Expectation:
    exponent, top = guess_exponent(patches), patches.max()
    matrix = np.linalg.lstsq(LINEAR_SRGB, patches ** (1 / exponent))[0]
    scale = np.abs(matrix).max()

    def predict(x: Array) -> Array:
        lit = LINEAR_SRGB * np.exp(POSITIONS @ x[9:11])[:, None] + x[11]
        return encode(
            scale * lit @ x[:9].reshape(3, 3), exponent * np.exp(x[12]), SRGB_KNEE, x[13:]
        )

    def residuals(x: Array) -> Array:
        errors = ((predict(x).clip(0) - patches) * unclipped / top).ravel()
        return np.concatenate([errors, x[9:] * (0.03, 0.03, 0.3, 0.05, 0.03, 0.03)])

    start = np.concatenate([matrix.ravel() / scale, np.zeros(6)])
    x = least_squares(residuals, start, loss="cauchy", f_scale=0.025, ftol=1e-3, max_nfev=25).x
    return _Expectation(predict(x).clip(0, 1), exponent, np.exp(np.abs(x[9:11]).max()), x[11])


def _spoilt(cells: PatchCells, expected: _Expectation) -> tuple[Array, Array]:
    """The patches under glare, and those that something hides."""
    patches, power = cells.colours, 1 / expected.exponent
    # A camera's own gamut mapping moves a vivid patch's dark channels, so those count for little.
    seen, due = (np.sqrt((p / patches.max()) ** power + 0.05) for p in (patches, expected.patches))
    surprise = np.median(np.abs(seen - due), axis=1)
    odd = surprise > _GLARE_SURPRISE
    blotchy = cells.unevenness > max(_MAX_UNEVENNESS, 4 * np.median(cells.unevenness))
    # Glare adds the light's own colour; a finger replaces the patch's.
    white = (patches[GREYS] ** power).mean(0) + 1e-6
    added = (
        cells.middles.mean(1) ** power - np.where(odd[:, None], expected.patches, patches) ** power
    ) / white
    glare = (odd | blotchy) & (added.min(1) > 0.4 * added.max(1))
    return glare, ((surprise > _HIDDEN_SURPRISE) | blotchy) & ~glare


def _blur(cells: PatchCells) -> float:
    """How far the brighter patches fade from their centres to the edge of what is measured."""
    centres, rims = cells.ring(0, 0.12).mean((1, 2)), cells.ring(0.22, 0.3).mean((1, 2))
    brighter = centres >= np.median(centres)
    return float(np.median(np.abs(1 - rims[brighter] / (centres[brighter] + 1e-9))))


def _where(affected: Array, corners: Array) -> str:
    """A few patches by name, or more by where they are in the picture."""
    names = [name for name, is_affected in zip(NAMES, affected, strict=True) if is_affected]
    if len(names) <= 2:
        return f"the {' and '.join(names)} patch{'es' if len(names) == 2 else ''}"
    centres = patch_centres(corners)
    offsets = (centres - centres.mean(0)) / np.ptp(centres, axis=0)
    x, y = offsets[affected].mean(0)
    if max(abs(x), abs(y)) < 0.25:
        return f"{len(names)} patches"
    if abs(y) > abs(x):
        return "the top row" if y < 0 else "the bottom row"
    return "the left side" if x < 0 else "the right side"

"""Pictures of a calibration's result, drawn without a window."""

import textwrap
from collections.abc import Iterator

import cv2
import numpy as np

from d65.calibration.chart.reference import COLUMNS, NAMES
from d65.calibration.fit.fitting import Calibration
from d65.calibration.fit.validation import srgb_bytes
from d65.drawing import Axes, Canvas, Colour
from d65.frames import Array
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.tone import SRGB

_WIDTH, _HEIGHT = 1280, 800
_MARGIN = 40
_BACKDROP, _LINE, _MUTED, _TEXT = "#101010", "#343434", "#9c9c9c", "#ececec"
_GOOD, _WARNING = "#6fd08c", "#ffc061"
_CHANNELS = "#ff6b63", _GOOD, "#6cb4ff"
_MAX_SUMMARY_LINES = 15


def report(calibration: Calibration) -> Array:
    """The summary and every panel, as one BGR picture."""
    first, second, third = (draw(calibration) for draw in PANELS.values())
    return np.vstack([np.hstack([_summary(calibration), first]), np.hstack([second, third])])


def _titled(title: str) -> Canvas:
    canvas = Canvas(_WIDTH, _HEIGHT, _BACKDROP)
    canvas.text(title, _MARGIN, 52, 24, _MUTED)
    return canvas


def _bgr(canvas: Canvas) -> Array:
    return cv2.cvtColor(np.asarray(canvas.finished()), cv2.COLOR_RGB2BGR)


def _summary(calibration: Calibration) -> Array:
    canvas, quality = _titled("Mean colour error (CIEDE2000), cross-validated"), calibration.quality
    canvas.text(f"{quality.mean_before:.1f}", _MARGIN, 170, 96, _TEXT)
    canvas.text("without the profile", _MARGIN, 215, 26, _MUTED)
    canvas.text(f"{quality.mean_after:.1f}", 400, 170, 96, _GOOD if quality.helps else _WARNING)
    canvas.text("with it", 400, 215, 26, _MUTED)
    lines = list(_summary_lines(calibration))
    if len(lines) > _MAX_SUMMARY_LINES:
        lines[_MAX_SUMMARY_LINES - 1 :] = [("The profile's file lists the rest.", _MUTED)]
    for number, (line, colour) in enumerate(lines):
        canvas.text(line, _MARGIN, 285 + 34 * number, 24, colour)
    return _bgr(canvas)


def _summary_lines(calibration: Calibration) -> Iterator[tuple[str, Colour]]:
    quality = calibration.quality
    facts = [f"Lights: {', '.join(quality.lights)}", f"Chart: {quality.edition}"]
    for texts, colour in ((facts, _TEXT), (quality.cautions, _WARNING)):
        yield from ((line, colour) for text in texts for line in textwrap.wrap(text, 88))


def _pictures(calibration: Calibration) -> Array:
    shot = calibration.shots[0]
    canvas = _titled(f"The first shot, under {shot.lamp.name}, balanced on the chart's greys")
    if shot.preview is None:
        return _bgr(canvas)
    room = np.array([_WIDTH // 2 - _MARGIN - 5, _HEIGHT - 180])
    size = np.array(shot.preview.shape[1::-1])
    size = (size * (room / size).min()).astype(int)
    codes = cv2.resize(shot.preview, size.tolist())[..., ::-1]
    top = 90 + (room[1] - size[1]) // 2
    sides = (_WIDTH // 2 - 5 - size[0], "Without the profile"), (_WIDTH // 2 + 5, "With it")
    for (left, caption), correction in zip(
        sides, calibration.comparison.corrections[0], strict=True
    ):
        canvas.paste(correction.shown(codes), left, top)
        canvas.text(caption, left + size[0] / 2, top + size[1] + 42, 26, _TEXT, "ms")
    return _bgr(canvas)


def _patches(calibration: Calibration) -> Array:
    canvas = _titled(
        "On each true colour: without the profile (left), with it (right), and CIEDE2000"
    )
    comparison, quality = calibration.comparison, calibration.quality
    # The shots that count towards a patch's error, or all of them if none does.
    weights = np.stack([shot.chart.usable.all(1) for shot in calibration.shots])[..., None] + 1e-9
    truth, before, after = (
        srgb_bytes((xyz * weights).sum(0) / weights.sum(0))
        for xyz in (comparison.truth, comparison.before, comparison.after)
    )
    for patch, name in enumerate(NAMES):
        left, top = _MARGIN + 202 * (patch % COLUMNS), 80 + 178 * (patch // COLUMNS)
        cell = np.empty((112, 190, 3), np.uint8)
        cell[:] = truth[patch]
        cell[26:-26, 24:84], cell[26:-26, -84:-24] = before[patch], after[patch]
        canvas.paste(cell[..., ::-1], left, top)
        canvas.text(name, left + 95, top + 162, 18, _MUTED, "ms")
        old, new = quality.before[patch], quality.after[patch]
        if old is None or new is None:
            canvas.text("not measured", left + 95, top + 138, 22, _MUTED, "ms")
        else:
            canvas.text(f"{old:.1f}", left + 54, top + 138, 22, _TEXT, "ms")
            canvas.text(
                f"{new:.1f}", left + 136, top + 138, 22, _GOOD if new <= old else _WARNING, "ms"
            )
    return _bgr(canvas)


def _curves(calibration: Calibration) -> Array:
    canvas, profile = _titled("Relative sensitivity by wavelength (nm)"), calibration.profile
    curves = profile.curves / profile.curves.max()
    lowest = np.floor(4 * curves.min()) / 4
    axes = _grid(canvas, (100, 780), np.arange(400, 701, 50), np.arange(lowest, 1.1, 0.25))
    for curve, colour in zip(curves, _CHANNELS, strict=True):
        axes.plot(WAVELENGTHS, curve, colour, 3)
    canvas.text("Code by linear light (grey is sRGB)", 840, 52, 24, _MUTED)
    axes = _grid(canvas, (890, _WIDTH - _MARGIN), np.linspace(0, 1, 3), np.linspace(0, 1, 5))
    codes = np.linspace(0, 1, 100)
    axes.plot(SRGB.decode(codes), codes, "#626262", 2)
    axes.plot(profile.tone.decode(codes), codes, _TEXT, 3)
    return _bgr(canvas)


def _grid(canvas: Canvas, span: tuple[int, int], xs: Array, ys: Array) -> Axes:
    """Axes that span their ticks, between two x positions of the canvas."""
    axes = Axes(canvas, (span[0], 90, span[1], _HEIGHT - 70), xs, ys)
    for x in xs:
        axes.mark_x(x, f"{x:g}", 20, _MUTED, _LINE)
    for y in ys:
        axes.mark_y(y, f"{y:g}", 20, _MUTED, _LINE if y else _MUTED)
    return axes


PANELS = {"Before and after": _pictures, "Patches": _patches, "Curves": _curves}

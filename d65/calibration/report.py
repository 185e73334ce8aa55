"""Pictures of a calibration's result, drawn without a window."""

import textwrap
from collections.abc import Iterator
from typing import Any

import cv2
import numpy as np

from d65.calibration.chart.reference import COLUMNS, NAMES
from d65.calibration.fit.fitting import Calibration
from d65.calibration.fit.validation import Correction, srgb_bytes
from d65.errors import printable
from d65.frames import Array
from d65.spectra.colorimetry import D65_XYZ
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.tone import SRGB

_WIDTH, _HEIGHT = 1280, 800
_MARGIN = 40
_WEIGHT = 400
Colour = tuple[int, int, int]  # B, G, R
_BACKDROP, _LINE, _MUTED, _TEXT = ((grey,) * 3 for grey in (16, 52, 156, 236))
_GOOD, _WARNING = (140, 208, 111), (97, 192, 255)
_CHANNELS = ((99, 107, 255), _GOOD, (255, 180, 108))
_MAX_SUMMARY_LINES = 15


def report(calibration: Calibration) -> Array:
    """The summary and every panel, as one BGR picture."""
    first, second, third = (draw(calibration) for draw in PANELS.values())
    return np.vstack([np.hstack([_summary(calibration), first]), np.hstack([second, third])])


class _Canvas:
    def __init__(self, title: str) -> None:
        self.pixels = np.full((_HEIGHT, _WIDTH, 3), _BACKDROP, np.uint8)
        self._font = cv2.FontFace("sans")
        self.text(title, _MARGIN, 52, 24, _MUTED)

    def text(
        self, text: str, x: float, y: float, size: int, colour: Colour = _TEXT, align: float = 0
    ) -> None:
        """`align` is 0 for left, 0.5 for centred and 1 for right."""
        text = printable(text)
        width = cv2.getTextSize((0, 0), text, (0, 0), self._font, size, _WEIGHT)[2]
        cv2.putText(
            self.pixels,
            text,
            (round(x - align * width), round(y)),
            colour,
            self._font,
            size,
            _WEIGHT,
        )

    def line(self, points: Array, colour: Colour, thickness: int = 1) -> None:
        sixteenths = (16 * points).round().astype(np.int32)
        cv2.polylines(self.pixels, [sixteenths], False, colour, thickness, cv2.LINE_AA, 4)


def _summary(calibration: Calibration) -> Array:
    canvas, quality = _Canvas("Mean colour error (CIEDE2000), cross-validated"), calibration.quality
    canvas.text(f"{quality.mean_before:.1f}", _MARGIN, 170, 96)
    canvas.text("without the profile", _MARGIN, 215, 26, _MUTED)
    canvas.text(f"{quality.mean_after:.1f}", 400, 170, 96, _GOOD if quality.helps else _WARNING)
    canvas.text("with it", 400, 215, 26, _MUTED)
    lines = list(_summary_lines(calibration))
    if len(lines) > _MAX_SUMMARY_LINES:
        lines[_MAX_SUMMARY_LINES - 1 :] = [("The profile's file lists the rest.", _MUTED)]
    for number, (line, colour) in enumerate(lines):
        canvas.text(line, _MARGIN, 285 + 34 * number, 24, colour)
    return canvas.pixels


def _summary_lines(calibration: Calibration) -> Iterator[tuple[str, Colour]]:
    quality = calibration.quality
    facts = [f"Lights: {', '.join(quality.lights)}", f"Chart: {quality.edition}"]
    for texts, colour in ((facts, _TEXT), (quality.cautions, _WARNING)):
        yield from ((line, colour) for text in texts for line in textwrap.wrap(text, 88))


def _pictures(calibration: Calibration) -> Array:
    shot = calibration.shots[0]
    canvas = _Canvas(f"The first shot, under {shot.lamp.name}, balanced on the chart's greys")
    if shot.preview is None:
        return canvas.pixels
    room = np.array([_WIDTH // 2 - _MARGIN - 5, _HEIGHT - 180])
    size = np.array(shot.preview.shape[1::-1])
    size = (size * (room / size).min()).astype(int)
    codes = cv2.resize(shot.preview, size.tolist())[..., ::-1]
    top = 90 + (room[1] - size[1]) // 2
    sides = (_WIDTH // 2 - 5 - size[0], "Without the profile"), (_WIDTH // 2 + 5, "With it")
    for (left, caption), correction in zip(
        sides, calibration.comparison.corrections[0], strict=True
    ):
        canvas.pixels[top : top + size[1], left : left + size[0]] = _corrected(codes, correction)
        canvas.text(caption, left + size[0] / 2, top + size[1] + 42, 26, align=0.5)
    return canvas.pixels


def _corrected(codes: Array, correction: Correction) -> Array:
    xyz = correction.to_xyz(codes)
    blown = ((codes.min(2, keepdims=True) - 0.9) * 12).clip(0, 1)  # or gains would tint it
    return srgb_bytes(xyz + blown * (xyz[..., 1:2] * D65_XYZ - xyz))


def _patches(calibration: Calibration) -> Array:
    canvas = _Canvas(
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
        cell = canvas.pixels[top : top + 112, left : left + 190]
        cell[:] = truth[patch]
        cell[26:-26, 24:84], cell[26:-26, -84:-24] = before[patch], after[patch]
        canvas.text(name, left + 95, top + 162, 18, _MUTED, 0.5)
        old, new = quality.before[patch], quality.after[patch]
        if old is None or new is None:
            canvas.text("not measured", left + 95, top + 138, 22, _MUTED, 0.5)
        else:
            canvas.text(f"{old:.1f}", left + 54, top + 138, 22, align=0.5)
            canvas.text(
                f"{new:.1f}", left + 136, top + 138, 22, _GOOD if new <= old else _WARNING, 0.5
            )
    return canvas.pixels


def _curves(calibration: Calibration) -> Array:
    canvas, profile = _Canvas("Relative sensitivity by wavelength (nm)"), calibration.profile
    curves = profile.curves / profile.curves.max()
    lowest = np.floor(4 * curves.min()) / 4
    axes = _Axes(canvas, (100, 780), np.arange(400, 701, 50), np.arange(lowest, 1.1, 0.25))
    for curve, colour in zip(curves, _CHANNELS, strict=True):
        axes.plot(WAVELENGTHS, curve, colour, 3)
    canvas.text("Code by linear light (grey is sRGB)", 840, 52, 24, _MUTED)
    axes = _Axes(canvas, (890, _WIDTH - _MARGIN), np.linspace(0, 1, 3), np.linspace(0, 1, 5))
    codes = np.linspace(0, 1, 100)
    axes.plot(SRGB.decode(codes), codes, (98, 98, 98), 2)
    axes.plot(profile.tone.decode(codes), codes, _TEXT, 3)
    return canvas.pixels


class _Axes:
    """A grid that spans its ticks, between two x positions of the canvas."""

    def __init__(self, canvas: _Canvas, span: tuple[int, int], xs: Array, ys: Array) -> None:
        self._canvas, self._span = canvas, span
        self._xs, self._ys = xs[[0, -1]], ys[[0, -1]]
        for x in xs:
            self.plot(np.array([x, x]), self._ys, _LINE)
            canvas.text(f"{x:g}", self._across(x), _HEIGHT - 36, 20, _MUTED, 0.5)
        for y in ys:
            self.plot(self._xs, np.array([y, y]), _LINE if y else _MUTED)
            canvas.text(f"{y:g}", span[0] - 10, self._down(y) + 7, 20, _MUTED, 1)

    def plot(self, xs: Array, ys: Array, colour: Colour, thickness: int = 1) -> None:
        self._canvas.line(np.c_[self._across(xs), self._down(ys)], colour, thickness)

    def _across(self, x: Array) -> Any:
        return np.interp(x, self._xs, self._span)

    def _down(self, y: Array) -> Any:
        return np.interp(y, self._ys, (_HEIGHT - 70, 90))


PANELS = {"Before and after": _pictures, "Patches": _patches, "Curves": _curves}

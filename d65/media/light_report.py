"""The light over time, as CSV, JSON or a plot."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from d65.errors import D65Error
from d65.files import replacing
from d65.frames import Array
from d65.pipeline.follow.belief import NO_EVIDENCE
from d65.pipeline.follow.offline import Timeline
from d65.spectra.light import Light

VERSION = 1
_SUFFIXES = (".csv", ".json", ".png")
_COLUMNS = ("time", "shot", "cct", "duv", "confidence")
# Each panel's column, title, least span and label format.
_PANELS = (
    ("cct", "Colour temperature (K)", 400, ".0f"),
    ("duv", "Tint (Duv; green is up)", 0.004, "+.4f"),
    ("confidence", "Confidence", 0.2, ".2f"),
)
_SCALE = 2  # drawn this much larger and shrunk, since Pillow's lines are jagged
_WIDTH, _PANEL_HEIGHT, _MARGIN = 1000 * _SCALE, 200 * _SCALE, 76 * _SCALE

Row = dict[str, Any]


def describe(light: Light) -> Row:
    """A light as plain numbers. `rgb` is its linear white."""
    return {
        "cct": round(light.cct),
        "duv": round(light.duv, 5),
        "confidence": round(light.confidence, 3),
        "rgb": light.rgb.round(4).tolist(),
    }


def in_words(light: Light) -> str:
    if light.confidence < NO_EVIDENCE:
        return "no evidence of the light"
    return f"{light.cct:.0f} K, Duv {light.duv:+.4f}, confidence {light.confidence:.2f}"


def check_report_name(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise D65Error(f"{path}: a report's name must end in one of {', '.join(_SUFFIXES)}")


def write_report(path: Path, timeline: Timeline, times: Sequence[float], overwrite: bool) -> None:
    """One row for each of the frames' `times`."""
    check_report_name(path)
    rows = [
        {"time": round(time, 4), "shot": timeline.shot_at(time) + 1, **describe(timeline.at(time))}
        for time in times
    ]
    with replacing(path, overwrite) as partial:
        if path.suffix.lower() == ".png":
            _plot(rows).save(partial, "PNG")
        elif path.suffix.lower() == ".json":
            partial.write_text(json.dumps({"version": VERSION, "frames": rows}, indent=1) + "\n")
        else:
            with partial.open("w", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow([*_COLUMNS, "red", "green", "blue"])
                writer.writerows([*(row[key] for key in _COLUMNS), *row["rgb"]] for row in rows)


def _plot(rows: list[Row]) -> Image.Image:
    image = Image.new("RGB", (_WIDTH, len(_PANELS) * _PANEL_HEIGHT + 10 * _SCALE), "white")
    draw = ImageDraw.Draw(image)
    draw.font = ImageFont.load_default(13 * _SCALE)
    times, shots = (np.array([row[key] for row in rows]) for key in ("time", "shot"))
    span, edges = (0, max(times[-1], 0.1)), (_MARGIN, _WIDTH - _MARGIN / 2)
    xs, cuts = np.interp(times, span, edges), np.flatnonzero(np.diff(shots)) + 1
    for number, (key, title, least, style) in enumerate(_PANELS):
        values = np.array([row[key] for row in rows])
        top = number * _PANEL_HEIGHT + 34 * _SCALE
        bottom = (number + 1) * _PANEL_HEIGHT - 20 * _SCALE
        limits = (
            values.max() + values.min() + np.array([-1, 1]) * max(1.2 * np.ptp(values), least)
        ) / 2
        draw.text((_MARGIN, top - 6 * _SCALE), title, "black", anchor="ls")
        for tick in _ticks(limits[0], limits[1], 4):
            y = float(np.interp(tick, limits, (bottom, top)))
            draw.line([edges[0], y, edges[1], y], "#e4e4e4", _SCALE)
            draw.text((_MARGIN - 8 * _SCALE, y), format(tick, style), "#555", anchor="rm")
        for tick in _ticks(*span, 10):
            draw.text(
                (float(np.interp(tick, span, edges)), bottom + 4 * _SCALE),
                f"{tick:g} s",
                "#555",
                anchor="ma",
            )
        draw.rectangle([edges[0], top, edges[1], bottom], outline="#999", width=_SCALE)
        for x in xs[cuts]:
            draw.line([x, top, x, bottom], "#e8a060", _SCALE)
        for shot in np.split(np.column_stack([xs, np.interp(values, limits, (bottom, top))]), cuts):
            draw.circle(shot[0].tolist(), 2 * _SCALE, "#1f62b0")
            draw.line(shot.ravel().tolist(), "#1f62b0", 2 * _SCALE)
    return image.reduce(_SCALE)


def _ticks(low: float, high: float, most: int) -> Array:
    steps = 10 ** np.floor(np.log10((high - low) / most)) * np.array([1, 2, 5, 10])
    step = steps[(high - low) / steps <= most + 1e-9][0]
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0

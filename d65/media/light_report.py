"""The light over time, as CSV, JSON or a plot."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from d65.drawing import Axes, Canvas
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
_WIDTH, _PANEL_HEIGHT, _MARGIN, _TEXT_SIZE = 1000, 200, 76, 13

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
        {
            "time": round(time, 4),
            "shot": timeline.shot_at(time) + 1,
            **describe(timeline.at(time).light),
        }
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
    canvas = Canvas(_WIDTH, len(_PANELS) * _PANEL_HEIGHT + 10, "white")
    times, shots = (np.array([row[key] for row in rows]) for key in ("time", "shot"))
    span, cuts = (0, max(times[-1], 0.1)), np.flatnonzero(np.diff(shots)) + 1
    for number, (key, title, least, style) in enumerate(_PANELS):
        values = np.array([row[key] for row in rows])
        top, bottom = number * _PANEL_HEIGHT + 34, (number + 1) * _PANEL_HEIGHT - 20
        middle, reach = (values.max() + values.min()) / 2, max(1.2 * np.ptp(values), least) / 2
        limits = middle - reach, middle + reach
        canvas.text(title, _MARGIN, top - 6, _TEXT_SIZE, "black")
        axes = Axes(canvas, (_MARGIN, top, _WIDTH - _MARGIN / 2, bottom), span, limits)
        for tick in _ticks(*limits, 4):
            axes.mark_y(tick, format(tick, style), _TEXT_SIZE, "#555", "#e4e4e4")
        for tick in _ticks(*span, 10):
            axes.mark_x(tick, f"{tick:g} s", _TEXT_SIZE, "#555", "#e4e4e4")
        for time in times[cuts]:
            axes.upright(time, "#e8a060")
        for shot in np.split(np.column_stack([times, values]), cuts):
            axes.plot(shot[:, 0], shot[:, 1], "#1f62b0", 2)
    return canvas.finished()


def _ticks(low: float, high: float, most: int) -> Array:
    steps = 10 ** np.floor(np.log10((high - low) / most)) * np.array([1, 2, 5, 10])
    step = steps[(high - low) / steps <= most + 1e-9][0]
    return np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0

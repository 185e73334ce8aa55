"""Mirzaei and Funt, "Gaussian-metamer-based prediction of colour stimulus change"."""

from pathlib import Path

import numpy as np

import d65
from benchmarks.relighting import cones, profile_of
from benchmarks.tables import print_table
from d65.pipeline import registry
from d65.spectra.colorimetry import D65, NAMED_LIGHTS, angle_deg
from tools.datasets import read_spectra

_TARGETS = ("A", "FL11")
_PAPER = [
    ["Paper's KSM", 0.2470, 2.4525, 0.3698, 0.3501, 2.1802, 0.5700],
    ["Paper's von Kries", 0.7657, 5.2859, 1.0552, 0.6143, 6.1444, 0.8786],
]


def report(data: Path) -> None:
    eye = profile_of(cones())
    chips = read_spectra(data, "reflectances/munsell_matte_1269")[1]
    frame = (chips * D65 @ eye.curves.T)[None, :, ::-1].astype(np.float32)
    rows = list(_PAPER)
    for renderer in registry.RENDERERS:
        row: list[object] = [f"`{renderer}`"]
        for target in _TARGETS:
            found = d65.correct(
                frame, "D65", eye, renderer=renderer, target=target, output="camera"
            )
            angles = angle_deg(found[0, :, ::-1], chips * NAMED_LIGHTS[target] @ eye.curves.T)
            row += [np.median(angles), angles.max(), angles.mean()]
        rows.append(row)
    header = ["", *(f"{t}, {figure}" for t in _TARGETS for figure in ("median", "max", "mean"))]
    print_table("Mirzaei and Funt, Table 1: degrees between cone responses, from D65", header, rows)

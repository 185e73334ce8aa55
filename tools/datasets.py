"""The public data that the fitting scripts and benchmarks read; see docs/credits.md."""

import argparse
import csv
from pathlib import Path
from typing import Any

import numpy as np

from d65.frames import Array
from d65.spectra.grid import resample


def data_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="the folder of public data")
    return parser


def read_spectra(data: Path, name: str) -> tuple[list[str], Array]:
    """Column names and spectra on the grid, from a table such as "lights/sfu_102"."""
    with (data / "spectra" / f"{name}.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    table = np.array(rows, float).T
    return header[1:], resample(table[0], table[1:])


def on_grid(distribution: Any) -> Array:
    """One of colour-science's spectra, or a set of them as rows."""
    return resample(distribution.wavelengths, distribution.values.T)

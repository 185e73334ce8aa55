"""The numbers that ship in `d65/data`, each file written by a script in `tools/`."""

from functools import cache
from pathlib import Path

import numpy as np

from d65.frames import Array

FOLDER = Path(__file__).parents[1] / "data"


@cache
def shipped(name: str) -> dict[str, Array]:
    """The arrays of `name`.npz, read-only."""
    with np.load(FOLDER / f"{name}.npz", allow_pickle=False) as archive:
        arrays = dict(archive)
    for array in arrays.values():
        array.flags.writeable = False
    return arrays

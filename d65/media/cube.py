"""A correction as a .cube file, in the plain form that OBS, Resolve and FFmpeg all read."""

from pathlib import Path

import numpy as np

from d65.errors import D65Error
from d65.files import replacing
from d65.pipeline.render.transform import Transform

ONE_LIGHT_NOTE = "The picture has more than one light, and a LUT holds only the best single one."
_SIZES = range(2, 130)  # OpenColorIO reads no larger
_LONGEST_COMMENT = 200  # OBS reads lines into 256 bytes


def check_cube(path: Path, size: int) -> None:
    if size not in _SIZES:
        raise D65Error(f"--size: {size} is outside {_SIZES[0]} to {_SIZES[-1]}")
    if path.suffix.lower() != ".cube":
        raise D65Error(f"{path}: a LUT's name must end in .cube")


def write_cube(
    path: Path,
    transform: Transform,
    comment: str = "",
    size: int = 65,
    overwrite: bool = True,
) -> None:
    """Write `transform` at `size` points a side. `comment` may be any text."""
    check_cube(path, size)
    steps = np.linspace(0, 1, size)
    green, red = np.meshgrid(steps, steps, indexing="ij")
    printable = "".join(c if " " <= c <= "~" else "?" for c in comment[:_LONGEST_COMMENT])
    rows = "%.6f %.6f %.6f\n" * size**2
    with replacing(path, overwrite) as partial, partial.open("w", newline="\n") as file:
        file.write(f"# d65 white balance. {printable}".rstrip() + f"\nLUT_3D_SIZE {size}\n")
        for blue in steps:
            codes = transform.map_codes(np.dstack([red, green, np.full_like(red, blue)]))
            file.write(rows % tuple(np.abs(codes.clip(0, 1)).ravel().tolist()))

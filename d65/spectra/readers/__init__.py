"""Other people's spectral files. The format is told from the content, never from the name."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from d65.errors import D65Error
from d65.frames import Array
from d65.spectra.readers import camspec, cgats, documents, meters, tables
from d65.spectra.readers.cells import split_rows
from d65.spectra.readers.choosing import camera_in, lamp_in
from d65.spectra.readers.contents import Spectra
from d65.text import read_text


def read_sensitivities(path: Path, name: str | None = None) -> Array:
    """A camera's R, G and B curves on the grid, with peak 1.

    `name`, or a path that ends in `#name`, picks one camera from a file of several.
    """
    return _read(path, name, camera_in)


def read_light_spectrum(path: Path, name: str | None = None) -> Array:
    """A lamp's power on the grid, with peak 1. `name` is as for `read_sensitivities`."""
    return _read(path, name, lamp_in)


def parse(text: str) -> Spectra:
    """Every spectrum in a file's text."""
    if documents.is_json(text):
        return documents.parse(text)
    if text.lstrip().startswith("<"):
        return meters.parse_tm27(text)
    if cgats.is_cgats(text):
        return cgats.parse(text)
    if re.search(r"^LUT_[13]D_SIZE", text[:4096], re.MULTILINE):
        raise D65Error("is a .cube LUT, which holds no spectra")
    rows = split_rows(text)
    return meters.parse_export(rows) or camspec.parse(rows) or tables.parse(rows)


def _read(path: Path, name: str | None, choose: Callable[[Spectra, str | None], Array]) -> Array:
    if name is None:
        path, name = _split_choice(path)
    text = read_text(path)
    try:
        return choose(parse(text), name)
    except D65Error as error:
        raise D65Error(f"{path}: {error}") from error


def _split_choice(path: Path) -> tuple[Path, str | None]:
    """The longest start of `path` that is a file, and what follows its "#"."""
    parts = os.fspath(path).split("#")
    for count in range(len(parts), 0, -1):
        if os.path.isfile(file := "#".join(parts[:count])):  # noqa: PTH113 - never raises
            return Path(file), "#".join(parts[count:]) or None
    return path, None

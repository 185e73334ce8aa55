"""Jiang, Liu, Gu and Süsstrunk's database: a camera's name, then a row each for R, G and B."""

import numpy as np

from d65.errors import D65Error
from d65.spectra.readers.cells import Row, is_number, numbers
from d65.spectra.readers.contents import Spectra

_IMPLIED_NM = np.arange(400.0, 721, 10)


def parse(rows: list[Row]) -> Spectra | None:
    """The cameras in `rows`, or None if they are laid out in another way."""
    rows = [row for row in rows if not row.is_comment]
    start = next((i for i, row in enumerate(rows) if _is_curve(row)), 0)
    curves = [row for row in rows[start : start + 4] if _is_curve(row)]
    if not start or curves != rows[start : start + 3] or len(curves) != 3:
        return None
    if numbers(curves[0].cells).min() >= 100:  # a table in rows, starting with its wavelengths
        return None
    names, values = [], []
    for index in range(start - 1, len(rows), 4):
        title, *curves = rows[index : index + 4]
        if not curves and not _is_curve(title):
            break  # a closing note
        if len(curves) < 3 or any(len(row.cells) != len(_IMPLIED_NM) for row in curves):
            raise D65Error(
                f"line {title.line}: a camera's name must be followed by three rows of "
                f"{len(_IMPLIED_NM)} values"
            )
        names += [f"{' '.join(title.cells)}:{channel}" for channel in "RGB"]
        values += [numbers(row.cells, [row.line] * len(row.cells)) for row in curves]
    return Spectra(_IMPLIED_NM, np.array(values), names)


def _is_curve(row: Row) -> bool:
    return len(row.cells) == len(_IMPLIED_NM) and all(map(is_number, row.cells))

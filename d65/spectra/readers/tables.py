"""Plain tables: a column of wavelengths and a column for each spectrum, or the same in rows."""

import re
from collections import Counter
from itertools import zip_longest

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.limits import MAX_CELLS
from d65.spectra.readers.cells import Row, is_missing, is_number, numbers
from d65.spectra.readers.contents import NM_PER_UNIT, Spectra, looks_visible
from d65.text import quoted

_WAVELENGTH = re.compile(r"(?i)\W*(wave|lambda|λ|wl|wellenl|longueur|longitud|[nuµμ]m\W*$)")
_ROW_NUMBER = re.compile(r"(?i)(|#|id|index|no\.?|nr\.?|row|pixel|unnamed: \d+)")
_HEADER_ROWS = 3  # names, then perhaps units and a rule


def parse(rows: list[Row]) -> Spectra:
    spectra = _in_columns(rows) or _in_columns(_transposed(rows))
    if spectra is None:
        raise D65Error("is not a spectral file: no wavelengths with values beside them were found")
    return spectra


def _in_columns(rows: list[Row]) -> Spectra | None:
    shapes = [_number_columns(row) for row in rows]
    common = Counter(shape for shape in shapes if len(shape) > 1).most_common(1)
    if not common:
        return None
    usual = common[0][0]
    full = [index for index, shape in enumerate(shapes) if shape == usual]
    first, last = full[0], full[-1]
    key = _wavelength_column(
        [rows[index] for index in full], usual, _header(rows[:first], rows[first], usual)
    )
    if key is None:
        return None

    # A damaged row at either end must not pass for a title or a footer.
    while first and _is_data(rows[first - 1], key, usual):
        first -= 1
    last = max(i for i in range(last, len(rows)) if _is_data(rows[i], key, usual))
    header = _header(rows[:first], rows[first], usual)
    body = [row for row in rows[first : last + 1] if not (row.is_comment or row.cells == header)]
    columns = sorted({column for shape in shapes[first : last + 1] for column in shape})
    if header and any(
        len(row.cells) > len(header) >= 2 and columns[-1] >= len(header) for row in body
    ):
        raise D65Error(
            f"line {body[0].line}: the rows have more numbers than the header has names; "
            "with decimal commas, put semicolons or tabs between the columns"
        )
    return _spectra(body, key, columns, header)


def _number_columns(row: Row) -> tuple[int, ...]:
    return () if row.is_comment else tuple(i for i, c in enumerate(row.cells) if is_number(c))


def _is_data(row: Row, key: int, columns: tuple[int, ...]) -> bool:
    cells = [row.cell(column) for column in columns]
    readable = all(is_number(cell) or is_missing(cell) for cell in cells)
    return is_number(row.cell(key)) and (readable or all(cells))


def _header(above: list[Row], first: Row, columns: tuple[int, ...]) -> list[str]:
    """The names of the columns, from the rows above the numbers; empty if there are none."""
    for row in reversed(above[-_HEADER_ROWS:]):
        cells = row.cells
        if row.is_comment:
            cells = [cells[0].lstrip("#/%! "), *cells[1:]]
            cells = cells[1:] if not cells[0] and len(cells) > columns[-1] + 1 else cells
        if len(cells) < 2 or not any(map(str.isalpha, "".join(cells))):
            continue
        named = any(map(_WAVELENGTH.match, cells))
        if row.is_comment and not named:
            continue
        # R and others give the column of row numbers no name.
        if len(cells) == columns[-1] and (first.cells[0] in ("0", "1") or not named):
            cells = ["", *cells]
        distinct = len(set(cells[1:])) > 1 or len(cells) == 2
        if distinct and (named or len(cells) == columns[-1] + 1):
            return cells
    return []


def _wavelength_column(rows: list[Row], columns: tuple[int, ...], header: list[str]) -> int | None:
    for column in columns:
        if column < len(header) and _WAVELENGTH.match(header[column]):
            return column
    series = {column: _column(rows, column) for column in columns[:4] + columns[-1:]}
    for factor in NM_PER_UNIT:
        for column, values in series.items():
            rises = values[1:] > values[:-1]
            ordered = column == columns[0] or rises.all() or not rises.any()
            if ordered and looks_visible(values, factor):
                return column
    return None


def _column(rows: list[Row], column: int) -> Array:
    return numbers([row.cell(column) for row in rows], [row.line for row in rows])


def _spectra(body: list[Row], key: int, columns: list[int], header: list[str]) -> Spectra:
    if len(body) * len(columns) > MAX_CELLS:
        raise D65Error(f"has more cells than the limit of {MAX_CELLS}")
    for row in body:
        if not is_number(row.cell(key)):
            raise D65Error(f"line {row.line}: {quoted(row.cell(key))} is not a wavelength")
    names: list[str] = []
    values = []
    for column in columns:
        name, series = header[column] if header else "", _column(body, column)
        counts_rows = _ROW_NUMBER.fullmatch(name) and (series[1:] == series[:-1] + 1).all()
        if column != key and not counts_rows:
            names.append(name or str(len(names) + 1))
            in_percent = "%" in name and not any("%" in row.cell(column) for row in body)
            values.append(series / 100 if in_percent else series)
    if not values:
        raise D65Error("has wavelengths but no values")
    return Spectra(_column(body, key), np.array(values), names)


def _transposed(rows: list[Row]) -> list[Row]:
    widest = max((len(row.cells) for row in rows), default=0)
    wide = [row for row in rows if len(row.cells) > widest / 2 and not row.is_comment]
    columns = zip_longest(*(row.cells for row in wide), fillvalue="")
    return [Row(wide[0].line, list(cells)) for cells in columns]

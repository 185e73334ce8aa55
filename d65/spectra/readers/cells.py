"""Rows, cells and numbers, whichever country's spreadsheet wrote them."""

import csv
import io
import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.limits import MAX_CELLS, MAX_ROWS
from d65.text import quoted

_DELIMITERS = "\t;,| "  # a tie goes to the first; a space stands for any run of white space
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 200, 1000
_MISSING = {"", "-", "--", "---", "na", "n/a", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(
    r"(?P<sign>[-+\u2212]?)"
    r"(?P<digits>\d{1,3}(?:[ '\u2019\xa0\u202f.,]\d{3}){1,6}(?:[.,]\d*+)?"  # in thousands
    r"|\d++(?:[.,]\d*+)?|[.,]\d++)"
    r"(?P<exponent>[eE][-+]?\d++)?"
    r"\s?(?P<unit>%|[nuµμ]m)?",
    re.IGNORECASE,
)
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NO_MARKS = str.maketrans("", "", "., '\u2019\xa0\u202f")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}  # East Asian forms
_WORD = re.compile(r'"[^"]*+"|\S++(?: ?[(\[][^()\[\]]{0,20}+[)\]])?')  # "wavelength (nm)" is one


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def is_comment(self) -> bool:
        return self.cells[0].startswith(("#", "//", "%", "!"))

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def split_rows(text: str) -> list[Row]:
    """The rows that are not empty, split where that yields the most numbers, and trimmed."""
    text = text if text.isascii() else text.translate(_FULL_WIDTH)
    numbered = enumerate(io.StringIO(text), 1)
    lines = list(
        islice(((n, line.rstrip("\n")) for n, line in numbered if line.strip()), MAX_ROWS + 1)
    )
    if len(lines) > MAX_ROWS:
        raise D65Error(f"has more rows than the limit of {MAX_ROWS}")
    sample = [line[:_SAMPLE_CHARACTERS] for _, line in lines[:: len(lines) // _SAMPLE_LINES + 1]]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(_merit(line, mark) for line in sample))
    rows, room = [], MAX_CELLS
    for number, line in lines:
        cells = list(islice(_cells(line, delimiter), room + 1))
        if (room := room - len(cells)) < 0:
            raise D65Error(f"has more cells than the limit of {MAX_CELLS}")
        if len(cells) > MAX_ROWS:
            raise D65Error(f"has more columns than the limit of {MAX_ROWS}")
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(number, cells))
    return rows


def _cells(line: str, delimiter: str) -> Iterator[str]:
    if delimiter == " ":
        return (word[0].strip('"') for word in _WORD.finditer(line))
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise D65Error(f"is not a table: {error}") from error
    return (cell.strip().removeprefix("=").strip("\"'\u200b ") for cell in cells)


def _merit(line: str, delimiter: str) -> int:
    cells = [cell for cell in _cells(line, delimiter) if cell]
    count = sum(map(is_number, cells))
    return 3 * count - len(cells) if count and len(cells) > 1 else 0


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def numbers(cells: Sequence[str], lines: Sequence[int] | None = None) -> Array:
    """A series of cells as floats, with NaN for the missing. `lines` go into messages.

    The series as a whole decides whether a point or a comma marks its decimals.
    """
    matches = [_NUMBER.fullmatch(cell) for cell in cells]
    decimal = _decimal_mark([match["digits"] for match in matches if match])
    values = np.full(len(cells), np.nan)
    for index, (cell, match) in enumerate(zip(cells, matches, strict=True)):
        try:
            if match or not is_missing(cell):
                values[index] = _value(match, decimal)
        except D65Error as error:
            where = f"line {lines[index]}: " if lines else ""
            raise D65Error(f"{where}{quoted(cell)} {error}") from error
    return values


def _decimal_mark(series: list[str]) -> str | None:
    """The mark of the decimals in such as "1,234", or None if the series does not tell."""
    certain, doubtful, hundreds = set(), set(), False
    for digits in series:
        if _THOUSANDS_OR_DECIMALS.fullmatch(digits):
            doubtful.add(digits[-4])
        elif mark := _own_decimal_mark(digits):
            certain.add(mark)
        else:
            hundreds |= len(digits) == 3
    if certain:
        return certain.pop() if len(certain) == 1 else None
    # Among its like it is only a matter of scale, but beside 987 it may well be thousands.
    return None if hundreds or len(doubtful) != 1 else doubtful.pop()


def _own_decimal_mark(digits: str) -> str:
    mark = "." if digits.rfind(".") > digits.rfind(",") else ","
    return mark if digits.count(mark) == 1 else ""


def _value(match: re.Match[str] | None, decimal: str | None) -> float:
    if match is None:
        raise D65Error("is not a number")
    digits = match["digits"]
    if match["exponent"] or not _THOUSANDS_OR_DECIMALS.fullmatch(digits):
        decimal = _own_decimal_mark(digits)
    elif decimal is None:
        raise D65Error("may be thousands or decimals; save the numbers without thousands marks")
    whole, _, fraction = digits.partition(decimal) if decimal else (digits, "", "")
    plain = f"{whole.translate(_NO_MARKS)}.{fraction.translate(_NO_MARKS)}"
    value = float(plain + (match["exponent"] or ""))
    if not math.isfinite(value):
        raise D65Error("is too large")
    if match["unit"] == "%":
        value /= 100
    return -value if match["sign"] in ("-", "\u2212") else value

"""CGATS text, as ArgyllCMS, colord and their kin write it."""

import re
from itertools import islice, pairwise

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.limits import MAX_CELLS, MAX_ROWS
from d65.spectra.readers.cells import numbers
from d65.spectra.readers.contents import Spectra

_TOKEN = re.compile(r'"([^"\n]*+)"|#[^\n]*+|(\S++)')
_BAND = re.compile(r"(?:SPEC|SPECTRAL|NM|SPECTRAL_NM)_?(\d{3,6}(?:\.\d{1,6})?)")
_RANGE_KEYWORDS = "SPECTRAL_START_NM", "SPECTRAL_END_NM"
_NAME_ROUNDING_NM = 1.0
_NOT_LAMPS = {
    "CMF": "colour-matching functions or a like basis (CGATS CMF)",
    "CCSS": "a display's spectra (CGATS CCSS)",
    "CCMX": "a colorimeter's correction (CGATS CCMX)",
}


def is_cgats(text: str) -> bool:
    return re.search("(?i)BEGIN_DATA_FORMAT", text) is not None


def parse(text: str) -> Spectra:
    """The lamps in the first table."""
    matches = list(islice(_TOKEN.finditer(text), MAX_CELLS + 1))
    if len(matches) > MAX_CELLS:
        raise D65Error(f"has more cells than the limit of {MAX_CELLS}")
    tokens = [match[match.lastindex].strip() for match in matches if match.lastindex]
    words = [token.upper() for token in tokens]
    fields, data = words[_section(words, "DATA_FORMAT")], _section(words, "DATA")
    # Each word maps to the next. A value wins over its declaration, which comes before it.
    keywords = dict(pairwise(words[: data.start]))
    bands = {
        i: float(match[1]) for i, field in enumerate(fields) if (match := _BAND.fullmatch(field))
    }
    _refuse_other_kinds(words[0], keywords, bool(bands))

    cells = tokens[data]
    if not cells or len(cells) % len(fields):
        raise D65Error(f"its {len(cells)} values do not fill rows of {len(fields)} fields")
    if len(cells) > MAX_ROWS * len(fields):
        raise D65Error(f"has more rows than the limit of {MAX_ROWS}")
    sets = [cells[start : start + len(fields)] for start in range(0, len(cells), len(fields))]
    label = next((fields.index(f) for f in ("SAMPLE_NAME", "SAMPLE_ID") if f in fields), None)
    names = [str(n) if label is None else row[label] for n, row in enumerate(sets, 1)]
    values = np.array([numbers([row[column] for column in bands]) for row in sets])
    return Spectra(_wavelengths(np.array(list(bands.values())), keywords), values, names)


def _section(words: list[str], name: str) -> slice:
    try:
        start = words.index(f"BEGIN_{name}") + 1
        return slice(start, words.index(f"END_{name}", start))
    except ValueError as error:
        raise D65Error(
            f"is CGATS that is cut short: BEGIN_{name} or END_{name} is missing"
        ) from error


def _refuse_other_kinds(identifier: str, keywords: dict[str, str], spectral: bool) -> None:
    measured = keywords.get("MEAS_TYPE", "SPECT" if identifier == "SPECT" else "REFLECTIVE")
    if identifier in _NOT_LAMPS:
        kind = _NOT_LAMPS[identifier]
    elif not spectral:
        kind = "a chart's reference colours, with no spectra"
    elif measured.startswith(("REFLECT", "TRANSMI")):
        kind = "the spectra of a chart or other surfaces"
    else:
        return
    raise D65Error(f"holds {kind}; that is neither a camera nor a lamp")


def _wavelengths(named: Array, keywords: dict[str, str]) -> Array:
    """The stated range gives exactly what the fields' names round, unless it has gone stale."""
    if named.min() >= 100_000:  # colord names fine bands in picometres
        named = named / 1000
    if not all(keyword in keywords for keyword in _RANGE_KEYWORDS):
        return named
    start, end = numbers([keywords[keyword] for keyword in _RANGE_KEYWORDS]).clip(0, 1e6)
    stated = np.linspace(start, end, len(named))
    return stated if np.abs(stated - named).max() <= _NAME_ROUNDING_NM else named

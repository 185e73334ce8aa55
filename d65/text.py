"""Text and JSON, however an editor or a spreadsheet saved them, within the limits."""

import codecs
import json
import math
import re
from itertools import accumulate
from pathlib import Path
from typing import Any

from d65.errors import D65Error
from d65.files import read_limited
from d65.limits import MAX_JSON_DEPTH

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SIGNATURES = {
    b"\x89PNG": "a PNG picture",
    b"\xff\xd8\xff": "a JPEG picture",
    b"II*\0": "a TIFF or raw picture",
    b"MM\0*": "a TIFF or raw picture",
    b"IIRC": "a DNG camera profile",
    b"%PDF": "a PDF document",
    b"PK\x03\x04": "a workbook or zip archive (save the sheet as CSV)",
    b"\xd0\xcf\x11\xe0": "an Excel workbook (save the sheet as CSV)",
    b"\x1f\x8b": "a gzip archive",
    b"{\\rtf": "a rich text document",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_STRING_OR_COMMENT = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?|//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)')
_SURROGATE = re.compile("[\ud800-\udfff]")
_NESTING = {"[": 1, "{": 1, "]": -1, "}": -1}


def read_text(path: Path) -> str:
    """A text file with plain newlines: UTF-8, -16 or -32, or else Windows-1252."""
    content = read_limited(path)
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise D65Error(f"{path}: is {kind}, not a text file")
    if content[36:40] == b"acsp":
        raise D65Error(f"{path}: is an ICC profile, not a text file")
    # Joined files carry marks in the middle; DOS and some meters pad the end.
    text = _decode(content, path).replace("\ufeff", "").rstrip("\0\x1a")
    if _CONTROL.search(text):
        raise D65Error(f"{path}: is binary data, not a text file")
    if not text.strip():
        raise D65Error(f"{path}: the file is empty")
    return re.sub(r"\r+\n?", "\n", text) if "\r" in text else text


def _decode(content: bytes, path: Path) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:200]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if encoding is None and high_bytes.count(0) > len(start) / 4:
            encoding = name
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise D65Error(f"{path}: is damaged or cut short: not valid {encoding}") from error
        # Numbers and keys are ASCII in every code page, so a wrong guess touches only names.
        return content.decode("cp1252", "replace")


def read_json(path: Path) -> Any:
    """The value in a JSON file; see `parse_json`."""
    text = read_text(path)
    try:
        return parse_json(text)
    except D65Error as error:
        raise D65Error(f"{path}: {error}") from error


def parse_json(text: str) -> Any:
    """JSON that may hold comments. Deep nesting, repeated keys, NaN and infinity are refused."""
    brackets = re.sub(r"[^][{}]+", "", _STRING_OR_COMMENT.sub("", text))
    if any(depth > MAX_JSON_DEPTH for depth in accumulate(map(_NESTING.__getitem__, brackets))):
        raise D65Error(f"is nested deeper than the limit of {MAX_JSON_DEPTH} levels")
    try:
        return json.loads(
            _STRING_OR_COMMENT.sub(_without_comment, text),
            object_pairs_hook=_checked_object,
            parse_float=_finite,
            parse_constant=_finite,
            parse_int=_whole,
        )
    except json.JSONDecodeError as error:
        reason = error.msg.lower().removesuffix(" at")
        if "escape" in reason:  # Shift JIS and Big5 hide backslashes inside characters
            reason += "; double each backslash, and save the file as UTF-8"
        raise D65Error(f"line {error.lineno}: not valid JSON: {reason}") from error


def _without_comment(match: re.Match[str]) -> str:
    return match[0] if match[0][0] == '"' else " " + "\n" * match[0].count("\n")


def _checked_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        if key in result:
            raise D65Error(f"the key {quoted(key)} is given twice")
        # JSON can spell half a character, which could then be neither printed nor saved.
        result[key] = _SURROGATE.sub("\ufffd", value) if isinstance(value, str) else value
    return result


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise D65Error(f"{quoted(text)} is not a finite number")
    return number


def _whole(text: str) -> int | float:
    return int(text) if len(text) < 19 else _finite(text)  # NumPy's integers have 64 bits


def quoted(text: str) -> str:
    """A piece of someone's file, short and harmless enough for a one-line message."""
    return repr(text if len(text) <= 40 else text[:40] + "…")

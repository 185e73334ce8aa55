"""Spectrometers' files, through colour-science: Sekonic, UPRtek and IES TM-27.

Its readers take only pristine UTF-8 on disk, so each gets a tidied copy.
"""

import re
import tempfile
import warnings
from pathlib import Path

import numpy as np

from d65.errors import D65Error
from d65.limits import MAX_ROWS
from d65.spectra.readers.cells import Row, is_number, numbers
from d65.spectra.readers.contents import Spectra

# A reader's name, the label of a spectral row however it was retyped, and as the reader wants it.
_EXPORTS = (
    ("Sekonic", re.compile(r"(?i)spectral\s+data\s+(\d{3})\s*\[nm]"), "Spectral Data {}[nm],{}"),
    ("UPRTek", re.compile(r"(?i)(\d{3})nm"), "{}nm\t{}"),
)
_METER_FIELDS = {"model name", "measuring mode", "date saved"}
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")
# Of no use here, and the reader trips over values such as "Unknown".
_BANDWIDTH = re.compile(r"<Bandwidth\w{0,20}+\s*+(?:/>|>[^<]*+</\w*+>)")
_SURFACE = re.compile(r"(?i)<SpectralQuantity>\s*+(?:reflect|transmit|absorp|[rt]-factor)")


def parse_export(rows: list[Row]) -> Spectra | None:
    """The lamp in a Sekonic or UPRtek export, or None for any other table."""
    if not any(row.cells[0].lower() in _METER_FIELDS for row in rows):
        return None
    for reader, label, layout in _EXPORTS:
        found = [(match[1], row) for row in rows if (match := label.fullmatch(row.cells[0]))]
        if found:
            if extra := next((row for _, row in found if is_number(row.cell(2))), None):
                raise D65Error(f"line {extra.line}: has more than one value for its wavelength")
            power = numbers([row.cell(1) for _, row in found], [row.line for _, row in found])
            lines = map(layout.format, (nm for nm, _ in found), power)
            return _through_colour(reader, "\n".join(lines))
    return None


def parse_tm27(text: str) -> Spectra:
    if "<IESTM2714" not in text:
        raise D65Error("is XML or a web page, but not an IES TM-27 spectrum")
    if "<!ENTITY" in text:  # entities can swell without limit
        raise D65Error("declares XML entities, which an IES TM-27 file never needs")
    if text.count("<") > 2 * MAX_ROWS + 100:
        raise D65Error(f"has more rows than the limit of {MAX_ROWS}")
    if _SURFACE.search(text):
        raise D65Error("holds the spectrum of a surface; that is neither a camera nor a lamp")
    return _through_colour("IESTM2714", _BANDWIDTH.sub("", _DECLARATION.sub("", text)))


def _through_colour(reader: str, text: str) -> Spectra:
    # Importing colour-science warns of missing extras, and changes how NumPy prints.
    with (
        warnings.catch_warnings(action="ignore"),
        np.printoptions(),
        tempfile.TemporaryDirectory() as folder,
    ):
        import colour.io

        path = Path(folder) / "lamp"
        path.write_text(text, encoding="utf-8")
        try:
            lamp = getattr(colour.io, f"SpectralDistribution_{reader}")(str(path))
            nm, power = lamp.wavelengths, lamp.values
        except (AssertionError, AttributeError, LookupError, SyntaxError, ValueError) as error:
            reason = " ".join(str(error).split())[:100]
            raise D65Error(f"is a damaged {reader} file: {reason}") from error
    if np.isinf(power).any():
        raise D65Error("holds an infinite value")
    return Spectra(nm, power[None], ["power"])

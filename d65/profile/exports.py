"""Sensitivities in the formats that other tools read, with the highest peak at 1."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

from d65.errors import D65Error
from d65.frames import Array
from d65.profile.document import compact_json
from d65.spectra.grid import WAVELENGTHS


def writer_for(path: Path) -> Callable[[Array, str], str]:
    """What turns curves and a camera's name into the text of this kind of file."""
    writers = {".csv": _table, ".json": _rawtoaces}
    if path.suffix.lower() not in writers:
        raise D65Error(f"{path}: sensitivities are exported as .csv or .json")
    return writers[path.suffix.lower()]


def _rows(curves: Array) -> dict[str, list[float]]:
    values = (curves / curves.max()).round(8).T.tolist()
    return {f"{nm:.0f}": row for nm, row in zip(WAVELENGTHS, values, strict=True)}


def _table(curves: Array, _camera: str) -> str:
    lines = (f"{nm},{r:.8f},{g:.8f},{b:.8f}\n" for nm, (r, g, b) in _rows(curves).items())
    return "wavelength,R,G,B\n" + "".join(lines)


def _rawtoaces(curves: Array, camera: str) -> str:
    manufacturer, _, model = camera.partition(" ")
    header = {
        "schema_version": "1.0.0",
        "manufacturer": manufacturer or None,
        "model": model or None,
        "description": "camera spectral sensitivity data",
        "document_creator": "d65",
        "document_creation_date": f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}",
        "license": "unspecified",
    }
    # rawtoaces works from 380 to 780 nm.
    rows = {str(nm): [0.0] * 3 for nm in range(380, 781, 5)} | _rows(curves)
    data = {"units": "relative", "index": {"main": ["R", "G", "B"]}, "data": {"main": rows}}
    return compact_json({"header": header, "spectral_data": data})

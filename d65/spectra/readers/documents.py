"""Spectra in JSON: rawtoaces and DCamProf."""

import re
from typing import Any

import numpy as np

from d65.errors import D65Error
from d65.frames import Array
from d65.limits import MAX_CELLS
from d65.spectra.readers.cells import numbers
from d65.spectra.readers.contents import Spectra
from d65.text import parse_json, quoted

_OPENING = re.compile(r'(?:\s++|//[^\n]*+|/\*(?s:.*?)\*/)*+(?:\{|\[\s*+[]\[{"\d])')
_NEWEST_RAWTOACES_SCHEMA = 1
_OTHER_KINDS = {
    "properties": "a JSON schema, which describes a format and holds no spectra",
    "colormatrix1": "a DNG colour profile, which holds matrices and no spectra",
    "sensitivities": "a camera's profile",
}


def is_json(text: str) -> bool:
    return _OPENING.match(text) is not None


def parse(text: str) -> Spectra:
    value = parse_json(text)
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    document = _object(value, "the JSON")
    if "spectral_data" in document:
        return _rawtoaces(document)
    if "ssf_bands" in document:
        return _dcamprof(document, "ssf_bands", ["red_ssf", "green_ssf", "blue_ssf"])
    if "bands" in document:
        return _dcamprof(document, "bands", ["spectrum"])
    kind = next((kind for key, kind in _OTHER_KINDS.items() if key in document), None)
    raise D65Error(f"is {kind or 'JSON, but neither a rawtoaces nor a DCamProf spectrum'}")


def _rawtoaces(document: dict[str, Any]) -> Spectra:
    version = str(_object(document.get("header") or {}, "header").get("schema_version"))
    if (major := re.match(r"\d{1,9}", version)) and int(major[0]) > _NEWEST_RAWTOACES_SCHEMA:
        raise D65Error(f"rawtoaces schema {quoted(version)} is newer than this d65 reads")
    spectral = _object(document["spectral_data"], "spectral_data")
    units = str(spectral.get("units")).lower()
    if units.startswith(("reflect", "transmit", "r-factor", "t-factor")):
        raise D65Error("holds the spectra of surfaces; that is neither a camera nor a lamp")
    names = _object(spectral.get("index"), "spectral_data.index").get("main")
    rows = _object(_object(spectral.get("data"), "spectral_data.data").get("main"), "data.main")
    if not (isinstance(names, list) and names and rows):
        raise D65Error("spectral_data: index.main and data.main must name and hold some spectra")
    for wavelength, row in rows.items():
        if not isinstance(row, list) or len(row) != len(names):
            raise D65Error(f"data.main: {quoted(wavelength)} must have {len(names)} values")
    values = _series([value for row in rows.values() for value in row], "data.main")
    names = [str(name).strip() for name in names]
    return Spectra(_series(list(rows), "data.main"), values.reshape(len(rows), -1).T, names)


def _dcamprof(document: dict[str, Any], bands_key: str, keys: list[str]) -> Spectra:
    bands = _series(document[bands_key], bands_key)
    values = [_series(document.get(key), key) for key in keys]
    count = len(values[0])
    if len(bands) == 3 and count > 3:
        start, end, step = bands.tolist()
        if not abs(end - start - step * (count - 1)) < 1e-3:
            raise D65Error(f"{keys[0]}: {count} values do not fit {start:g} to {end:g} by {step:g}")
        bands = np.linspace(start, end, count)
    for key, series in zip(keys, values, strict=True):
        if len(series) != len(bands):
            raise D65Error(f"{key}: has {len(series)} values for {len(bands)} bands")
    return Spectra(bands, np.array(values), keys)


def _object(value: Any, name: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise D65Error(f"{name} must be an object, in braces")
    return {key.strip().lower(): item for key, item in value.items()}


def _series(value: Any, name: str) -> Array:
    if not isinstance(value, list):
        raise D65Error(f"{name}: must be a list of numbers")
    if len(value) > MAX_CELLS:
        raise D65Error(f"{name}: has more values than the limit of {MAX_CELLS}")
    if all(type(item) in (int, float) for item in value):
        return np.array(value, float)
    try:
        return numbers([str(item).strip() for item in value])
    except D65Error as error:
        raise D65Error(f"{name}: {error}") from error

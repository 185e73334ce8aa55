import json
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.errors import D65Error
from d65.spectra.readers import read_light_spectrum, read_sensitivities

# Straight lines, so that every sampling of them gives the same on the grid.
NM = np.arange(380, 731, 10)
GRID = np.arange(400, 701, 5)


def camera(nm):
    return np.array([(nm - 380) / 400, np.ones(len(nm)), (780 - nm) / 500])


def lamp(nm):
    return (nm - 300) / 400


def rawtoaces(names, values, version="1.0.0", units="relative"):
    data = {"main": dict(zip(map(str, NM), np.transpose(values).tolist(), strict=True))}
    spectral = {"units": units, "index": {"main": names}, "data": data}
    return json.dumps({"header": {"schema_version": version}, "spectral_data": spectral})


def dcamprof(bands):
    curves = dict(zip(("red_ssf", "green_ssf", "blue_ssf"), camera(NM).tolist(), strict=True))
    return "// a note\n" + json.dumps({"ssf_bands": bands, **curves})


def camspec(name, scale=1):
    curves = camera(np.arange(400, 721, 10)) * [[scale], [1], [1]]
    return name + "\n" + "".join("\t".join(map(str, curve)) + "\n" for curve in curves)


def cgats(nm=NM, start=380, kind="SPECT"):
    return (
        f'{kind}\nDESCRIPTOR "A lamp # of ours"\nKEYWORD "SPECTRAL_START_NM"\n'
        f'SPECTRAL_START_NM "{start}"\nSPECTRAL_END_NM {nm[-1]}\n# a note\nBEGIN_DATA_FORMAT\n'
        f"{' '.join(f'SPEC_{w:.0f}' for w in nm)}\nEND_DATA_FORMAT\n"
        f"BEGIN_DATA\n{' '.join(map(str, lamp(nm)))}\nEND_DATA\n"
    )


def rows(layout, nm=NM, power=lamp):
    return "".join(layout.format(*pair) + "\n" for pair in zip(nm, power(nm), strict=True))


def tm27(quantity="relative"):
    return (
        '<?xml version="1.0" encoding="UTF-16"?>\n<IESTM2714 xmlns="iestm2714" version="1.0">'
        f"<SpectralDistribution><SpectralQuantity>{quantity}</SpectralQuantity>"
        "<BandwidthFWHM>Unknown</BandwidthFWHM>"
        + rows('<SpectralData wavelength="{}">{}</SpectralData>')
        + "</SpectralDistribution></IESTM2714>"
    )


SEKONIC = (
    "Date Saved,today\nCRI Ra,87.5\n\n"
    + rows("Spectral Data {}[nm],{}", NM[::5], np.ones_like)  # the finer section after it counts
    + rows("Spectral Data {}[nm],{}")
    + "bin1,0.97,0.21\n"
)
CAMERAS = {
    "rawtoaces": rawtoaces(["R", "G", "B"], camera(NM)),
    "rawtoaces, blue first": rawtoaces(["B", "G", "R"], camera(NM)[::-1], "0.1.0"),
    "DCamProf, range": dcamprof([380, 730, 10]),
    "DCamProf, list": dcamprof(NM.tolist()),
    "camspec": camspec("Acme 1"),
}
LAMPS = {
    "rawtoaces": rawtoaces(["power"], [lamp(NM)]),
    "DCamProf": json.dumps({"bands": [380, 730, 10], "scale": 9, "spectrum": lamp(NM).tolist()}),
    "CGATS": cgats(),
    "CGATS, rounded names": cgats(np.linspace(380, 730, 106)),
    "CGATS, stale start": cgats(start=400),
    "Sekonic": SEKONIC,
    "Sekonic, resaved": SEKONIC.replace(",", ";").replace(".", ",").upper(),
    "UPRtek": "Model Name\tX1\nMemo\nCCT\t5198.0\n" + rows("{}nm\t{}"),
    "TM-27": tm27(),
}
REFUSED = {
    "schema '2.0.0' is newer": rawtoaces(["power"], [lamp(NM)], "2.0.0"),
    "spectra of surfaces": rawtoaces(["a"], [lamp(NM)], units="reflectance"),
    "'380' must have 2 values": rawtoaces(["a", "b"], [lamp(NM)]),
    "36 values do not fit 400 to 720 by 10": dcamprof([400, 720, 10]),
    "a JSON schema": '{"$schema": "x", "properties": {}}',
    "neither a rawtoaces nor a DCamProf": '{"a": 1}',
    "nested deeper": "[" * 1000,
    "line 5: a camera's name must be followed": camspec("A") + camspec("B")[:-50],
    "colour-matching functions": cgats(kind="CMF"),
    "spectra of a chart": cgats(kind="CTI3"),
    "reference colours": cgats(kind="IT8.7/2").replace("SPEC_", "XYZ_"),
    "cut short": cgats()[:-20],
    "do not fill rows": cgats().replace("SPEC_380", ""),
    "spectrum of a surface": tm27("reflectance"),
    "damaged": tm27()[:-40],
    "XML entities": '<!DOCTYPE a [<!ENTITY b "c">]><IESTM2714/>',
    "not an IES TM-27": "<html></html>",
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("formats") / "file"


@pytest.mark.parametrize("form", CAMERAS)
def test_cameras(path, form):
    path.write_text(CAMERAS[form], "utf-8-sig")
    np.testing.assert_allclose(read_sensitivities(path), camera(GRID))
    with pytest.raises(D65Error, match="a camera's sensitivities"):
        read_light_spectrum(path)


@pytest.mark.parametrize("form", LAMPS)
def test_lamps(path, form):
    path.write_text(LAMPS[form], "utf-16")
    np.testing.assert_allclose(read_light_spectrum(path), lamp(GRID), atol=1e-6)
    with pytest.raises(D65Error, match="such as a lamp's"):
        read_sensitivities(path)


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_says_what_the_file_is(path, cause):
    path.write_text(REFUSED[cause])
    with pytest.raises(D65Error, match=f"file: .*{cause}"):
        read_light_spectrum(path)


def test_one_of_several_cameras_is_picked_by_name(path):
    path.write_text(camspec("Acme R", 0.5) + camspec("Acme R-2"))
    np.testing.assert_allclose(read_sensitivities(path, "acme r2"), camera(GRID))
    np.testing.assert_allclose(read_sensitivities(path, "Acme R")[0], camera(GRID)[0] / 2)
    with pytest.raises(D65Error, match=r"holds 2 cameras; add #NAME.*'Acme R', 'Acme R-2'"):
        read_sensitivities(path)


def test_only_meters_files_load_colour_science_and_it_stays_silent(tmp_path):
    (tmp_path / "a.sp").write_text(cgats())
    (tmp_path / "b.spdx").write_text(tm27("W/nm"))
    script = (
        "import sys, d65, numpy; before = numpy.get_printoptions(); d65.Light.parse('a.sp');"
        "assert 'colour' not in sys.modules; d65.Light.parse('b.spdx');"
        "assert 'colour' in sys.modules and numpy.get_printoptions() == before"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert (run.returncode, run.stderr) == (0, b"")


@pytest.mark.parametrize("text", [*CAMERAS.values(), *LAMPS.values()], ids=[*CAMERAS, *LAMPS])
@given(
    where=st.floats(0, 1),
    length=st.integers(0, 30),
    patch=st.text('01e.,-"[]{}<> \n', max_size=5) | st.sampled_from(["1e999", "nan", "1e308"]),
)
def test_a_damaged_file_is_read_or_refused_in_one_line(path, text, where, length, patch):
    start = int(where * len(text))
    path.write_text(text[:start] + patch + text[start + length :])
    for read in (read_light_spectrum, read_sensitivities):
        try:
            outcome = read(path)
        except D65Error as error:
            outcome = str(error)
        if isinstance(outcome, str):
            assert outcome.startswith(str(path))
            assert "\n" not in outcome
        else:
            assert outcome.shape[-1] == len(GRID)
            assert np.isfinite(outcome).all()

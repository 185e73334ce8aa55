import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from d65.errors import D65Error
from d65.limits import MAX_CELLS, MAX_ROWS
from d65.spectra.grid import WAVELENGTHS
from d65.spectra.readers import read_light_spectrum, read_sensitivities
from d65.spectra.readers.cells import numbers

CAMERA = (np.exp(-(((WAVELENGTHS - [[600], [540], [455]]) / 45) ** 2)) * [[0.6], [1], [0.8]]).round(
    4
)
LAMP = (WAVELENGTHS / 700).round(4)
ROWS = np.column_stack([WAVELENGTHS, *CAMERA])
LAMP_ROWS = np.column_stack([WAVELENGTHS, LAMP])


def table(header="wavelength,R,G,B", rows=ROWS, delimiter=",", form="{:g}"):
    lines = [delimiter.join(map(form.format, row)) for row in rows]
    return "\n".join([header.replace(",", delimiter), *lines]) + "\n"


CLEAN = table()
SAME_CAMERA = {
    "clean": CLEAN,
    "no header": table(""),
    "no header, blue first": table("", ROWS[:, [0, 3, 2, 1]]),
    "no header, wavelength last": table("", ROWS[:, [1, 2, 3, 0]]),
    "decimal commas": table(delimiter=";").replace(".", ","),
    "decimal commas, tabs": table(delimiter="\t").replace(".", ","),
    "decimal commas, spaces": table(delimiter="  ").replace(".", ","),
    "decimal commas, quoted": table(form='"{:.4f}"').replace(".", ","),
    "aligned": table("Wavelength (nm),B,G,R", ROWS[:, [0, 3, 2, 1]], " ", "{:9.4f}"),
    "Excel's hint": "sep=;\n" + table(delimiter=";"),
    "titles and footer": "Camera 7, measured 2021\nGain,2\n\n" + CLEAN + "Total,9.5,16,13\nEnd",
    "units row": table("wavelength,R,G,B\nnm,a.u.,a.u.,a.u."),
    "header in a comment": table("# nm,b,g,r", ROWS[:, [0, 3, 2, 1]], " "),
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "empty columns": CLEAN.replace("\n", ",,\n,").replace("wave", ",wave"),
    "repeated header": CLEAN.replace("550,", "wavelength,R,G,B\n550,"),
    "repeated row": CLEAN + CLEAN.splitlines()[-1],
    "another order and case": table("BLUE,Lambda,red,Green", ROWS[:, [3, 0, 1, 2]]),
    "foreign names": table("Wellenlänge,Blau,Grün,Rot", ROWS[:, [0, 3, 2, 1]]),
    "percent": table(rows=ROWS * (1, 100, 100, 100)),
    "percent in one header": table("nm,R (%),G (-),B (-)", ROWS * (1, 100, 1, 1)),
    "percent signs": table(
        rows=[[f"{r[0]:g}", *(f"{v:.2%}" for v in r[1:])] for r in ROWS], form="{}"
    ),
    "thousands": table(rows=ROWS * (1, 1e6, 1e6, 1e6), delimiter=";", form="{:,.1f}"),
    "exponents": table(form="{:.4E}"),
    "huge": table(rows=ROWS * (1, 1e308, 1e308, 1e308)),
    "descending": table(rows=ROWS[::-1]),
    "micrometres": table(rows=ROWS * (1e-3, 1, 1, 1)),
    "micrometres, no header": table("", ROWS * (1e-3, 1, 1, 1)),
    "ångströms": table(rows=ROWS * (10, 1, 1, 1)),
    "full-width digits": CLEAN.replace("4", "\uff14").replace(".", "\uff0e"),
    "pandas' index": table(",wavelength,R,G,B", np.column_stack([np.arange(61), ROWS])),
    "R's index": table("wavelength,R,G,B", np.column_stack([np.arange(1, 62), ROWS])),
    "two greens": table("nm,R,Gr,Gb,B", ROWS[:, [0, 1, 2, 2, 3]] * (1, 1, 0.9, 1.1, 1)),
    "error columns": table("nm,R sd,G sd,B sd,R,G,B", ROWS[:, [0, 2, 2, 2, 1, 2, 3]]),
    "in rows": table("", ROWS.T),
    "in named rows": "".join(
        n + "," + table("", [r])[1:] for n, r in zip("λRGB", ROWS.T, strict=True)
    ),
    "gaps off the grid": CLEAN + "705,,,\n710,NaN,0,0\n",
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.mark.parametrize("form", SAME_CAMERA)
def test_a_table_as_people_save_it_is_the_same_camera(path, form):
    path.write_text(SAME_CAMERA[form], "utf-8")
    np.testing.assert_allclose(read_sensitivities(path), CAMERA, atol=1e-6)
    with pytest.raises(D65Error, match="a camera's sensitivities, not a lamp"):
        read_light_spectrum(path)


@pytest.mark.parametrize(
    "text",
    [
        table("", LAMP_ROWS),
        table("nm,W/m²", LAMP_ROWS, ";").replace(".", ","),
        table("", LAMP_ROWS[:, ::-1]),
        table("", LAMP_ROWS).replace(",", " nm,"),
        table(",nm,power", np.column_stack([np.arange(61), LAMP_ROWS])),
    ],
    ids=range(5),
)
def test_a_lamp(path, text):
    path.write_text(text, "utf-16")
    np.testing.assert_allclose(read_light_spectrum(path), LAMP)
    with pytest.raises(D65Error, match="one spectrum, such as a lamp's"):
        read_sensitivities(path)


def test_a_line_between_grid_points_keeps_its_power(path):
    nm = np.arange(380, 781)
    path.write_text(table("", np.column_stack([nm, 1 + 100 * (nm == 547)])))
    power = read_light_spectrum(path)
    assert (power / power[0] - 1).sum() * 5 == pytest.approx(100)


REFUSED = {
    "line 2: '#DIV/0!' is not a number": CLEAN.replace("400,0,", "400,#DIV/0!,"),
    "line 32: 'x' is not a wavelength": CLEAN.replace("550,", "x,"),
    "'R' has no value at 400 nm": CLEAN.replace("400,0,", "400,,"),
    "'B' has no value at 700 nm": CLEAN[: CLEAN.rindex(",")],
    "700 nm is given twice": CLEAN + "700,1,1,1",
    "more numbers than the header has names": CLEAN.replace(".", ","),
    "'1,234' may be thousands or decimals": "400;987\n550;1,234\n700;5",
    "not a spectral file: no": "1e308,1\n-1e308,2",
    "must cover": table(rows=ROWS[:30]),
    "not those of visible light": table(rows=ROWS + np.array([1000, 0, 0, 0])),
    "zero or negative": table(rows=ROWS - (0, 3, 3, 3)),
    "check the names": table("nm,B,G,R"),
    "given twice": table("nm,R,R,G,B", ROWS[:, [0, 1, 1, 2, 3]]),
    "2 spectra that are not a camera's": table("nm,R,G", ROWS[:, :3]),
    "3 spectra that are not a camera's": table("", LAMP_ROWS[:, [0, 1, 1, 1]] ** (1, 0, 2, -2)),
    "colour-matching functions": table("nm,x_bar,y_bar,z_bar"),
    "spectra of surfaces": table("nm,Reflectance", LAMP_ROWS),
    "not a spectral file": "Dear Ann,\nhere is the file.",
    "more rows than the limit": "1,2\n" * (MAX_ROWS + 1),
    "more columns than the limit": "1," * MAX_ROWS,
    "more cells than the limit": "1," * 2 * MAX_CELLS,
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_file_and_the_cause(path, cause):
    path.write_text(REFUSED[cause])
    with pytest.raises(D65Error, match=f"table.csv: .*{cause}"):
        read_sensitivities(path)


def test_one_of_several_lamps_is_picked_by_name(tmp_path):
    path = tmp_path / "room #2.csv"
    path.write_text(table("nm,Desk,Tube #1", np.column_stack([LAMP_ROWS, LAMP[::-1]])))
    np.testing.assert_allclose(read_light_spectrum(path, "desk"), LAMP)
    np.testing.assert_allclose(read_light_spectrum(tmp_path / "room #2.csv#Tube #1"), LAMP[::-1])
    for name in (None, "sun"):
        with pytest.raises(D65Error, match=r"#NAME.*'Desk', 'Tube #1'"):
            read_light_spectrum(path, name)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "987.5"], [1234, 987.5]),
        (["1.234", "987,5"], [1234, 987.5]),
        (["1.234,5", "1 234,5", "1'234.5", "1,234,567"], [1234.5, 1234.5, 1234.5, 1234567]),
        (["\u22121,5e-1", "50 %", ".5", "n/a"], [-0.15, 0.5, 0.5, np.nan]),
    ],
)
def test_a_column_decides_its_own_decimal_mark(cells, values):
    np.testing.assert_allclose(numbers(cells), values)


@given(st.lists(st.floats(-1e300, 1e300), min_size=1), st.sampled_from(".,"))
def test_printed_numbers_are_read_back_exactly(values, mark):
    assert numbers([repr(value).replace(".", mark) for value in values]).tolist() == values

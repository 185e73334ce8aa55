import json
import re
import sys

import pytest

from d65.cli import bench
from d65.cli.main import COMMANDS, main


@pytest.fixture
def d65(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["d65", *arguments])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code or 0, *capsys.readouterr()

    return run


def test_no_arguments_lists_every_command(d65):
    status, out, _ = d65()
    assert status == 0
    assert all(f"\n  {name} " in out for name in COMMANDS)


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["bench", "--secs", "1"], "--secs"),
        (["bench", "--seconds", "soon"], "--seconds"),
        (["bench", "--renderer", "best"], "--renderer"),
        (["bench", "--profile", "no\nsuch.json"], r"no\nsuch.json"),
        (["corect"], "corect"),
    ],
)
def test_bad_input_gets_one_line_that_names_it(d65, arguments, named):
    status, out, err = d65(*arguments)
    assert (status != 0, out, err.count("\n")) == (True, "", 1)
    assert named in err


def test_the_version(d65):
    assert re.fullmatch(r"d65 \d+\.\d+\.\d+\n", d65("--version")[1])


def test_a_lut_is_not_taken_for_a_profile(d65, tmp_path):
    lut = str(tmp_path / "a.cube")
    d65("lut", "--light", "A", "--size", "5", "-o", lut)
    assert "is a .cube LUT" in d65("bench", "--profile", lut)[2]


def test_bench_reports_each_size(d65, monkeypatch):
    monkeypatch.setattr(bench, "SIZES", {"small": (96, 54), "tall": (60, 80)})
    status, out, _ = d65("bench", "--seconds", "0", "--json")
    results = json.loads(out)
    assert (status, list(results)) == (0, ["small", "tall"])
    assert results["tall"]["fps"] == pytest.approx(1000 / results["tall"]["mean_ms"])

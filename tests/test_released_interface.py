"""What was released keeps working: fixtures list its names, parameters and options."""

import inspect
import json
import re
from pathlib import Path

import pytest
from typer.main import get_command

import d65
from d65.cli.main import app

ROOT = Path(__file__).parents[1]
# One file a release. Only the newest is ever rewritten, and only before it is released.
RELEASES = [json.loads(p.read_text()) for p in sorted(ROOT.glob("tests/fixtures/interface-*.json"))]
NEWEST = RELEASES[-1]


def in_every_release(part):
    return [item for release in RELEASES for item in release[part].items()]


def parameters_of(function):
    """As `name`, `name=default`, or with a * in front if it must be given by keyword."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for name, each in inspect.signature(function).parameters.items()
        if name != "self"
    ]


def options_of(command):
    return [
        f"{'/'.join(each.opts)} {each.default!r}{' required' * each.required}"
        for each in get_command(app).commands[command].params
    ]


def resolve(name):
    owner, _, member = name.partition(".")
    return getattr(getattr(d65, owner), member) if member else getattr(d65, owner)


@pytest.mark.parametrize(("name", "released"), in_every_release("calls"))
def test_calls_keep_their_parameters(name, released):
    present = parameters_of(resolve(name))
    positional = [each for each in released if not each.startswith("*")]
    assert present[: len(positional)] == positional
    assert set(released) <= set(present)
    assert all("=" in added for added in set(present) - set(released))


@pytest.mark.parametrize(("owner", "members"), in_every_release("members"))
def test_members_are_still_there(owner, members):
    found = d65 if owner == "d65" else getattr(d65, owner)
    assert set(members) <= {*dir(found), *getattr(found, "__dataclass_fields__", ())}


@pytest.mark.parametrize(("command", "released"), in_every_release("commands"))
def test_commands_keep_their_options(command, released):
    present = options_of(command)
    assert set(released) <= set(present)
    assert not any(added.endswith("required") for added in set(present) - set(released))


def test_the_fixture_and_the_manual_have_all_that_is_public():
    manual = (ROOT / "docs/python.md").read_text("utf-8")
    assert sorted(NEWEST["members"]["d65"]) == sorted(d65.__all__)
    for name, released in NEWEST["calls"].items():
        assert parameters_of(resolve(name)) == released
        words = [name.rpartition(".")[2], *(re.findall(r"\w+", each)[0] for each in released)]
        assert [word for word in words if word not in manual] == []
    commands = get_command(app).commands
    assert {name: options_of(name) for name in commands} == NEWEST["commands"]

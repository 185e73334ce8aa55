"""The `d65` command."""

import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from d65.errors import D65Error

# Each is a module of this package with a function of the same name.
COMMANDS = ("demo", "live", "cameras", "correct", "estimate", "lut", "calibrate", "bench")

app = typer.Typer(
    help="Make a camera or a video show colours as they would look in standard daylight.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)
app.callback()(lambda: None)
for name in COMMANDS:
    if find_spec(f"d65.cli.{name}"):
        app.command(name)(getattr(import_module(f"d65.cli.{name}"), name))


def main() -> None:
    try:
        app(prog_name="d65")
    except D65Error as error:
        print(f"d65: {error}", file=sys.stderr)
        sys.exit(1)

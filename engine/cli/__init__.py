"""The `crushplan` command."""

import importlib
import importlib.util
import sys

import typer

from ..errors import InputError

_COMMANDS = ("app", "solve", "sweep", "prices", "calibrate", "backtest", "study")


def build() -> typer.Typer:
    """Each command is the function of its own name in the module of its own name."""
    program = typer.Typer(
        help="Buy, process and commit advice for a processing plant. With no command, opens the dashboard.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    program.callback()(lambda: None)
    for name in _COMMANDS:
        if importlib.util.find_spec(f".{name}", __name__):
            program.command(name)(getattr(importlib.import_module(f".{name}", __name__), name))
    return program


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input exits 2 with its message."""
    given = sys.argv[1:] if arguments is None else arguments
    try:
        build()(args=given or ["app"], prog_name="crushplan")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None

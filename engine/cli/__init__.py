"""The `crushplan` command."""

import contextlib
import errno
import importlib
import io
import sys
from collections.abc import Sequence

import typer

from ..base.errors import InputError
from ..base.folders import why_unwritten, with_wildcards_expanded

_COMMANDS = ("app", "solve", "sweep", "prices", "update", "book", "deal", "calibrate", "backtest", "study")


def build(commands: Sequence[str] = _COMMANDS) -> typer.Typer:
    """Each command is the function of its own name in the module of its own name."""
    program = typer.Typer(
        help="Buy, process and commit advice for a processing plant. With no command, opens the dashboard.",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    program.callback()(lambda: None)
    for name in commands:
        program.command(name)(getattr(importlib.import_module(f".{name}", __name__), name))
    return program


def main(arguments: list[str] | None = None) -> None:
    """Run the command line. Bad input exits 2 with its message."""
    given = with_wildcards_expanded(sys.argv[1:] if arguments is None else arguments) or ["app"]
    _print_any_text()
    try:
        try:
            # Loading only the command asked for saves half a second of imports.
            build(given[:1] if given[0] in _COMMANDS else _COMMANDS)(args=given, prog_name="crushplan")
        finally:
            sys.stdout.flush()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        print(f"Error: Cannot write the output: {why_unwritten(error)}. Make room, and run it again.", file=sys.stderr)
        with contextlib.suppress(OSError):
            sys.stdout.close()  # Or Python would try again as it exits.
        raise SystemExit(2) from None


def _print_any_text() -> None:
    """Names and minus signs do not fit every code page. Files and pipes get UTF-8, and a terminal what it can show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="backslashreplace")

"""`crushplan app`: start the dashboard."""

import os
import socket
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..base.errors import InputError

_LOOPBACK = "127.0.0.1"
_USUAL_PORTS = range(8501, 8601)


def app(
    scenario: Annotated[Path | None, typer.Argument(help="A scenario to open, not the plant last used.")] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The port to listen on. Default: the first free from 8501.")
    ] = None,
) -> None:
    """Open the dashboard in the browser."""
    environment = dict(os.environ)
    if scenario is not None:
        from ..scenario import load_scenario

        load_scenario(scenario)
        environment["CRUSHPLAN_SCENARIO"] = str(scenario.resolve())
    root = Path(__file__).resolve().parents[2]
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(root), os.environ.get("PYTHONPATH")]))
    # Pages import `engine` where this process may hold `crushplan.engine`, so they get a fresh interpreter.
    # -P keeps files in the working folder from standing in for libraries.
    command = [sys.executable, "-P", "-m", "pages.shell.launch", "run", str(root / "app.py")]
    command += ["--server.address", _LOOPBACK, "--server.port", str(_free_port(port))]
    if sys.platform == "win32":
        # There, exec would hand the console back while the server still runs.
        raise SystemExit(subprocess.call(command, env=environment))
    os.execve(sys.executable, command, environment)


def _free_port(wanted: int | None) -> int:
    problem = None
    for port in _USUAL_PORTS if wanted is None else [wanted]:
        try:
            socket.create_server((_LOOPBACK, port)).close()
        except OSError as error:
            problem = str(error.strerror).partition(" (while")[0].lower()
        else:
            return port
    raise InputError(f"Cannot listen on port {port}: {problem}. Stop what is using it, or choose another with --port.")

"""What the commands that solve have in common."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..model.accuracy import ACCURACIES

if TYPE_CHECKING:
    from ..scenario import Scenario

AccuracyName = StrEnum("AccuracyName", list(ACCURACIES))  # type: ignore[misc]
STANDARD = AccuracyName["standard"]

ScenarioFile = Annotated[Path, typer.Argument(help="A scenario file.", metavar="SCENARIO", readable=False)]
SeedOption = Annotated[int, typer.Option(min=0, metavar="N", help="Picks the simulated prices.")]
AccuracyOption = Annotated[AccuracyName, typer.Option(help="How many price paths to simulate.")]
DecimalCommaOption = Annotated[bool, typer.Option("--decimal-comma", help="Write 1040,25 in CSV.")]


def load_with_warnings(file: Path) -> "Scenario":
    from ..scenario import load_scenario, scenario_warnings

    scenario = load_scenario(file)
    for warning in scenario_warnings(scenario):
        print(f"Warning: {warning}", file=sys.stderr)
    return scenario


class Announcer:
    """Says once that it is compiling; to a terminal, it names every stage."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def __call__(self, _: float, doing: str) -> None:
        from ..solving.warm_up import COMPILING

        if doing and doing not in self._said and (doing == COMPILING or sys.stderr.isatty()):
            self._said.add(doing)
            print(doing, file=sys.stderr)

"""`crushplan sweep`."""

import contextlib
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ..base.errors import InputError
from . import solving_options as options

if TYPE_CHECKING:
    from ..scenario import Scenario
    from ..whatif.levers import LeverMove
    from ..whatif.sweep import Figures

_MEANS = ("full_commitment", "heuristic", "optimized", "certified", "rolling_intrinsic")
_VARY_HELP = (
    "A key of the scenario file and its values, such as plant.processing_cost=60,70. A value replaces a whole "
    "schedule; x0.9 multiplies what is there. Give it twice for a grid."
)


def sweep(
    file: options.ScenarioFile,
    vary: Annotated[list[str], typer.Option(metavar="KEY=V1,V2,...", help=_VARY_HELP)],
    seed: options.SeedOption = 0,
    accuracy: options.AccuracyOption = options.STANDARD,
    decimal_comma: options.DecimalCommaOption = False,
) -> None:
    """Print CSV of each policy's expected profit and the bound, a row for each value of an input.

    The figures count all cash flows, the sale of opening stock included.
    """
    import pandas as pd

    from ..reports.csv_file import csv_text
    from ..reports.stamp import stamp_of, stamped
    from ..reports.sweeps import EACH_ROW, gap_note
    from ..whatif.sweep import grid, points_of, solve_jobs

    scenario = options.load_with_warnings(file)
    axes = [_axis(text) for text in vary]
    _check_keys(file, scenario, axes)
    points = points_of(scenario, grid(axes), accuracy.value, seed)
    for point in points:
        if point.fault:
            raise InputError(f"{file} with {_named(point.moves)}: {point.fault}")

    announce, stamp = options.Announcer(), stamp_of(scenario).also(EACH_ROW)
    with contextlib.closing(solve_jobs([point.job for point in points if point.job], announce)) as answers:
        for index, (point, figures) in enumerate(zip(points, answers, strict=True)):
            if isinstance(figures, InputError):
                raise InputError(f"{file} with {_named(point.moves)}: {figures}")
            announce(0.0, f"Point {index + 1} of {len(points)}")
            if note := gap_note(figures):
                print(f"Warning: with {_named(point.moves)}: {note}", file=sys.stderr)
            row = {move.key: _as_typed(move) if move.scaled else move.value for move in point.moves} | _columns(figures)
            row |= {"futures_gain": point.futures_gain} if scenario.book.futures else {}
            table = stamped(pd.DataFrame([row]), "Sweep", stamp.also(note))
            header, _, line = csv_text(table, decimal_comma=decimal_comma).partition("\n")
            print(line if index else f"{header}\n{line}", end="", flush=True)


def _columns(figures: "Figures") -> dict[str, float]:
    return (
        {name: figures.means[name].mean for name in _MEANS}
        | {f"{name}_stderr": figures.means[name].stderr for name in _MEANS}
        | {"opening_stock_value": figures.opening_stock, "buy": figures.buy, "process": figures.process}
    )


def _axis(text: str) -> list["LeverMove"]:
    from ..whatif.levers import LeverMove

    key, _, values = (part.strip() for part in text.rpartition("="))
    if not key or not values:
        raise InputError(f'--vary "{text}" needs a key and its values, such as --vary plant.processing_cost=60,70.')
    moves = []
    for word in (word.strip() for word in values.split(",")):
        found = re.fullmatch(r"(x?)([-+]?(?:(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf))", word.lower())
        # 800,000 would otherwise be read as 800 and 0.
        if not found or re.fullmatch(r"0\d\d", word):
            raise InputError(
                f'--vary {key}: "{word}" is not a number. Put commas between values only, as in 0.25,800000, '
                "or write x0.9 for nine tenths of the present value."
            )
        moves.append(LeverMove(key, float(found[2]), scaled=bool(found[1])))
    return moves


def _check_keys(file: Path, scenario: "Scenario", axes: list[list["LeverMove"]]) -> None:
    """Refuse unknown and repeated keys, and warn where one number will flatten a schedule."""
    from ..scenario import ScenarioError, picked_keys, value_at

    seen: list[str] = []
    for axis in axes:
        try:
            keys = picked_keys(scenario, axis[0].key)
        except ScenarioError as error:
            raise ScenarioError(error.reason, error.key, str(file)) from None
        for key in keys:
            if any(a == b or a.startswith(f"{b}[") for other in seen for a, b in ((key, other), (other, key))):
                raise InputError(f"{key} is varied twice. Give all its values in one --vary.")
        seen += keys
        held = value_at(scenario, keys[0])
        if isinstance(held, tuple) and len(set(held)) > 1 and not all(move.scaled for move in axis):
            print(
                f"Warning: {keys[0]} differs by period, and each value replaces it in all of them. "
                "To keep its shape, give factors such as x0.9,x1.1.",
                file=sys.stderr,
            )


def _as_typed(move: "LeverMove") -> str:
    return f"{'x' * move.scaled}{move.value:.12g}"


def _named(moves: tuple["LeverMove", ...]) -> str:
    return " and ".join(f"{move.key}={_as_typed(move)}" for move in moves)

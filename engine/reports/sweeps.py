"""The points of a sweep, a grid or a tornado as a table."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from ..base.formatting import with_unit
from ..methods.policies.names import POLICY_NAMES
from ..scenario import FRACTION_A_YEAR, ScenarioError, Setting, Units, plain_number
from ..whatif.compare import Verdict, is_noise
from ..whatif.levers import LeverMove
from ..whatif.sweep import Figures, Point
from .plan.profit import BOUND_NAMES, NO_PROOF

Cells = dict[str, float | str]

EACH_ROW = "Each row is a what-if, not an order."
# What a sweep draws, from the top.
LINES = {"optimized": POLICY_NAMES["optimized"], "certified": BOUND_NAMES["certified"]} | {
    name: POLICY_NAMES[name] for name in ("heuristic", "rolling_intrinsic", "full_commitment")
}


@dataclass(frozen=True)
class SweepAxis:
    """`values` are the `moves` as the planner typed them, in the unit of `title`. `present` is today's, if just one."""

    title: str
    moves: list[LeverMove]
    values: list[float]
    present: float | None


def sweep_table(axis: SweepAxis, points: Sequence[Point], net: bool, units: Units) -> pd.DataFrame:
    def cells(figures: Figures) -> Cells:
        profits, money = {label: figures.profit(name, net=net) for name, label in LINES.items()}, units.currency.strip()
        row = _advice(figures, units) | {with_unit(label, money): profit.mean for label, profit in profits.items()}
        if figures.opening_stock:
            row["Opening stock's value"] = "left out" if net else "counted"
        row |= {with_unit(f"{label}: standard error", money): profit.stderr for label, profit in profits.items()}
        return row | {"Note": note} if (note := gap_note(figures)) else row

    return _table(({axis.title: value} for value in axis.values), points, cells)


def grid_table(axes: Sequence[SweepAxis], points: Sequence[Point], net: bool, label: str, units: Units) -> pd.DataFrame:
    def cells(figures: Figures) -> Cells:
        profit, error = figures.profit(net=net), with_unit("Standard error", units.currency.strip())
        return {label: profit.mean, error: profit.stderr} | _advice(figures, units)

    settings = itertools.product(*([(axis.title, value) for value in axis.values] for axis in axes))
    return _table(map(dict, settings), points, cells)


def tornado_table(chosen: list[Setting], points: Sequence[Point], net: bool, label: str, units: Units) -> pd.DataFrame:
    """The first point is the scenario itself, and must be solved."""

    def cells(figures: Figures) -> Cells:
        assert points[0].figures
        change = figures.change_from(points[0].figures, net=net)
        row: Cells = {label: change.mean, with_unit("Standard error", units.currency.strip()): change.stderr}
        return row | {"Note": Verdict.NOISE.value} if change.mean and is_noise(change) else row

    leads: list[Cells] = []
    for index, point in enumerate(points[1:]):
        lever, move = chosen[index // 2], point.moves[0]
        share = round(100 * (move.value - 1), 6) if move.scaled else math.nan
        leads.append({"Input": lever.label, "Move": move_text(lever, move), "Moved by (%)": share})
    return _table(leads, points[1:], cells)


def shown_unit(lever: Setting) -> tuple[str, int]:
    """The unit that a planner types it in, and how many of those make one of the file's."""
    return ("% a year", 100) if lever.unit == FRACTION_A_YEAR else (lever.unit, 1)


def move_text(lever: Setting, move: LeverMove) -> str:
    """Such as "down 5%" or "up 10 ¢/bu"."""
    unit, factor = ("%", 100) if move.scaled else shown_unit(lever)
    change = (move.value - move.scaled) * factor
    return f"{'up' if change > 0 else 'down'} {plain_number(abs(change))} {unit}".replace(" %", "%").strip()


def gap_note(figures: Figures) -> str | None:
    if figures.gap is None or not figures.gap.too_wide:
        return None
    return "The gap is wide, so treat this row as rough." if figures.gap.proven else NO_PROOF


def fault_text(point: Point) -> str:
    return point.fault.reason if isinstance(point.fault, ScenarioError) else str(point.fault)


def _advice(figures: Figures, units: Units) -> Cells:
    unit = units.input.quantity
    return {with_unit("Buy today", unit): figures.buy, with_unit("Process today", unit): figures.process}


def _table(leads: Iterable[Cells], points: Sequence[Point], cells: Callable[[Figures], Cells]) -> pd.DataFrame:
    """A row for each point that is solved or invalid, with any notes last."""
    table = pd.DataFrame(
        lead | (cells(point.figures) if point.figures else {"Note": fault_text(point)})
        for lead, point in zip(leads, points, strict=True)
        if not point.is_waiting
    )
    return table.drop(columns="Note").assign(Note=table["Note"].fillna("")) if "Note" in table else table

"""Where the plan's value comes from, and what more capacity would add."""

import math
from dataclasses import replace
from typing import Any

import pandas as pd

from ..base.formatting import with_unit
from ..base.parallel import Progress, no_progress
from ..solving.estimate import Estimate, estimate
from ..solving.solver import Solver
from .plan import Plan, kept
from .profit import opening_stock_value

CAPACITY_CONDITION = (
    "At expected prices, from the intrinsic plan. Uncertain prices can make a limit matter that does not bind there, "
    "storage above all."
)
_CAPACITIES = {"procurement": "Procurement capacity (K)", "processing": "Processing capacity (C)", "storage": "Storage"}
# As a share of a period's throughput: enough to stand clear of the policy's own error.
_ADDED_CAPACITY = 0.1
_MEANINGS = {
    "Opening stock": "What is in store today, at market. Not counted as profit.",
    "Intrinsic margin": "The best plan if every price turned out as expected today.",
    "Option value": "What changing the plan as prices move adds to that.",
    "Total": "All cash flows, in today's money.",
}


def value_parts(plan: Plan) -> dict[str, Estimate]:
    """The opening stock, the intrinsic margin, the option value, and their total."""
    solver = plan.solver
    opening, intrinsic = opening_stock_value(solver.case), solver.intrinsic().value
    total = estimate(solver.scores().policies["optimized"].adjusted)
    parts = (Estimate(opening, 0.0), Estimate(intrinsic - opening, 0.0), Estimate(total.mean - intrinsic, total.stderr))
    return dict(zip(_MEANINGS, (*parts, total), strict=True))


def value_table(plan: Plan) -> pd.DataFrame:
    rows = [(name, part.mean, part.stderr, _MEANINGS[name]) for name, part in value_parts(plan).items()]
    return pd.DataFrame(rows, columns=["Source", plan.in_money("Value"), plan.in_money("Standard error"), "Meaning"])


def capacity_table(plan: Plan) -> pd.DataFrame:
    """What one more unit of each capacity adds at expected prices, in today's money."""
    intrinsic, units = plan.solver.intrinsic(), plan.units
    names = _capacities(plan.solver)
    spans = {
        f"This {units.period_word} only": [getattr(intrinsic.shadow_prices, key)[0] for key in names],
        f"In every open {units.period_word}": [getattr(intrinsic.capacity_worth, key) for key in names],
    }
    gains = {
        with_unit(f"{span}, at expected prices", units.input.price): [gain * units.input.to_quoted for gain in values]
        for span, values in spans.items()
    }
    return pd.DataFrame({f"One more {plan.one_input} of": list(names.values())} | gains)


def uncertain_capacity_table(plan: Plan, progress: Progress = no_progress) -> pd.DataFrame:
    """The same for every open period with prices uncertain. It solves again for each capacity, so it takes a while."""
    units, added = plan.units.input, _added_capacity(plan.solver)
    rows = [
        (name, added, gain.mean * units.to_quoted, gain.stderr * units.to_quoted)
        for name, gain in _uncertain_gains(plan.solver, progress=progress).items()
    ]
    gain = f"Gain a {plan.one_input}, at uncertain prices"
    figures = [with_unit("Added", units.quantity), *(with_unit(name, units.price) for name in (gain, "Standard error"))]
    return pd.DataFrame(rows, columns=["Capacity", *figures])


@kept
def _uncertain_gains(solver: Solver, *, progress: Progress) -> dict[str, Estimate]:
    """For each unit added, on the same price paths."""
    problem, added, names = solver.case.problem, _added_capacity(solver), _capacities(solver)
    base, gains = solver.scores(progress).policies["optimized"].adjusted, {}
    for index, (key, name) in enumerate(names.items()):
        now = getattr(problem.plant, f"{key}_capacity")
        raised: Any = now + added if key == "storage" else tuple(each and each + added for each in now)
        larger = replace(problem, plant=replace(problem.plant, **{f"{key}_capacity": raised}))

        def report(*_: object, index: int = index, name: str = name) -> None:
            progress(index / len(names), f"Solving again with more: {name}")

        scores = Solver(larger, solver.accuracy, solver.seed).scores(report, policies=(), bounds=False)
        gains[name] = estimate((scores.policies["optimized"].adjusted - base) / added)
    return gains


def _capacities(solver: Solver) -> dict[str, str]:
    limited = math.isfinite(solver.case.limits.storage)
    return {key: name for key, name in _CAPACITIES.items() if limited or key != "storage"}


def _added_capacity(solver: Solver) -> float:
    """A round figure, or a whole unit where the plant is counted in a few."""
    throughput = solver.case.limits.throughput
    return 1.0 if throughput in range(2, 10) else float(f"{_ADDED_CAPACITY * throughput:.1g}")


def intrinsic_table(plan: Plan) -> pd.DataFrame:
    """The best plan at expected prices, with what loosening each limit by a unit in one period would add."""
    intrinsic, units = plan.solver.intrinsic(), plan.units
    limits, shadow = plan.solver.case.limits, intrinsic.shadow_prices
    table = plan.period_columns(len(intrinsic.buy))
    for name, values in (("Buy", intrinsic.buy), ("Process", intrinsic.process), ("Closing stock", intrinsic.stock)):
        table[with_unit(name, units.input.quantity)] = values
    for index, output in enumerate(units.outputs):
        table[with_unit(f"Commit {output.name}", output.quantity)] = intrinsic.commit[:, index]
    for name, values, applies in (
        ("More procurement capacity adds", shadow.procurement, True),
        ("More processing capacity adds", shadow.processing, True),
        ("More storage adds", shadow.storage, math.isfinite(limits.storage)),
        ("A lower minimum run adds", shadow.minimum_run, limits.minimum.any()),
    ):
        if applies:
            table[with_unit(name, units.input.price)] = values * units.input.to_quoted
    return pd.DataFrame(table)

"""Where the plan's value comes from, and what more capacity would add."""

import math

import pandas as pd

from ..export.formatting import with_unit
from ..simulation.estimate import Estimate, estimate
from .plan import Plan
from .profit import opening_stock_value

CAPACITY_CONDITION = (
    "At expected prices, from the intrinsic plan. Uncertain prices can make a limit matter that does not bind here, "
    "storage above all: to value a real change, try it on the What-if page."
)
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
    names = {"procurement": "Buying capacity (K)", "processing": "Processing capacity (C)"}
    if math.isfinite(plan.solver.case.limits.storage):
        names["storage"] = "Storage capacity"
    spans = {
        f"This {units.period_word} only": [getattr(intrinsic.shadow_prices, key)[0] for key in names],
        f"In every open {units.period_word}": [getattr(intrinsic.capacity_worth, key) for key in names],
    }
    gains = {
        with_unit(f"{span}, at expected prices", units.input.price): [gain * units.input.to_quoted for gain in values]
        for span, values in spans.items()
    }
    return pd.DataFrame({f"One more {units.input.one} of": list(names.values())} | gains)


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
        ("More buying capacity adds", shadow.procurement, True),
        ("More processing capacity adds", shadow.processing, True),
        ("More storage adds", shadow.storage, math.isfinite(limits.storage)),
        ("A lower minimum run adds", shadow.minimum_run, limits.minimum.any()),
    ):
        if applies:
            table[with_unit(name, units.input.price)] = values * units.input.to_quoted
    return pd.DataFrame(table)

"""Quantities and prices period by period: their means, and the bands that most paths stay in."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..base.arrays import Floats, Singles
from ..base.formatting import with_unit
from ..solving.estimate import estimate
from .plan import Plan

BAND = (0.1, 0.9)


@dataclass(frozen=True)
class Series:
    """One figure on the traced paths, (periods, paths), in `unit`. Commodity 0 is the input, and the outputs follow."""

    name: str
    unit: str
    commodity: int
    paths: Floats


def quantity_series(plan: Plan, policy: str = "optimized") -> list[Series]:
    """What the policy buys, processes, holds and commits."""
    outcome, units = plan.solver.scores().policies[policy], plan.units
    records: list[tuple[str, int, Singles]] = [
        ("Buy", 0, outcome.buy),
        ("Process", 0, outcome.process),
        ("Closing stock", 0, outcome.stock),
    ]
    for index, (output, sales) in enumerate(zip(units.outputs, plan.solver.case.sales, strict=True)):
        records.append((f"{'Sell' if sales.prompt else 'Commit'} {output.name}", index + 1, outcome.sold[:, index]))
        if not sales.prompt:
            records.append((f"Uncommitted {output.name}", index + 1, outcome.output_stock[:, index]))
    return [Series(name, units.commodities[of].quantity, of, paths.astype(float)) for name, of, paths in records]


def price_series(plan: Plan) -> list[Series]:
    """The input's cash price, each output's nearest contract, and the margin between them."""
    prices, units = plan.solver.scores().prices, plan.units
    cash, outputs = prices.cash.astype(float), prices.outputs.astype(float)
    records = [
        (f"{units.input.name} cash price", 0, cash),
        *((f"{each.name} nearest contract", index + 1, outputs[:, index]) for index, each in enumerate(units.outputs)),
        ("Nearest contracts less cash price", 0, plan.solver.case.yields @ outputs - cash),
    ]
    of_each = units.commodities
    return [Series(name, of_each[of].price, of, paths * of_each[of].to_quoted) for name, of, paths in records]


def bands_table(plan: Plan, series: list[Series]) -> pd.DataFrame:
    """A row a period. Each series has its mean, the ends of its band, and the mean's standard error."""
    table = plan.period_columns(len(series[0].paths))
    for each in series:
        means = [estimate(paths) for paths in each.paths]
        table[with_unit(each.name, each.unit)] = [mean.mean for mean in means]
        for share in BAND:
            ends = np.quantile(each.paths, share, axis=1)
            table[with_unit(f"{each.name}, {100 * share:.0f}th percentile", each.unit)] = ends
        table[with_unit(f"{each.name}, standard error", each.unit)] = [mean.stderr for mean in means]
    return pd.DataFrame(table)

"""Quantities and prices period by period: the intrinsic plan's, and the bands that most simulated paths stay in."""

import math
from dataclasses import dataclass

import pandas as pd

from ...analysis.risk import BAND, band_of
from ...base.arrays import Floats, Singles
from ..table import Column, table_of
from . import Plan

BAND_SHARE = f"{BAND[1] - BAND[0]:.0%}"


@dataclass(frozen=True)
class PathSeries:
    """One figure on the traced paths, (periods, paths), in `unit`. Commodity 0 is the input, and the outputs follow."""

    name: str
    unit: str
    commodity: int
    paths: Floats


def quantity_series(plan: Plan, policy: str = "optimized") -> list[PathSeries]:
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
    return [PathSeries(name, units.commodities[of].quantity, of, paths.astype(float)) for name, of, paths in records]


def price_series(plan: Plan) -> list[PathSeries]:
    """The input's cash price, each output's nearest contract, and the margin between them."""
    prices, units = plan.solver.scores().prices, plan.units
    cash, outputs = prices.cash.astype(float), prices.outputs.astype(float)
    records = [
        (f"{units.input.name} cash price", 0, cash),
        *((f"{each.name} nearest contract", index + 1, outputs[:, index]) for index, each in enumerate(units.outputs)),
        ("Nearest contracts less cash price", 0, plan.solver.case.yields @ outputs - cash),
    ]
    of_each = units.commodities
    return [PathSeries(name, of_each[of].price, of, paths * of_each[of].to_quoted) for name, of, paths in records]


def bands_table(plan: Plan, series: list[PathSeries], *, means_only: bool = False) -> pd.DataFrame:
    """A row a period. Each series has its mean, the ends of its band, and the mean's standard error."""
    columns = []
    for each in series:
        means, ends = band_of(each.paths)
        columns.append(Column(each.name, [mean.mean for mean in means], each.unit))
        if not means_only:
            for share, end in zip(BAND, ends, strict=True):
                columns.append(Column(f"{each.name}, {100 * share:.0f}th percentile", end, each.unit))
            columns.append(Column(f"{each.name}, standard error", [mean.stderr for mean in means], each.unit))
    return _by_period(plan, len(series[0].paths), *columns)


def intrinsic_table(plan: Plan) -> pd.DataFrame:
    """The best plan at expected prices, with what loosening each limit by a unit in one period would add."""
    intrinsic, units, limits = plan.solver.intrinsic(), plan.units, plan.solver.case.limits
    shadow, commitments = intrinsic.shadow_prices, zip(units.outputs, intrinsic.commit.T, strict=True)
    return _by_period(
        plan,
        len(intrinsic.buy),
        Column("Buy", intrinsic.buy, units.input.quantity),
        Column("Process", intrinsic.process, units.input.quantity),
        Column("Closing stock", intrinsic.stock, units.input.quantity),
        *(Column(f"Commit {output.name}", amounts, output.quantity) for output, amounts in commitments),
        plan.price_column("More procurement capacity adds", shadow.procurement),
        plan.price_column("More processing capacity adds", shadow.processing),
        plan.price_column("More storage adds", shadow.storage) if math.isfinite(limits.storage) else None,
        plan.price_column("A lower minimum run adds", shadow.minimum_run) if limits.minimum.any() else None,
    )


def _by_period(plan: Plan, count: int, *columns: Column | None) -> pd.DataFrame:
    dates = Column("Date", plan.units.dates[:count]) if plan.units.dates else None
    return table_of(Column(plan.units.period_word.title(), range(1, count + 1)), dates, *columns)

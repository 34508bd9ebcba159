"""Quantities and prices period by period: the intrinsic plan's, and the bands that most simulated paths stay in."""

import math
from dataclasses import dataclass

import pandas as pd

from ...analysis.ladders import worth_kept
from ...analysis.risk import BAND, band_of
from ...base.arrays import Floats, Singles
from ..table import Column, table_of
from . import Plan

BAND_SHARE = f"{BAND[1] - BAND[0]:.0%}"


@dataclass(frozen=True)
class PathSeries:
    """One figure on the traced paths, (periods, paths), in `unit`. Commodity 0 is the input, and the outputs follow.

    One that is not `telling` is in the files but not worth a chart: another one shows it, or it is next to never used.
    """

    name: str
    unit: str
    commodity: int
    paths: Floats
    telling: bool = True


def quantity_series(plan: Plan, policy: str = "optimized") -> list[PathSeries]:
    """What the policy buys, processes, holds and commits. Trades are new ones, beyond the book."""
    outcome, units, case = plan.solver.scores().policies[policy], plan.units, plan.solver.case
    records: list[tuple[str, int, Singles]] = [
        ("Buy", 0, outcome.buy),
        ("Process", 0, outcome.process),
        ("Closing stock", 0, outcome.stock),
    ]
    if case.problem.plant.resale_discount is not None:
        records.append(("Resell", 0, outcome.resold))
    for index, (output, sales) in enumerate(zip(units.outputs, case.sales, strict=True)):
        records.append((f"{'Sell' if sales.prompt else 'Commit'} {output.name}", index + 1, outcome.sold[:, index]))
        if not sales.prompt or index in case.tanks:
            name = f"{output.name} in the tank" if sales.prompt else f"Uncommitted {output.name}"
            records.append((name, index + 1, outcome.output_stock[:, index]))
        if case.book.quantities[index + 1].any():
            records.append((f"Buy in {output.name}", index + 1, outcome.bought_in[:, index]))

    def telling(name: str, commodity: int, paths: Singles) -> bool:
        if name == "Resell" or name.startswith("Buy in "):
            return bool((paths > 0).any(axis=0).mean() > BAND[0])
        return not plan.is_by_product(commodity) or commodity - 1 in case.tanks

    return [
        PathSeries(name, units.commodities[of].quantity, of, paths.astype(float), telling(name, of, paths))
        for name, of, paths in records
    ]


def price_series(plan: Plan) -> list[PathSeries]:
    """The input's cash price, each output's nearest contract, and the margin. In a cash market, their cash too."""
    prices, units = plan.solver.scores().prices, plan.units
    cash, outputs = prices.cash.astype(float), prices.outputs.astype(float)
    case, in_cash = plan.solver.case, prices.output_cash.astype(float)
    moving = [(index, each.name) for index, each in enumerate(units.outputs) if not plan.is_by_product(index + 1)]
    records = [
        (f"{units.input.name} cash price", 0, cash),
        *((f"{name} nearest contract", index + 1, outputs[:, index]) for index, name in moving),
        ("Nearest contracts less cash price", 0, case.yields @ outputs - cash),
    ]
    on_board = range(0)
    if case.market.basis or case.tanks:
        on_board = range(1, len(records))
        records += [(f"{name} cash price", index + 1, in_cash[:, index]) for index, name in moving]
        records.append(("Cash margin", 0, case.yields @ in_cash - cash))
    of_each = units.commodities
    return [
        PathSeries(name, of_each[of].price, of, paths * of_each[of].to_quoted, index not in on_board)
        for index, (name, of, paths) in enumerate(records)
    ]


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
    shadow = intrinsic.shadow_prices
    sales = zip(units.outputs, plan.solver.case.sales, intrinsic.commit.T, strict=True)
    cash_market = [Column("Resell", intrinsic.resell, units.input.quantity)] * bool(intrinsic.resell.any())
    for index, output in enumerate(units.outputs):
        if intrinsic.bought_in[:, index].any():
            cash_market.append(Column(f"Buy in {output.name}", intrinsic.bought_in[:, index], output.quantity))
        if index in shadow.tanks:
            cash_market.append(Column(f"{output.name} in the tank", intrinsic.output_stock[:, index], output.quantity))
            cash_market.append(plan.price_column(f"More {output.name} tank adds", shadow.tanks[index], index + 1))
    return _by_period(
        plan,
        len(intrinsic.buy),
        Column("Buy", intrinsic.buy, units.input.quantity),
        Column("Process", intrinsic.process, units.input.quantity),
        Column("Closing stock", intrinsic.stock, units.input.quantity),
        *(
            Column(f"Commit {output.name}", sold, output.quantity, shown=f"Sell {output.name}" * how.prompt)
            for output, how, sold in sales
        ),
        plan.price_column("More procurement capacity adds", shadow.procurement),
        plan.price_column("More processing capacity adds", shadow.processing),
        plan.price_column("More storage adds", shadow.storage) if math.isfinite(limits.storage) else None,
        plan.price_column("A lower minimum run adds", shadow.minimum_run) if limits.minimum.any() else None,
        *cash_market,
    )


def why_intrinsic_differs(plan: Plan) -> list[str]:
    """Sentences on where the intrinsic plan's first period departs from today's advice, and what moves it."""
    solver, intrinsic, today = plan.solver, plan.solver.intrinsic(), plan.solver.today()
    kept = zip(
        (intrinsic.stock[0], *intrinsic.output_stock[0]), (today.closing_stock, *today.closing_outputs), strict=True
    )
    amount, sentences = plan.units.input.quantity_text, []
    for verb, certain, advised in (
        ("buys", intrinsic.buy[0], today.buy),
        ("runs", intrinsic.process[0], today.process),
    ):
        if amount(certain) != amount(advised):
            sentences.append(f"Today it {verb} {amount(certain)}, where the advice {verb} {amount(advised)}.")
    for commodity, (certain, advised) in enumerate(kept):
        units = plan.units.commodities[commodity]
        if units.quantity_text(certain) == units.quantity_text(advised):
            continue
        worths = (
            worth_kept(solver, of, commodity, (certain + advised) / 2) for of in ("rolling_intrinsic", "optimized")
        )
        sure, unsure = (plan.price_text(worth, commodity) for worth in worths)
        why = f"worth {sure} at certain prices, but {unsure} once they can move"
        sentences.append(
            f"It keeps {units.quantity_text(certain)} of {units.name}, and the advice {units.quantity_text(advised)}: "
            f"what lies between is {why if sure != unsure else f'worth {sure} either way'}."
        )
    if not sentences:
        return ["Its first row is the same as today's advice."]
    return [*sentences, "Follow the advice: it also counts what stock and spare room are worth when prices change."]


def _by_period(plan: Plan, count: int, *columns: Column | None) -> pd.DataFrame:
    dates = Column("Date", plan.units.dates[:count]) if plan.units.dates else None
    return table_of(Column(plan.units.period_word.title(), range(1, count + 1)), dates, *columns)

"""The position report, the split of profit, and the rolls that are due."""

import numpy as np
import pandas as pd

from ...analysis.position import book_position, planned_flows, profit_split
from ...base.arrays import Floats
from ...base.formatting import decimals_for, money, quantity
from ...quotes.calendar import MONTH_NAMES, date_label
from ...scenario import BookedPurchase, Roll, Scenario, row_name, units_of
from ..plan import Plan
from ..table import Column, table_of

LOCKED_IN_MEANING = (
    "Locked in is the crush margin on the volume whose input and outputs are all priced, by stock, deals or futures, "
    "plus what the booked deals gain against today's market; the rest is open."
)
LOCKED_IN_LEAVES_OUT = "Basis that is not fixed can still move it, and what futures have gained so far is already cash."
ALL_MONTHS = "Total"


def month_name(scenario: Scenario, month: int) -> str:
    """For a month of `analysis.position.month_of`."""
    return f"{MONTH_NAMES[month % 12]} {month // 12}" if scenario.horizon.start_date else f"Month {month + 1}"


def position_table(scenario: Scenario, plan: Plan | None = None) -> pd.DataFrame:
    """A row for each commodity and month, and each commodity's total. What is planned needs the scenario's `plan`."""
    position, units = book_position(scenario), units_of(scenario).commodities
    months = [*(month_name(scenario, month) for month in position.months), ALL_MONTHS]

    def totalled(by_month: Floats) -> Floats:
        return np.column_stack([by_month, by_month.sum(axis=1)]).ravel() + 0.0

    places = decimals_for(totalled(position.capacity))

    def column(label: str, values: Floats, about: str) -> Column:
        return Column(label, values, decimals=places, about=about)

    deals, flat_price, basis = map(totalled, (position.deals, position.flat_price, position.basis))
    within = np.where(position.capacity > 0, np.abs(position.deals), 0).sum(axis=1)
    overall = np.divide(
        within, whole := position.capacity.sum(axis=1), out=np.full(len(units), np.nan), where=whole > 0
    )
    planned, with_plan = [], []
    if plan:
        flows = [each for row in planned_flows(scenario, plan.solver, position.months) for each in row]
        means = np.array([each.mean for each in flows]) + 0.0
        planned = [column("Planned", means, "What the plan expects to use (−) or make (+).")]
        with_plan = [
            column("Flat price with plan", flat_price + means, "The net flat-price position, plus what is planned."),
            column("Basis with plan", basis + means, "The basis position, plus what is planned."),
            column("Planned, standard error", np.array([each.stderr for each in flows]), "Of the simulated plan."),
        ]
    return table_of(
        Column("Commodity", [each.name for each in units for _ in months]),
        Column("Month", months * len(units)),
        column("Stock", totalled(position.stock), "On hand today."),
        column("Bought", np.maximum(deals, 0), "Booked purchases, by month of delivery."),
        column("Sold", np.minimum(deals, 0), "Booked sales, by month of delivery."),
        *planned,
        column("Futures", totalled(position.futures), "Held, by contract month. Short is negative."),
        column("Net flat price", flat_price, "Stock, futures, and deals whose futures price is fixed. Long is +."),
        column("Basis position", basis, "Stock, and deals whose basis is fixed. Long is +."),
        Column("Covered", 100 * np.column_stack([position.covered, overall]).ravel(), "%", 0,
               "What is bought or sold, as a share of what the plant could run or make."),
        *with_plan,
        Column("Unit", [each.quantity for each in units for _ in months]),
    )  # fmt: skip


def locked_in_table(plan: Plan) -> pd.DataFrame:
    split = profit_split(plan.solver)
    rows = {
        "Margin on priced volume": (split.priced_margin, 0.0),
        "Deals against today's market": (split.deals_gain, 0.0),
        "Locked in": (split.locked_in, 0.0),
        "Still open": (split.open.mean, split.open.stderr),
        "Expected profit": (split.locked_in + split.open.mean, split.open.stderr),
    }
    means, errors = zip(*rows.values(), strict=True)
    places = decimals_for(means)
    return table_of(
        Column("Part", rows),
        Column("Amount", means, plan.currency, places),
        Column("Standard error", errors, plan.currency, places),
    )


def locked_in_sentence(plan: Plan) -> str:
    split = profit_split(plan.solver)
    locked, open_ = (money(each, plan.currency, compact=True) for each in (split.locked_in, split.open.mean))
    return f"The book has locked in {locked}, but for basis that is not yet fixed, and {open_} is still open."


def roll_sentence(scenario: Scenario, roll: Roll) -> str:
    """What is about to expire, and the trade that rolls it."""
    first = roll.rows[0]
    units, row = units_of(scenario).commodities[first.commodity], first.row
    when = f"must go by {date_label(roll.deadline)}" if roll.deadline else "is about to expire"
    ending = f"{units.name} {roll.contract} {'has expired' if first.lapsed else when}"
    spread = "" if roll.spread is None else f" at a spread of {quantity(roll.spread, units.price, signed=True)}"
    if isinstance(row, BookedPurchase):
        open_part = "futures price" if row.basis is not None else "basis"
        said = (
            f"{ending}, and {row_name(first.key, row)} ({units.quantity_text(first.quantity)}) has no {open_part} yet."
        )
        if roll.to is None or roll.spread is None:
            return f"{said} Fix it{f', or roll it to {roll.to}' * bool(roll.to)}."
        kept, moved = (
            ("basis", row.basis - roll.spread)
            if row.basis is not None
            else ("futures price", (row.futures_price or 0) + roll.spread)
        )
        becomes = quantity(round(moved, 6), units.price)
        return f"{said} Fix it, or roll it to {roll.to}{spread}, which makes its {kept} {becomes}."
    size = abs(roll.quantity)
    lots = size / units.lot_size if units.lot_size else 0
    amount = quantity(round(lots, 2), "lot" if lots == 1 else "lots") if lots else units.quantity_text(size)
    side, close, reopen = ("long", "sell", "buy") if roll.quantity > 0 else ("short", "buy", "sell")
    remedy = f"To roll, {close} {roll.contract} and {reopen} {roll.to}{spread}." if roll.to else "Close it."
    return f"{ending}, and you are {side} {amount}. {'Record the roll, or remove it.' if first.lapsed else remedy}"

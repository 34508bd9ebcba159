"""The most to bid for input, the margin at which to stop processing, and the board crush."""

import math

import numpy as np
import pandas as pd

from ..base.formatting import with_unit
from ..scenario import Scenario, board_crush, units_of
from .ladders import Rung, ladders_of
from .plan import Plan

BID_CONDITION = "The limits are for today's cash price alone, with futures and later prices where they are now."


def bids_table(plan: Plan) -> pd.DataFrame:
    """A row for each further slice of today's purchase that there is room for. One that is a must has no limit."""
    units, market = plan.units.input, plan.solver.case.market
    rungs = [rung for rung in ladders_of(plan.solver).buying if rung.worth > -math.inf]
    worth = np.array([rung.worth if rung.worth < math.inf else math.nan for rung in rungs]) * units.to_quoted
    table = {
        with_unit("From", units.quantity): [rung.start for rung in rungs],
        with_unit("To", units.quantity): [rung.end for rung in rungs],
        with_unit("Most to bid", units.price): worth,
    }
    if market.input:
        table[with_unit("As basis", units.price)] = worth - market.today[market.input_row[0]] * units.to_quoted
    table[with_unit("Price with premium", units.price)] = [rung.cost * units.to_quoted for rung in rungs]
    return pd.DataFrame(table | {"Advice": [_advice(rung) for rung in rungs]})


def _advice(rung: Rung) -> str:
    if rung.worth == math.inf:
        return "Buy at any price, for a minimum run"
    return "Leave" if not rung.taken else "Buy to process" if rung.route == "plant" else "Buy for stock"


def stop_margins(plan: Plan) -> tuple[float, float] | None:
    """The crush margins (Δ − S) below which the run is first cut, and is cut as far as it can be.

    None where the limits leave no choice.
    """
    ladders = ladders_of(plan.solver)
    costs = [rung.cost for rung in ladders.processing if math.isfinite(rung.cost)]
    over_cash = plan.solver.case.processing_cost - ladders.cash_price
    return (costs[-1] + over_cash, costs[0] + over_cash) if costs else None


def stop_margin_text(plan: Plan) -> str:
    ladders, case, price = ladders_of(plan.solver), plan.solver.case, plan.price_text
    margin = ladders.net_value + case.processing_cost - ladders.cash_price
    today = (
        f"Today's margin is {price(margin)}: what the outputs are worth, less the cash price, "
        f"before the processing cost of {price(case.processing_cost)}."
    )
    margins = stop_margins(plan)
    if margins is None:
        return f"{today} The plant's limits fix today's run, whatever the margin."
    least = next(rung.start for rung in ladders.processing if math.isfinite(rung.cost))
    stop = f"cut the run to {plan.units.input.quantity_text(least)}, the least allowed" if least else "stop processing"
    cut, lowest = map(price, margins)
    sooner = f" Below {cut}, start cutting back." if cut != lowest else ""
    return f"{today}{sooner} Below {lowest}, {stop}. That is with later margins where they are now."


def board_crush_table(scenario: Scenario) -> pd.DataFrame:
    """A row for each delivery, before basis."""
    units, rows = units_of(scenario).input, board_crush(scenario)
    crush = [row.crush * units.to_quoted for row in rows]
    amounts = {
        "Outputs": [row.output_value * units.to_quoted for row in rows],
        "Input": [row.input_price * units.to_quoted for row in rows],
        "Board crush": crush,
        "After processing": [margin - scenario.plant.processing_cost for margin in crush],
    }
    table = {"Delivery": [row.name for row in rows], "Input contract": [row.input_contract for row in rows]}
    return pd.DataFrame(table | {with_unit(name, units.price): values for name, values in amounts.items()})

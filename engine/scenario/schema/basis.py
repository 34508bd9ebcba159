"""The basis that the plant expects in each period: from its bids while they last, and then from the usual season.

A bid fixes a cash price, its contract's plus its basis. The cash curve joins those prices by straight lines, from today
for this month's bid and from mid-month for the others, so it does not jump when the nearest contract changes. Beyond
the bids, basis is the usual season plus a gap that takes up each roll's spread and fades at the half-life:

    gap[n + 1] = φ gap[n] − (nearest[n + 1] − nearest[n]),    φ = 2^(−Δt / half-life)
"""

import itertools
from datetime import date
from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.errors import ScenarioError, shown
from ...quotes import calendar
from .booked import contract_position
from .declarations import per_period
from .tables import (
    Bid,
    Contract,
    Horizon,
    Input,
    Output,
    ScenarioTables,
    commodity_key,
    delivery_period,
    nearest_contracts,
)

# In years, for a commodity that gives none: about that of soybeans and meal.
USUAL_HALF_LIFE = 0.25


class CashCurve(NamedTuple):
    """For each period, as quoted: the nearest contract, the expected cash price, and the deviation of its basis."""

    futures: Floats
    cash: Floats
    deviation: Floats


def expected_basis(scenario: ScenarioTables, commodity: int) -> tuple[float, ...]:
    """For each period, as quoted: what the bids give, plus the commodity's `basis`. A contract's own is not in it."""
    owner, horizon = scenario.commodities[commodity], scenario.horizon
    given = per_period(owner.basis, horizon.periods)
    return tuple((_from_bids(owner, horizon) + given).tolist()) if owner.bids else given


def cash_curve(scenario: ScenarioTables, commodity: int) -> CashCurve:
    """For a commodity that has contracts."""
    owner, horizon = scenario.commodities[commodity], scenario.horizon
    futures, own = np.transpose([(contract.price, contract.basis) for contract in nearest_contracts(owner, horizon)])
    deviation = owner.basis_deviation * np.sqrt(1 - _memory(owner, horizon) ** (2 * np.arange(horizon.periods)))
    return CashCurve(futures, futures + own + expected_basis(scenario, commodity), deviation)


def bid_day(bid: Bid, start: date) -> date:
    """The day for which the bid stands on the cash curve."""
    first = calendar.month_start(bid.month)
    return start if first <= start else first.replace(day=15)


def bid_contract(owner: Input | Output, bid: Bid, horizon: Horizon) -> Contract | None:
    """The one that it names, or else the nearest on its day."""
    start = horizon.start_date
    assert start
    if bid.contract is None:
        period = calendar.period_on(start, horizon.periods_per_year, bid_day(bid, start))
        return next((each for each in owner.contracts if delivery_period(horizon, each) > period), owner.contracts[-1])
    position = contract_position(owner, bid.contract, start)
    expired = (each for each in owner.expired if each.name == bid.contract)
    return next(expired, None) if position is None else owner.contracts[position]


def check_bids(scenario: ScenarioTables, commodity: int) -> None:
    owner, key = scenario.commodities[commodity], f"{commodity_key(commodity)}.bids"
    if not owner.bids:
        return
    if not (scenario.horizon.start_date and owner.contracts) or getattr(owner, "sale", "") == "forward":
        raise ScenarioError(
            "Bids need a start date, a forward curve and, for an output, a prompt sale. Add those, or use `basis`.", key
        )
    for position, (earlier, later) in enumerate(itertools.pairwise(owner.bids), start=1):
        if later.month <= earlier.month:
            raise ScenarioError("List the bids in order of delivery, each month once.", f"{key}[{position}].month")
    for position, bid in enumerate(owner.bids):
        if bid_contract(owner, bid, scenario.horizon) is None:
            raise ScenarioError(
                f"The {owner.name} bid for {calendar.month_label(bid.month)} is against {shown(bid.contract)}, which "
                "is not on the curve. Add that contract, or change or remove the bid.",
                f"{key}[{position}].contract",
            )


def _memory(owner: Input | Output, horizon: Horizon) -> float:
    return 2 ** (-1 / (horizon.periods_per_year * (owner.basis_half_life or USUAL_HALF_LIFE)))


def _from_bids(owner: Input | Output, horizon: Horizon) -> Floats:
    start = horizon.start_date
    assert start
    dates = [calendar.period_date(start, horizon.periods_per_year, n) for n in range(1, horizon.periods + 1)]
    days = np.array([day.toordinal() for day in dates])
    futures = np.array([contract.price for contract in nearest_contracts(owner, horizon)])
    # Of the bids that stand for today, the latest month's is left.
    prices = {
        bid_day(bid, start).toordinal(): contract.price + bid.basis
        for bid in owner.bids
        if (contract := bid_contract(owner, bid, horizon))
    }
    basis = np.interp(days, list(prices), list(prices.values())) - futures
    last = min(int(np.searchsorted(days, max(prices))), len(days) - 1)
    memory, rolls = _memory(owner, horizon), np.zeros(len(days))
    for n in range(1, len(days)):
        rolls[n] = memory * rolls[n - 1] - (futures[n] - futures[n - 1])
    if owner.usual_basis:
        months = [day.month - 1 + (day.day - 15) / 30.4 for day in dates]
        usual = rolls + np.interp(months, range(12), owner.usual_basis, period=12)
    else:
        usual = rolls + np.mean((basis - rolls)[: last + 1])
    basis[last:] = usual[last:] + (basis[last] - usual[last]) * memory ** np.arange(len(days) - last)
    return basis

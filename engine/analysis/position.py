"""The plant's long and short by commodity and month, and how much of its profit the book has locked in.

Quantities are long positive. Stock counts in both positions, a deal in each for the part of its price that is fixed,
and futures in the flat-price position alone.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..model.case import Case
from ..quotes.calendar import month_start, period_date
from ..scenario import BookedFutures, Scenario, booked, delivery_period, to_problem
from ..solving.estimate import Estimate, estimate
from ..solving.solver import Solver
from .profit import net_profit


@dataclass(frozen=True)
class BookPosition:
    """Arrays are (commodities, months), for the `months` of `month_of` from today's on.

    Futures stand in their contract's month. `capacity` is what the plant could run, or make, while the plan lasts.
    """

    months: range
    stock: Floats
    deals: Floats
    futures: Floats
    flat_price: Floats
    basis: Floats
    capacity: Floats

    @property
    def covered(self) -> Floats:
        """The share of capacity that is bought or sold, or NaN where there is none."""
        unknown = np.full(self.capacity.shape, np.nan)
        return np.divide(np.abs(self.deals), self.capacity, out=unknown, where=self.capacity > 0)


@dataclass(frozen=True)
class ProfitSplit:
    """In today's money. `priced_margin` is earned on the `priced_run` of input, and `deals_gain` is against today's
    prices. Neither is simulated, and with `open` they add up to the expected profit."""

    priced_run: float
    priced_margin: float
    deals_gain: float
    open: Estimate

    @property
    def locked_in(self) -> float:
        return self.priced_margin + self.deals_gain


def month_of(scenario: Scenario, period: int) -> int:
    """12 × year + month − 1, or in a plan with no dates the months from today."""
    start, a_year = scenario.horizon.start_date, scenario.horizon.periods_per_year
    if start is None:
        return int((period - 1) * 12 / a_year + 1e-9)
    day = period_date(start, a_year, period)
    return 12 * day.year + day.month - 1


def book_position(scenario: Scenario) -> BookPosition:
    """It needs no solve."""
    problem, horizon = to_problem(scenario), scenario.horizon
    futures = [each for each in booked(scenario) if isinstance(each.row, BookedFutures) and each.contract is not None]
    periods = max([horizon.periods - 1, *(deal.last_period for deal in problem.deliveries)])
    month = np.array([month_of(scenario, period) for period in range(1, periods + 1)])
    due = {}
    for key in {(each.commodity, each.contract or 0) for each in futures}:
        contract = scenario.commodities[key[0]].contracts[key[1]]
        day = month_start(contract.month) if contract.month and horizon.start_date else None
        named = 12 * day.year + day.month - 1 if day else month_of(scenario, delivery_period(horizon, contract))
        due[key] = max(named, month[0])
    months = range(month[0], max([month[-1], *due.values()]) + 1)
    in_month = month[:, None] == np.array(months)

    deals, priced, based = np.zeros((3, len(scenario.commodities), periods))
    for deal in problem.deliveries:
        when = deal.commodity, slice(deal.first_period - 1, deal.last_period)
        each = (-1 if deal.commodity else 1) * deal.quantity / (deal.last_period - deal.first_period + 1)
        deals[when] += each
        priced[when] += each * (deal.futures_price is not None)
        based[when] += each * (deal.basis is not None)
    stock, held = np.zeros((2, len(scenario.commodities), len(months)))
    stock[:, 0] = [commodity.inventory for commodity in scenario.commodities]
    for row in futures:
        held[row.commodity, due[row.commodity, row.contract or 0] - months[0]] += row.quantity
    yields = [1.0, *(product.yield_ for product in problem.plant.products)]
    capacity = np.outer(yields, problem.plant.processing_capacity @ in_month[: horizon.periods - 1].astype(float))
    flat_price = stock + priced @ in_month + held
    return BookPosition(months, stock, deals @ in_month, held, flat_price, stock + based @ in_month, capacity)


def planned_flows(scenario: Scenario, solver: Solver, months: range) -> list[list[Estimate]]:
    """By commodity, for each month and then all: the input that the plan expects to use, and what it makes."""
    process = solver.scores().policies["optimized"].process.astype(float)
    month = np.array([month_of(scenario, period + 1) for period in range(len(process))])
    runs = [*(process[month == each].sum(axis=0) for each in months), process.sum(axis=0)]
    return [[estimate(share * run) for run in runs] for share in (-1.0, *solver.case.yields)]


def profit_split(solver: Solver) -> ProfitSplit:
    case, market = solver.case, solver.case.market
    if not (case.problem.deliveries or case.problem.holdings):
        return ProfitSplit(0.0, 0.0, 0.0, net_profit(case, solver.scores()))
    run, periods = priced_run(case), range(case.steps)
    cash = np.array([[each.at(t, market.expected(t)[:, None])[0] for t in periods] for each in case.cash])
    margin = float((case.net_value(cash[1:]) - cash[0]) * case.discount ** np.arange(case.steps) @ run)
    total, gain = net_profit(case, solver.scores()), case.book.expected_gain
    return ProfitSplit(float(run.sum()), margin, gain, Estimate(total.mean - margin - gain, total.stderr))


def priced_run(case: Case) -> Floats:
    """For each period, the run whose input is long and whose every output with futures is short at a fixed price."""
    capacity, problem = case.limits.processing, case.problem
    fixed = np.zeros((len(case.cash), case.steps))
    fixed[:, 0] = [case.limits.inventory, *(sales.inventory for sales in case.sales)]
    for deal in problem.deliveries:
        if deal.futures_price is not None:
            each = (-1 if deal.commodity else 1) * deal.quantity / (deal.last_period - deal.first_period + 1)
            fixed[deal.commodity, deal.first_period - 1 : deal.last_period] += each
    for row in np.flatnonzero(case.book.held).tolist():
        commodity = case.market.commodity_of[row]
        # Futures cover the periods that they price, or else the last.
        weights = capacity * (case.cash[commodity].rows[:-1] == row)
        weights[-1] += not weights.any()
        fixed[commodity] += case.book.held[row] * weights / weights.sum()
    outputs = [output for output, made in enumerate(case.yields) if made]
    hedged = [output for output in outputs if output + 1 not in problem.market.untraded]
    moving = [output for output in outputs if case.market.volatility[case.sales[output].contracts.rows].any()]
    legs = [fixed[0], *(-fixed[output + 1] / case.yields[output] for output in hedged or moving or outputs)]
    return np.min([_spread_over(leg, capacity) for leg in legs], axis=0)


def _spread_over(cover: Floats, capacity: Floats) -> Floats:
    """Cover stays in its own period if it can. A surplus fills the earliest gaps, and a deficit opens them."""
    own = np.clip(cover, 0, capacity)
    left = cover.sum() - own.sum()
    room = capacity - own if left > 0 else own
    return own + np.sign(left) * np.clip(abs(left) - (np.cumsum(room) - room), 0, room)

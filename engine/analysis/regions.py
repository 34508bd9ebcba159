"""A policy's decisions in one period over the margin and the opening stock, which between them fill the frame.

The margin m is nearly linear in the shocks, with gradient g. So at z of its standard deviations, the shocks have the
Gaussian conditional mean z Σ g / √(gᵀ Σ g): every price and basis takes its likeliest share of the move.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..methods.decisions import act
from ..methods.lsmc.fit import START_SPREAD
from ..model.case import Case
from ..solving.solver import Solver
from .cache import kept
from .surfaces import DEVIATIONS, drawn_policy

_MARGINS, _STOCKS = 121, 61
# With a certain margin, the outputs move this far instead.
_NOMINAL_MOVE = 0.1
# In periods of throughput: how much stock is drawn where storage allows more.
_MOST_STOCK = 8
# A choice is real if it goes each way over at least this share of the margins drawn.
_REAL_CHOICE = 0.15


@dataclass(frozen=True)
class DecisionGrid:
    """The arrays are (stocks, margins). `buy` is new purchases, negative for resale, and `built` the rise in stock."""

    margins: Floats
    stocks: Floats
    buy: Floats
    process: Floats
    built: Floats


def cash_margin(case: Case, t: int, prices: Floats) -> Floats:
    """What the outputs of a unit earn on their nearest contracts, less its cash price and the processing cost."""
    return case.net_value(case.offers(t, prices, any_date=True).earnings) - case.cash_price(t, prices)


def decision_grid(solver: Solver, policy: str, period: int, rows: int = _STOCKS) -> DecisionGrid:
    """Each tank holds what it does today."""
    case, t, limits = solver.case, period - 1, solver.case.limits
    prices = _along_the_margin(case, t)
    low, high = case.grid.levels[t][[0, -1]]
    high = min(high, max(low + _MOST_STOCK * limits.throughput, 1.25 * limits.inventory))
    stocks, everywhere = np.unique(np.linspace(low, high, rows)), np.ones(_MARGINS)
    tanks = np.outer([tank.limits.inventory for tank in case.tanks.values()], everywhere)
    rule = drawn_policy(solver, policy).rule(t, prices)
    actions = [act(case, t, rule, stock * everywhere, tanks) for stock in stocks]
    inflow, process = np.array([each.inflow for each in actions]), np.array([each.process for each in actions])
    return DecisionGrid(cash_margin(case, t, prices), stocks, inflow - limits.arrivals[t], process, inflow - process)


@kept
def first_real_choice(solver: Solver) -> int:
    """The nearest period in which the margin decides the run, or failing that the purchase, or else today."""
    tolerance, buying = solver.case.limits.tolerance, None
    for period in range(1, solver.case.steps + 1):
        grid = decision_grid(solver, "optimized", period, rows=3)
        run, buy = (each[len(each) // 2] for each in (grid.process, grid.buy))
        run_turns, buy_turns = (np.ptp(np.quantile(each, [_REAL_CHOICE, 1 - _REAL_CHOICE])) for each in (run, buy))
        if run_turns > tolerance:
            return period
        buying = buying or (period if buy_turns > tolerance else None)
    return buying or 1


def _along_the_margin(case: Case, t: int) -> Floats:
    """Every price (rows, margins), in order of the margin."""
    market, centre = case.market, case.market.expected(t)[:, None]
    rises = centre + np.diag(market.sizes(centre[:, 0]))
    gradient = cash_margin(case, t, rises) - cash_margin(case, t, centre)
    shared = market.covariance_over(t + START_SPREAD) @ gradient
    deviation = abs(float(gradient @ shared)) ** 0.5
    certain = deviation < 100 * case.least_edge
    reach = _NOMINAL_MOVE * (market.commodity_of > 0) if certain else DEVIATIONS * shared / deviation
    moves = np.outer(reach, np.linspace(-1, 1, _MARGINS))
    prices = centre * np.exp(moves)
    prices[market.basis_rows] = 0 if certain else moves[market.basis_rows]
    return prices[:, np.argsort(cash_margin(case, t, prices), kind="stable")]

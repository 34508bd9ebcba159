"""A hedging rule, applied today and then followed along the scoring paths."""

import itertools
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.parallel import serial_blas
from ..methods.hedging import Hedger, firm_deltas
from ..model.case import Case
from ..model.paths import BLOCK, Purpose, walk
from ..model.problem import HedgeRule
from ..quotes.calendar import last_to_roll
from .scoring import Outcome, Scores
from .solver import Decision, Solver


@dataclass(frozen=True)
class TodaysHedge:
    """By price row, in units of each commodity, once today's orders are filled.

    `exposures` is the gain in today's money from a rise of 1 in today's price. It and the `targets` are (rows, paths),
    and count by their means. The `orders` (rows) bring what is `held` to the mean targets, as the rule allows.
    """

    exposures: Floats
    targets: Floats
    held: Floats
    orders: Floats


@dataclass(frozen=True)
class HedgeRun:
    """One number for each of the first scoring paths.

    `profit` is the plan's with this hedge in place of the book's futures, after its `cost`; both are in today's money.
    `lots` counts every trade, today's and the closing ones too. The futures' largest running loss is `margin_calls`,
    and their largest in one period `worst_call`.
    """

    profit: Floats
    lots: Floats
    cost: Floats
    margin_calls: Floats
    worst_call: Floats


def complete_cover(case: Case) -> HedgeRule:
    """Everything covered, free, and in any quantity."""
    return HedgeRule((1.0,), (0.0,) * len(case.cash))


def todays_hedge(
    case: Case, decision: Decision, outcome: Outcome, rule: HedgeRule | None = None, held: Floats | None = None
) -> TodaysHedge:
    """From one policy's `decision` and `outcome`. `held` (rows) is the book's futures unless given."""
    market, hedger = case.market, Hedger(case, rule or complete_cover(case))
    # How each price next period moves with today's. Mean reversion fades a part of today's spot, but no coming shock.
    sizes, follows = market.sizes(market.expected(1))[:, None], np.full((len(market.today), 1), case.discount)
    if market.spot:
        follows[0] *= (market.spot_decay or 1) * sizes[0] / market.today[0]
    deltas = outcome.exposures.astype(float) / follows + case.book.deltas(0)[:, None]
    firm = firm_deltas(case, 0, np.array([decision.closing_stock, *decision.closing_outputs])[:, None])
    targets = hedger.targets(0, firm, deltas - firm, sizes)
    held = case.book.held if held is None else held
    orders = hedger.orders(0, _after_rolls(case, targets.mean(axis=1), held)[:, None], held[:, None])[:, 0]
    return TodaysHedge(deltas * follows, targets, held, orders)


def _after_rolls(case: Case, targets: Floats, held: Floats) -> Floats:
    """A roll made in good time is not undone: the next contract's surplus stands in for the one that was left."""
    market, wanted = case.market, targets.copy()
    for contracts in filter(None, [market.input, *market.outputs]):
        due = np.count_nonzero(contracts.delivery < last_to_roll(market.period_years))
        for old, new in itertools.pairwise(contracts.rows[: due + 1]):
            if not held[old] and held[new] * wanted[old] > 0:
                rolled = np.clip(held[new] - wanted[new], min(wanted[old], 0), max(wanted[old], 0))
                wanted[old], wanted[new] = wanted[old] - rolled, wanted[new] + rolled
    return wanted


def follow_hedge(solver: Solver, scores: Scores, rule: HedgeRule, policy: str = "optimized") -> HedgeRun:
    """`scores` must have the policy's exposures. It solves nothing, so many rules can be tried."""
    case, exposures, outcome = solver.case, scores.exposures[policy], scores.policies[policy]
    market, hedger, paths = case.market, Hedger(case, rule), exposures.firm.shape[1]
    per_lot = np.divide(1, hedger.lots, out=np.zeros(len(hedger.lots)), where=hedger.lots > 0)
    today = todays_hedge(case, solver.today(policy), outcome, rule)
    held, starts = np.outer(today.held, np.ones(paths)), np.cumsum([0, *market.live])
    gains, lots = np.zeros((2, case.steps + 1, paths))
    with serial_blas():
        for snapshot in walk(market, solver.seed, Purpose.SCORING, range(paths // BLOCK)):
            t, live = snapshot.t, len(snapshot.prices) * (snapshot.t < case.steps)
            lots[t] = per_lot[live : len(held)] @ np.abs(held[live:])
            if not live:
                break
            rows, sizes = slice(starts[t], starts[t + 1]), market.sizes(market.next_mean(t, snapshot.prices))
            orders = np.outer(today.orders, np.ones(paths))
            if t:
                targets = hedger.targets(
                    t, exposures.firm[rows].astype(float), exposures.open[rows].astype(float), sizes
                )
                orders = hedger.orders(t, targets, held[:live])
            held = held[:live] + orders
            lots[t] += per_lot[:live] @ np.abs(orders)
            gains[t + 1] = (held * sizes * market.returns(snapshot.shocks)).sum(axis=0)
    worth = case.discount ** np.arange(case.steps + 1)
    cost = rule.cost_per_lot * worth @ lots
    profit = (outcome.profit - exposures.held)[:paths] + worth @ gains - cost
    return HedgeRun(profit, lots.sum(axis=0), cost, -np.cumsum(gains, axis=0).min(axis=0), -gains.min(axis=0))

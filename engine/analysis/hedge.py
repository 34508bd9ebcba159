"""The delta hedge, from pathwise deltas (Broadie and Glasserman 1996), and what following it takes.

By the envelope theorem the decisions can be held fixed, so with x(t) the quantity sold on a contract in period t

    exposure = E[Σ βᵗ x(t) F(t) / F(0)]        order = target − held, in whole lots

The target is the opposite of the exposure that the rule covers (`methods/hedging.py`).
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..model.problem import HedgeRule
from ..solving.estimate import Estimate, estimate
from ..solving.hedge_run import todays_hedge
from ..solving.scoring import Scores
from ..solving.solver import Solver
from .risk import hedge_run_of, quantile_of, risk_of

# One horizon in twenty needs more cash than this quantile.
BAD_CALLS = 0.95
# The exchange's soybean crush is 10 lots of beans against 11 of meal and 9 of oil.
_INPUT_LOTS = 10

# A commodity, and the index of one of its contracts.
Leg = tuple[int, int]


@dataclass(frozen=True)
class Position:
    """One contract, in units of its commodity and positive if long. Commodity 0 is the input, and the outputs follow.

    `exposure` is the gain in today's money from a rise of 1 in its price, once today's orders are filled. `hedge` is
    the target to hold until the next period. `order` takes what is `held` towards it, as far as the rule allows.
    """

    commodity: int
    contract: int
    exposure: Estimate
    hedge: Estimate
    held: float
    order: float


@dataclass(frozen=True)
class HedgeEffort:
    """A rule followed to the horizon. `margin_calls` is the futures' deepest running loss, and `bad_calls` its tail."""

    spread: Estimate
    lots: Estimate
    cost: Estimate
    margin_calls: Estimate
    bad_calls: Estimate


@dataclass(frozen=True)
class SpreadOrder:
    """`count` spreads, each of these `lots`, positive to buy."""

    count: int
    lots: dict[Leg, int]


def positions_of(
    solver: Solver, policy: str = "optimized", scores: Scores | None = None, rule: HedgeRule | None = None
) -> list[Position]:
    """Every contract, from any `scores` that include the policy. Without them, the solver is scored in full."""
    market = solver.case.market
    today = todays_hedge(solver.case, solver.today(policy), (scores or solver.scores()).policies[policy], rule)
    # Adding zero turns a negative zero into a plain one.
    held, orders = today.held.tolist(), (today.orders + 0.0).tolist()
    return [
        Position(of, contract, estimate(today.exposures[row]), estimate(today.targets[row]), held[row], orders[row])
        for of, contracts in enumerate([market.input, *market.outputs])
        if contracts
        for contract, row in enumerate(contracts.rows)
    ]


def effort_of(solver: Solver, rule: HedgeRule) -> HedgeEffort:
    run = hedge_run_of(solver, rule)
    calls = estimate(run.margin_calls), quantile_of(run.margin_calls, BAD_CALLS)
    return HedgeEffort(risk_of(run.profit).spread, estimate(run.lots), estimate(run.cost), *calls)


def crush_spreads(
    orders: Mapping[Leg, int], ratios: Mapping[int, float], months: Sequence[Mapping[int, int]]
) -> tuple[list[SpreadOrder], dict[Leg, int]]:
    """As many whole spreads as the `orders` (in lots) hold, and the lots left over.

    `ratios` are each output's lots to one of input. Each of `months` has a contract for every commodity.
    """
    package = {0: _INPUT_LOTS} | {of: -round(_INPUT_LOTS * ratio) for of, ratio in ratios.items()}
    package = {of: lots // math.gcd(*package.values()) for of, lots in package.items() if lots}
    left, spreads = dict(orders), []
    for month in months if len(package) > 1 else []:
        for side in (1, -1):
            lots = {(of, month[of]): side * each for of, each in package.items()}
            if (count := min(left.get(leg, 0) // each for leg, each in lots.items())) > 0:
                spreads.append(SpreadOrder(count, lots))
                left |= {leg: left[leg] - count * each for leg, each in lots.items()}
    return spreads, {leg: lots for leg, lots in left.items() if lots}

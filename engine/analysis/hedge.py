"""The delta hedge, from pathwise deltas (Broadie and Glasserman 1996).

By the envelope theorem the decisions can be held fixed, so with x(t) the quantity sold on a contract in period t

    exposure = E[Σ βᵗ x(t) F(t) / F(0)]        hedge = −Bᵀ (exposure × F(0)) / (β F(0))

where B has the minimum-variance hedge ratios of each price on the traded contracts.
"""

from dataclasses import dataclass

from ..model.proxy_hedge import stand_ins
from ..solving.estimate import Estimate, estimate
from ..solving.scoring import Scores
from ..solving.solver import Solver


@dataclass(frozen=True)
class Position:
    """One contract, in units of its commodity. Commodity 0 is the input, and the outputs follow.

    `exposure` is the gain in today's money from a rise of 1 in its price, once today's orders are filled. `hedge` is
    the futures to hold until the next period, negative if sold.
    """

    commodity: int
    contract: int
    exposure: Estimate
    hedge: Estimate


def positions_of(solver: Solver, policy: str = "optimized", scores: Scores | None = None) -> list[Position]:
    """Every contract, from any `scores` that include the policy. Without them, the solver is scored in full."""
    case, market = solver.case, solver.case.market
    exposures = (scores or solver.scores()).policies[policy].exposures.astype(float)
    money = exposures * market.today[:, None]
    if market.spot and market.spot_decay:
        # The exposure is to today's spot, of which one period's mean reversion fades a part. A coming shock is whole.
        money[0] /= market.spot_decay
    covered = stand_ins(market, 0).T @ money / market.today[:, None]
    # Futures settle next period, so their gain is discounted once.
    return [
        Position(commodity, contract, estimate(exposures[row]), estimate(-covered[row] / case.discount))
        for commodity, contracts in enumerate([market.input, *market.outputs])
        if contracts
        for contract, row in enumerate(contracts.rows)
    ]

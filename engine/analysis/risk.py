"""Risk measures of the profit X, with standard errors from their influence functions.

Each is the mean of a term a path, whose noise is the measure's noise. With μ, σ and q the mean, deviation and quantile:

    deviation  ((X − μ)² + σ²) / 2σ        chance of loss  1{X < 0}        CVaR at α  q + min(X − q, 0) / α
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..model.case import Case
from ..solving.estimate import Estimate, estimate
from ..solving.scoring import Scores
from ..solving.solver import Solver
from .profit import opening_stock_value, turnover

TAIL = 0.05
BAND = (0.1, 0.9)
# As a share of turnover. A smaller amount is rounding, and no loss.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Risk:
    """`spread` is the standard deviation. `cvar` is the mean profit of the worst 5% of paths, so higher is safer."""

    spread: Estimate
    loss_chance: Estimate
    cvar: Estimate


def path_profits(case: Case, scores: Scores, policy: str = "optimized", *, hedged: bool = False) -> Floats:
    """Each path's real cash, net of opening stock. Only the optimized policy, scored with bounds, has a hedge."""
    profits = scores.policies[policy].profit - opening_stock_value(case) + (scores.hedge if hedged else 0.0)
    return np.where(np.abs(profits) > _ROUNDING * turnover(case), profits, 0.0)


def risk_terms(profits: Floats) -> dict[str, Floats]:
    """The terms of each field of `Risk`. Two sets on the same paths give a difference's standard error."""
    shifted = profits - profits[0]
    squares = (shifted - shifted.mean()) ** 2
    spread = np.sqrt(squares.mean())
    threshold = np.quantile(profits, TAIL, method="inverted_cdf")
    return {
        "spread": (squares + spread**2) / (2 * spread) if spread else squares,
        "loss_chance": (profits < 0).astype(float),
        "cvar": threshold + np.minimum(profits - threshold, 0) / TAIL,
    }


def risk_of(profits: Floats) -> Risk:
    """From one profit a path, in antithetic pairs."""
    return Risk(**{name: estimate(terms) for name, terms in risk_terms(profits).items()})


def policy_risk(solver: Solver, policy: str, hedged: bool) -> Risk:
    return risk_of(path_profits(solver.case, solver.scores(), policy, hedged=hedged))


def band_of(paths: Floats) -> tuple[list[Estimate], Floats]:
    """From (periods, paths): each period's mean, and its quantiles at `BAND` (2, periods)."""
    return [estimate(period) for period in paths], np.quantile(paths, BAND, axis=1)

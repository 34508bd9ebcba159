"""Risk measures of the profit X, with standard errors from their influence functions.

Each is the mean of a term a path, whose noise is the measure's noise. With μ, σ and q the mean, deviation and quantile:

    deviation  ((X − μ)² + σ²) / 2σ        chance of loss  1{X < 0}        CVaR at α  q + min(X − q, 0) / α
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..model.problem import HedgeRule
from ..solving.estimate import Estimate, estimate
from ..solving.hedge_run import HedgeRun, follow_hedge
from ..solving.solver import Solver
from .cache import kept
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


@kept
def hedge_run_of(solver: Solver, rule: HedgeRule) -> HedgeRun:
    return follow_hedge(solver, solver.scores(), rule)


def path_profits(
    solver: Solver, policy: str = "optimized", hedged: bool = False, rule: HedgeRule | None = None
) -> Floats:
    """Each path's real cash, net of opening stock, with the book's futures or else `hedged`.

    Only the optimized policy has a hedge. It is complete and free unless it follows a `rule`, on the first paths only.
    """
    case, scores = solver.case, solver.scores()
    profits = scores.policies[policy].profit - opening_stock_value(case) + (scores.hedge if hedged else 0.0)
    if hedged and rule:
        profits = hedge_run_of(solver, rule).profit - opening_stock_value(case)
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


def policy_risk(solver: Solver, policy: str, hedged: bool, rule: HedgeRule | None = None) -> Risk:
    return risk_of(path_profits(solver, policy, hedged, rule))


def risk_sources(solver: Solver) -> list[tuple[Estimate, Estimate]]:
    """For each commodity, the deviation of the gains that futures can offset, and of those that they cannot."""
    gains = solver.scores().exposures["optimized"]
    parts = zip(gains.hedgeable, gains.remaining, strict=True)
    return [(risk_of(hedgeable).spread, risk_of(remaining).spread) for hedgeable, remaining in parts]


def quantile_of(samples: Floats, share: float) -> Estimate:
    """Its influence function is 1{X > q} over the density at q, which the quantiles on either side give."""
    reach = min(share, 1 - share) / 2
    below, point, above = np.quantile(samples, [share - reach, share, share + reach]).tolist()
    return Estimate(point, estimate((samples > point).astype(float)).stderr * (above - below) / (2 * reach))


def band_of(paths: Floats) -> tuple[list[Estimate], Floats]:
    """From (periods, paths): each period's mean, and its quantiles at `BAND` (2, periods)."""
    return [estimate(period) for period in paths], np.quantile(paths, BAND, axis=1)

"""Expected profit net of opening stock, its intrinsic and extrinsic parts, and the duality gap.

With U the dual bound and V a policy's profit on the same path, the gap is E[U − V]. Its share g = E[U − V] / E[U] has
the delta method's standard error: that of (U − V − g U) / E[U].
"""

from dataclasses import dataclass

from ..model.case import Case
from ..solving.estimate import Estimate, estimate
from ..solving.scoring import Scores
from ..solving.solver import Solver

# A 95% confidence interval reaches this many standard errors either side.
CONFIDENCE = 1.96
WIDEST_TRUSTED_GAP = 0.02
# As shares of turnover. On $10 beans: a bound under half a cent a bushel is too small to divide by, and a gap under a
# fiftieth of a cent is too small to warn of.
_NEAR_ZERO = 5e-4
_NEGLIGIBLE = 2e-5
_SINGLE_PRECISION = 1e-6
# In standard errors. A policy that is as good as the bound passes it this far on one seed in 30,000.
_BEYOND_NOISE = 4


@dataclass(frozen=True)
class Gap:
    """The certified bound less a policy's expected profit, path by path.

    `share` is a fraction of the bound net of opening stock, or None where that is near zero. If the bound came out
    below a policy it is no bound: then the gap is not `proven`, has no share and is `too_wide`.
    """

    money: Estimate
    share: Estimate | None
    too_wide: bool
    proven: bool = True


def opening_stock_value(case: Case) -> float:
    """The input at today's cash price, and each output at what its nearest contract earns."""
    prices = case.market.today[:, None]
    offers = case.offers(0, prices, any_date=True).earnings[:, 0]
    outputs = sum(sales.inventory * offer for sales, offer in zip(case.sales, offers, strict=True))
    return float(case.limits.inventory * case.cash_price(0, prices)[0] + outputs)


def net_profit(case: Case, scores: Scores, policy: str = "optimized") -> Estimate:
    """Expected profit, less the opening stock at market."""
    return estimate(scores.policies[policy].adjusted - opening_stock_value(case))


def net_bounds(case: Case, scores: Scores) -> dict[str, Estimate]:
    """Each bound that was scored, less the opening stock at market."""
    return {name: estimate(bound - opening_stock_value(case)) for name, bound in scores.bounds.items()}


def value_parts(solver: Solver) -> tuple[Estimate, ...]:
    """The opening stock, the intrinsic margin, the option value, and their total."""
    opening, intrinsic = opening_stock_value(solver.case), solver.intrinsic().value
    total = estimate(solver.scores().policies["optimized"].adjusted)
    options = Estimate(total.mean - intrinsic, total.stderr)
    return Estimate(opening, 0.0), Estimate(intrinsic - opening, 0.0), options, total


def gap_of(case: Case, scores: Scores, policy: str = "optimized") -> Gap:
    """`scores` must include the bounds."""
    bounds = scores.bounds["certified"] - opening_stock_value(case)
    shortfalls = scores.bounds["certified"] - scores.policies[policy].adjusted
    money, bound, scale = estimate(shortfalls), float(bounds.mean()), turnover(case)
    if not bound_holds(case, scores):
        return Gap(money, None, too_wide=True, proven=False)
    share = None
    if abs(bound) > _NEAR_ZERO * scale:
        stderr = estimate(shortfalls - money.mean / bound * bounds).stderr
        share = Estimate(money.mean / abs(bound), stderr / abs(bound))
    return Gap(money, share, money.mean > max(WIDEST_TRUSTED_GAP * abs(bound), _NEGLIGIBLE * scale))


def bound_holds(case: Case, scores: Scores) -> bool:
    """Whether no policy is above the certified bound, beyond noise. The optimized one is under it on every path."""
    for name, outcome in scores.policies.items():
        room = estimate(scores.bounds["certified"] - outcome.adjusted)
        noise = 0.0 if name == "optimized" else _BEYOND_NOISE * room.stderr
        if not room.mean >= -noise - _SINGLE_PRECISION * turnover(case):
            return False
    return True


def turnover(case: Case) -> float:
    """A yardstick for money: the input that the plant can process, or failing that store, at today's price."""
    limits = case.limits
    supply = limits.inventory + limits.procurement.sum()
    volume = min(supply, limits.processing.sum() or limits.storage) or limits.throughput
    return float(volume * case.market.today[case.market.input_row[0]])

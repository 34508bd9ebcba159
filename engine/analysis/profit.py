"""Expected profit net of opening stock, and how far below the optimum it can be."""

from dataclasses import dataclass

from ..model.case import Case
from ..solving.estimate import Estimate, estimate
from ..solving.scoring import Scores

WIDEST_TRUSTED_GAP = 0.02
# As shares of turnover. On $10 beans: a bound under half a cent a bushel is too small to divide by, and a gap under a
# fiftieth of a cent is too small to warn of.
_NEAR_ZERO = 5e-4
_NEGLIGIBLE = 2e-5


@dataclass(frozen=True)
class Gap:
    """The certified bound less a policy's expected profit, path by path.

    `share` is a fraction of the bound net of opening stock, or None where that is near zero.
    """

    money: Estimate
    share: Estimate | None
    too_wide: bool


def opening_stock_value(case: Case) -> float:
    """The input at today's cash price, and each output at what its nearest contract earns."""
    prices = case.market.today[:, None]
    offers = case.offers(0, prices, any_date=True).earnings[:, 0]
    outputs = sum(sales.inventory * offer for sales, offer in zip(case.sales, offers, strict=True))
    return float(case.limits.inventory * case.cash_price(0, prices)[0] + outputs)


def net_profit(case: Case, scores: Scores, policy: str = "optimized") -> Estimate:
    """Expected profit, less the opening stock at market."""
    return estimate(scores.policies[policy].adjusted - opening_stock_value(case))


def gap_of(case: Case, scores: Scores, policy: str = "optimized") -> Gap:
    """`scores` must include the bounds."""
    bounds = scores.bounds["certified"] - opening_stock_value(case)
    shortfalls = scores.bounds["certified"] - scores.policies[policy].adjusted
    money, bound, scale = estimate(shortfalls), float(bounds.mean()), turnover(case)
    share = None
    if abs(bound) > _NEAR_ZERO * scale:
        # The standard error of a ratio of two means.
        stderr = estimate(shortfalls - money.mean / bound * bounds).stderr
        share = Estimate(money.mean / abs(bound), stderr / abs(bound))
    return Gap(money, share, money.mean > max(WIDEST_TRUSTED_GAP * abs(bound), _NEGLIGIBLE * scale))


def turnover(case: Case) -> float:
    """A yardstick for money: the input that the plant can process, or failing that store, at today's price."""
    limits = case.limits
    supply = limits.inventory + limits.procurement.sum()
    volume = min(supply, limits.processing.sum() or limits.storage) or limits.throughput
    return float(volume * case.market.today[case.market.input_row[0]])

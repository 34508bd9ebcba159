"""What a policy is, and how its values become quantities: a base-stock rule (Devalkar, Anupindi and Sinha 2011).

Buy up to the highest stock whose unit is worth its price, and process down to the highest whose W is above Δ − p.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..base.arrays import Flags, Floats, Singles
from ..base.kernel import kernel
from ..model.case import Case, Offers
from ..model.limits import Schedules


@dataclass(frozen=True)
class Values:
    """What a policy thinks stock is worth at the close of a period, in that period's money.

    `input_edge` is (cells of `grid.levels[t + 1]`, paths): keeping one more unit of input, less its cash price
    (W − S), falling with stock. `output_keep` is (outputs, paths): keeping a unit uncommitted, after its holding
    cost, or minus infinity for a prompt output.
    """

    input_edge: Singles
    output_keep: Floats


@dataclass(frozen=True)
class Rule:
    """A period's decision for any opening stock.

    `margin` is Δ − p − S. `targets` is (tiers + 1, paths): the closing stock worth buying up to at each tier's price,
    then the closing stock worth keeping from the plant. Where `commit` (outputs, paths) holds, an output's whole
    stock is sold on its offer.
    """

    margin: Floats
    targets: Floats
    commit: Flags
    offers: Offers


class Policy(Protocol):
    """Decides from one period's prices, (rows, paths), and nothing later."""

    def values(self, t: int, prices: Floats) -> Values: ...

    def rule(self, t: int, prices: Floats) -> Rule: ...


def rule_from_values(case: Case, t: int, prices: Floats, values: Values) -> Rule:
    """Commit where that beats keeping; hold input up to the level where it is worth its price, or its use."""
    offers = case.offers(t, prices)
    margin = case.net_value(np.maximum(offers.earnings, values.output_keep)) - case.cash_price(t, prices)
    targets = np.empty((len(case.limits.premiums) + 1, len(margin)))
    _find_targets(values.input_edge, case.grid.levels[t + 1], case.limits.premiums, margin, case.least_edge, targets)
    return Rule(margin, targets, offers.earnings >= values.output_keep, offers)


def quantities(case: Case, t: int, rule: Rule, stock: Floats) -> tuple[Floats, Floats, Floats]:
    """How much to buy and to process from these opening stocks, and the premiums paid."""
    buy, process, premium = amounts = np.empty((3, len(stock)))
    _act(case.limits.schedules, t, stock, rule.margin, rule.targets, case.least_edge, amounts)
    return buy, process, premium


@kernel
def _find_targets(
    edge: Singles, levels: Floats, premiums: Floats, margin: Floats, least_edge: float, targets: Floats
) -> None:
    """Fill `Rule.targets` from `edge` (cells, paths), the W − S on each cell between the closing `levels`."""
    for row in range(len(premiums) + 1):
        target = targets[row]
        for path in range(len(margin)):
            target[path] = levels[0]
        for cell in range(edge.shape[0]):
            level = levels[cell + 1]
            if row < len(premiums):
                hurdle = premiums[row] + least_edge
                for path in range(len(margin)):
                    target[path] = level if edge[cell, path] > hurdle else target[path]
            else:
                for path in range(len(margin)):
                    target[path] = level if edge[cell, path] >= margin[path] else target[path]


@kernel
def _act(
    limits: Schedules, t: int, stock: Floats, margin: Floats, targets: Floats, least_edge: float, amounts: Floats
) -> None:
    """From a `Rule`'s arrays and the opening `stock` (paths), fill `amounts` (3, paths) as `quantities` gives them."""
    least, most, tier_ends, premiums = limits.minimum[t], limits.processing[t], limits.tier_ends[t], limits.premiums
    buy, process, paid = amounts[0], amounts[1], amounts[2]
    tiers = len(premiums)
    for path in range(len(stock)):
        bought, premium = 0.0, 0.0
        for tier in range(tiers):
            wanted = targets[tier, path] + (most if margin[path] > premiums[tier] + least_edge else least) - stock[path]
            if wanted > tier_ends[tier]:
                bought = min(wanted, tier_ends[tier + 1])
                premium += premiums[tier] * (bought - tier_ends[tier])
        available = stock[path] + bought
        buy[path], paid[path] = bought, premium
        process[path] = min(max(available - targets[tiers, path], least), most, available)

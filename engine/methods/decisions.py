"""What a policy is, and how its values become quantities."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..base.arrays import Flags, Floats, Singles
from ..base.kernel import kernel
from ..model.case import Case, Offers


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
    limits = case.limits
    buy, process, premium = np.empty((3, len(stock)))
    hurdles = limits.premiums + case.least_edge
    least, most = limits.minimum[t], limits.processing[t]
    _act(
        stock,
        rule.margin,
        rule.targets,
        limits.tier_ends[t],
        limits.premiums,
        hurdles,
        least,
        most,
        buy,
        process,
        premium,
    )
    return buy, process, premium


@kernel
def _find_targets(
    edge: Singles, levels: Floats, premiums: Floats, margin: Floats, least_edge: float, targets: Floats
) -> None:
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
    stock: Floats,
    margin: Floats,
    targets: Floats,
    tier_ends: Floats,
    premiums: Floats,
    hurdles: Floats,
    least: float,
    most: float,
    buy: Floats,
    process: Floats,
    paid: Floats,
) -> None:
    tiers = len(premiums)
    for path in range(len(stock)):
        bought, premium = 0.0, 0.0
        for tier in range(tiers):
            wanted = targets[tier, path] + (most if margin[path] > hurdles[tier] else least) - stock[path]
            if wanted > tier_ends[tier]:
                bought = min(wanted, tier_ends[tier + 1])
                premium += premiums[tier] * (bought - tier_ends[tier])
        available = stock[path] + bought
        buy[path], paid[path] = bought, premium
        process[path] = min(max(available - targets[tiers, path], least), most, available)

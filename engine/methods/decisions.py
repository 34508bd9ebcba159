"""What a policy is, and how its values become quantities: a base-stock rule (Devalkar, Anupindi and Sinha 2011).

Buy up to the highest stock whose unit is worth its price, and process down to the highest whose W is above Δ − p.
Booked sales and tanks may then call for more (`extra_run.py`). A tank keeps what is worth more than its cash price.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from ..base.arrays import Flags, Floats, Singles
from ..base.kernel import kernel
from ..model.case import Case, Offers
from ..model.limits import Schedules
from .extra_run import Silo, Tanks, extend_run, marginal_terms


@dataclass(frozen=True)
class Values:
    """What a policy thinks stock is worth at the close of a period, in that period's money.

    `input_edge` is (cells of `grid.levels[t + 1]`, paths): keeping one more unit of input, less its cash price
    (W − S), falling with stock. `output_keep` is (outputs, paths): keeping a unit uncommitted, after its holding
    cost, or minus infinity for a prompt output. `tank_edges` is like `input_edge`, for each of `Case.tanks`; a tank
    that is left out is not used.
    """

    input_edge: Singles
    output_keep: Floats
    tank_edges: dict[int, Singles] = field(default_factory=dict)


@dataclass(frozen=True)
class Rule:
    """A period's decision for any opening stock.

    `margin` is Δ − p − S. `targets` is (tiers + 1, paths): the closing stock worth buying up to at each tier's price,
    then the closing stock worth keeping from the plant. Where `commit` (outputs, paths) holds, an output's whole
    stock is sold on its offer, but for what its tank keeps. `values` may be None unless `Case.runs_for_outputs`.
    """

    margin: Floats
    targets: Floats
    commit: Flags
    offers: Offers
    values: Values | None


@dataclass(frozen=True)
class Action:
    """One number a path. `inflow` is new purchases plus booked arrivals less resale.

    `premium` is the money lost against the cash price on premiums and resale. `kept` (closing stocks) and `transfer`
    (see `extra_run.py`) have a row for each tank.
    """

    inflow: Floats
    process: Floats
    premium: Floats
    kept: Floats
    transfer: Floats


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
    return Rule(margin, targets, offers.earnings >= values.output_keep, offers, values)


def act(case: Case, t: int, rule: Rule, stock: Floats, tank_stocks: Floats) -> Action:
    """What the rule does from these opening stocks: the silo's (paths) and the tanks' (tanks, paths)."""
    limits = case.limits
    inflow, process, premium = amounts = np.empty((3, len(stock)))
    _act(limits.schedules, t, stock, rule.margin, rule.targets, case.least_edge, amounts)
    transfer = np.zeros(tank_stocks.shape)
    if not case.runs_for_outputs:
        return Action(inflow, process, premium, transfer, transfer)
    assert rule.values
    silo = Silo(case.grid.levels[t + 1], rule.values.input_edge, stock, case.least_edge, limits.tolerance)
    tanks = _tanks(case, t, rule.values, tank_stocks)
    extend_run(limits.schedules, t, silo, tanks, rule.margin, amounts, transfer)
    available = tank_stocks + np.outer(tanks.yields, process)
    kept = np.clip(available - tanks.due[:, None], np.minimum(tanks.targets[:, 1], available), tanks.targets[:, 0])
    return Action(inflow, process, premium, kept, transfer)


def bids_and_asks(case: Case, t: int, rule: Rule, stock: Floats, tank_stocks: Floats) -> tuple[Floats, Floats]:
    """What each tank would pay over cash for its filling, and what the plant would need for it: (tanks, paths).

    Both are taken from these opening stocks, at a run halfway through what is possible.
    """
    assert rule.values
    limits, levels = case.limits, case.grid.levels[t + 1]
    least = np.maximum(limits.minimum[t], stock + limits.tier_ends[t, 0] - levels[-1])
    run = (least + np.minimum(limits.processing[t], stock + limits.procurement[t] - levels[0])) / 2
    wanted = rule.targets[:-1] + run - stock
    ends = limits.tier_ends[t][:, None]
    inflow = ends[0] + (np.clip(wanted, ends[:-1], ends[1:]) - ends[:-1]).sum(axis=0)
    silo = Silo(levels, rule.values.input_edge, stock, case.least_edge, limits.tolerance)
    tanks, costs, bids = _tanks(case, t, rule.values, tank_stocks), np.empty(len(stock)), np.empty(tank_stocks.shape)
    marginal_terms(limits.schedules, t, silo, tanks, np.array([inflow, run]), costs, bids)
    bonus = limits.bonuses[t, np.searchsorted(limits.run_ends[t, 1:-1], run)]
    surplus = rule.margin + bonus - costs + tanks.yields @ bids
    asks = [
        case.filling_cost(output, surplus - case.yields[output] * bid)
        for output, bid in zip(case.tanks, bids, strict=True)
    ]
    return bids, np.reshape(asks, bids.shape)


def _tanks(case: Case, t: int, values: Values, stocks: Floats) -> Tanks:
    outputs, (count, paths) = list(case.tanks), stocks.shape
    cells = max((len(tank.grid.widths[t + 1]) for tank in case.tanks.values()), default=0)
    levels, targets = np.full((count, cells + 1), np.inf), np.zeros((count, 3, paths))
    edges = np.zeros((count, cells, paths), dtype=np.float32)
    premiums = np.array([case.sales[output].buy_in_premium for output in outputs], dtype=float)
    for index, (output, tank) in enumerate(case.tanks.items()):
        if (edge := values.tank_edges.get(output)) is not None:
            closing, hurdles = tank.grid.levels[t + 1], np.array([0, premiums[index]])
            levels[index, : len(closing)], edges[index, : len(edge)] = closing, edge
            _find_targets(edge, closing, hurdles, stocks[index], tank.least_edge, targets[index])
    due = case.book.quantities[1:, t][outputs]
    return Tanks(case.yields[outputs], due, premiums, levels, edges, np.ascontiguousarray(targets[:, :2]), stocks)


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
    """From a `Rule`'s arrays and the opening `stock` (paths), fill `amounts` (3, paths): inflow, run and premium."""
    least, most, tier_ends, premiums = (
        limits.run_ends[t, 0],
        limits.run_ends[t, -1],
        limits.tier_ends[t],
        limits.premiums,
    )
    buy, process, paid = amounts[0], amounts[1], amounts[2]
    tiers = len(premiums)
    for path in range(len(stock)):
        bought, reached = tier_ends[0], 0
        for tier in range(tiers):
            wanted = targets[tier, path] + (most if margin[path] > premiums[tier] + least_edge else least) - stock[path]
            if wanted > tier_ends[tier]:
                bought, reached = min(wanted, tier_ends[tier + 1]), tier
        available = stock[path] + bought
        buy[path], paid[path] = bought, premiums[reached] * bought - limits.rebates[t, reached]
        process[path] = min(max(available - targets[tiers, path], least), most, available)

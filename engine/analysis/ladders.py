"""Reservation prices, in merit order: what each further unit bought or processed today is worth, and what it costs.

With W the value of a unit kept, the unit that brings the stock after buying to y is worth

    Ω(y) = max(W(y − minimum run), min(Δ − p, W(y − C)))

and a unit for the plant comes from the cheapest source left: a purchase tier, or stock at its W.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from ..base.arrays import Floats
from ..solving.solver import Solver
from .cache import kept

# A gain under this share of the price is a close call: half a cent on $10 beans.
CLOSE_CALL = 5e-4

# Where a unit bought goes, or where a unit processed comes from.
Route = Literal["plant", "stock", "market"]


@dataclass(frozen=True)
class Rung:
    """The units from `start` to `end`, and whether today's advice takes them. A hard limit shows as an infinity."""

    start: float
    end: float
    worth: float
    cost: float
    route: Route
    taken: bool


@dataclass(frozen=True)
class Ladders:
    """`buying` runs from nothing to K, and `processing` from the minimum run to C. `net_value` is Δ − p."""

    cash_price: float
    net_value: float
    buying: list[Rung]
    processing: list[Rung]


@kept
def ladders_of(solver: Solver) -> Ladders:
    case, decision, policy = solver.case, solver.today(), solver.policy("optimized")
    limits, prices = case.limits, case.market.today[:, None].copy()
    cash = float(case.cash_price(0, prices)[0])
    net = cash + float(policy.rule(0, prices).margin[0])
    keep = cash + policy.values(0, prices).input_edge[:, 0].astype(float)
    levels, tier_ends, tier_prices = case.grid.levels[1], limits.tier_ends[0], cash + limits.premiums
    stock, least, most = limits.inventory, limits.minimum[0], limits.processing[0]

    def rungs(marks: list[Floats], low: float, high: float, chosen: float, rate: Callable) -> list[Rung]:
        edges = limits.distinct(np.concatenate([*marks, [chosen]]), low, high).tolist()
        found: list[Rung] = []
        for start, end in pairwise(edges if high - low > limits.tolerance else []):
            middle = (start + end) / 2
            worth, cost, route = rate(middle)
            rung = Rung(start, end, worth, cost, route, taken=middle < chosen)
            if found and _alike(found[-1], rung, 10 * case.least_edge):
                rung = replace(found.pop(), end=end)
            found.append(rung)
        return found

    def buying(bought: float) -> tuple[float, float, Route]:
        idle, running = (_falling(levels, keep, stock + bought - run) for run in (least, most))
        worth = max(idle, min(net, running))
        price = float(tier_prices[np.searchsorted(tier_ends, bought) - 1])
        return worth, price, "plant" if idle < net < running else "stock"

    # Were everything on offer bought, each unit would best be kept, or left unbought, in this order.
    alternatives = np.concatenate([keep, tier_prices])
    order = np.argsort(-alternatives, kind="stable")
    ends = levels[0] + np.cumsum([0, *np.concatenate([np.diff(levels), np.diff(tier_ends)])[order]])
    supply = stock + tier_ends[-1]

    def processing(processed: float) -> tuple[float, float, Route]:
        source = order[np.clip(np.searchsorted(ends, supply - processed) - 1, 0, len(order) - 1)]
        cost = _falling(ends, alternatives[order], supply - processed)
        return net, cost, "stock" if source < len(keep) else "market"

    return Ladders(
        cash,
        net,
        rungs([tier_ends, levels + least - stock, levels + most - stock], 0.0, tier_ends[-1], decision.buy, buying),
        rungs([supply - ends], least, most, decision.process, processing),
    )


def either_side(rungs: list[Rung]) -> tuple[Rung | None, Rung | None]:
    """The last rung taken, and the first one left."""
    return (
        next((rung for rung in reversed(rungs) if rung.taken), None),
        next((rung for rung in rungs if not rung.taken), None),
    )


def _falling(edges: Floats, values: Floats, at: float) -> float:
    """A step function that is +∞ before its first edge and −∞ after its last."""
    return float(np.concatenate([[np.inf], values, [-np.inf]])[np.searchsorted(edges, at)])


def _alike(first: Rung, second: Rung, rounding: float) -> bool:
    same_terms = np.allclose([first.worth, first.cost], [second.worth, second.cost], rtol=0, atol=rounding)
    return same_terms and (first.route, first.taken) == (second.route, second.taken)

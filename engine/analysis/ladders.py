"""Reservation prices, in merit order: what each further unit bought, processed or kept today is worth, and costs.

Each store's value is concave, so its slopes are a falling step function, and sharing units among several uses is a
merge of their steps (a supremal convolution). With W the worth of a unit left in the silo, and R that of a unit run:

    R = Δ − p + the buy-in premium that it saves + Σ yield × a tank's worth over cash
    a unit bought goes to the best of W and R, and a unit run comes from the cheapest of W, a purchase tier and resale
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ..base.arrays import Floats
from ..methods.decisions import Values
from ..model.case import Case, Store
from ..solving.solver import Solver
from .cache import kept

# A gain under this share of the price is a close call: half a cent on $10 beans.
CLOSE_CALL = 5e-4

# Where a unit bought goes, or where a unit processed comes from.
Route = Literal["plant", "stock", "market", "resale"]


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
    """`net_value` is Δ − p, with every output at its cash or contract price.

    `buying` counts new purchases, and `processing` runs from the minimum run to C. `resold` is the last unit sold back.
    `keeping` goes by output: each tank from empty upwards, whose units cost the cash price forgone.
    """

    cash_price: float
    net_value: float
    buying: list[Rung]
    processing: list[Rung]
    resold: Rung | None
    keeping: dict[int, list[Rung]]


class _MeritOrder(NamedTuple):
    """A falling step function, +∞ before its first edge and −∞ after its last, with the route of each step."""

    edges: Floats
    values: Floats
    routes: list[Route]

    def at(self, point: float) -> tuple[float, Route]:
        step = int(np.searchsorted(self.edges, point))
        if 0 < step < len(self.edges):
            return float(self.values[step - 1]), self.routes[step - 1]
        return -np.inf if step else np.inf, "stock"


def _merged(start: float, *uses: tuple[Floats, Floats, Route]) -> _MeritOrder:
    """From each use's edges and values: every step, the best first."""
    values, routes = np.concatenate([use[1] for use in uses]), [route for _, each, route in uses for _ in each]
    order = np.argsort(-values, kind="stable")
    widths = np.concatenate([np.diff(edges) for edges, _, _ in uses])[order]
    return _MeritOrder(start + np.cumsum([0, *widths]), values[order], [routes[step] for step in order])


@kept
def ladders_of(solver: Solver) -> Ladders:
    case, decision, policy = solver.case, solver.today(), solver.policy("optimized")
    limits, prices = case.limits, case.market.today[:, None].copy()
    cash, values = float(case.cash_price(0, prices)[0]), policy.values(0, prices)
    net = cash + float(policy.rule(0, prices).margin[0])
    levels, tier_ends, tier_prices = case.grid.levels[1], limits.tier_ends[0], cash + limits.premiums
    in_silo: tuple[Floats, Floats, Route] = levels, cash + values.input_edge[:, 0].astype(float), "stock"
    runs, on_hand = _run_steps(case, values, net), limits.inventory + limits.arrivals[0]
    uses = _merged(levels[0] + runs.edges[0] - on_hand, in_silo, (runs.edges, runs.values, "plant"))
    # Were everything on offer bought, each unit would best be kept, left unbought or resold, in this order.
    back = int(case.problem.plant.resale_discount is not None)
    unbought = (tier_ends[back:], tier_prices[back:])
    sources = _merged(levels[0], in_silo, (*unbought, "market"), (tier_ends[: back + 1], tier_prices[:back], "resale"))
    new_ends, supply = tier_ends - limits.arrivals[0], limits.inventory + tier_ends[-1]

    def buying(bought: float) -> tuple[float, float, Route]:
        worth, route = uses.at(bought)
        return worth, float(tier_prices[np.searchsorted(new_ends, bought) - 1]), route

    def processing(run: float) -> tuple[float, float, Route]:
        return runs.at(run)[0], *sources.at(supply - run)

    resold = -decision.resell
    return Ladders(
        cash,
        net,
        _rungs(case.silo, [new_ends, uses.edges], (0.0, new_ends[-1]), decision.buy, buying),
        _rungs(case.silo, [runs.edges, supply - sources.edges], runs.edges[[0, -1]], decision.process, processing),
        Rung(resold, 0.0, *buying(resold + limits.tolerance), False) if resold < -limits.tolerance else None,
        {output: _keeping(case, output, values, decision.closing_outputs[output]) for output in case.tanks},
    )


def worth_kept(solver: Solver, policy: str, commodity: int, closing: float) -> float:
    """What a policy thinks a unit is worth at this closing stock today, or −∞ if it cannot be kept."""
    case, prices = solver.case, solver.case.market.today[:, None].copy()
    values = solver.policy(policy).values(0, prices)
    if commodity and commodity - 1 not in case.tanks:
        return float(values.output_keep[commodity - 1, 0])
    store = case.tanks[commodity - 1] if commodity else case.silo
    edges = values.tank_edges[commodity - 1] if commodity else values.input_edge
    cell = np.clip(np.searchsorted(store.grid.levels[1], closing) - 1, 0, len(edges) - 1)
    return float(store.cash.at(0, prices)[0] + edges[cell, 0])


def either_side(rungs: list[Rung]) -> tuple[Rung | None, Rung | None]:
    """The last rung taken, and the first one left."""
    return (
        next((rung for rung in reversed(rungs) if rung.taken), None),
        next((rung for rung in rungs if not rung.taken), None),
    )


def _run_steps(case: Case, values: Values, net: float) -> _MeritOrder:
    """R, from the minimum run to C."""
    ends = case.limits.run_ends[0]
    extras = [_MeritOrder(ends, case.limits.bonuses[0], ["plant"] * len(ends))]
    for output, tank in case.tanks.items():
        if made := case.yields[output]:
            premium, due = case.sales[output].buy_in_premium, case.book.quantities[output + 1, 0]
            outlets = _merged(
                -tank.limits.inventory,
                (tank.grid.levels[1], values.tank_edges[output][:, 0].astype(float), "stock"),
                (np.array([0, due, np.inf]), np.array([premium, 0]), "market"),
            )
            extras.append(_MeritOrder(outlets.edges / made, outlets.values * made, outlets.routes))
    edges = case.limits.distinct(np.concatenate([each.edges for each in extras]), ends[0], ends[-1])
    middles = (edges[1:] + edges[:-1]) / 2
    worths = [net + sum(each.at(run)[0] for each in extras) if ends[-1] > ends[0] else net for run in middles]
    return _MeritOrder(edges, np.array(worths), ["plant"] * len(worths))


def _keeping(case: Case, output: int, values: Values, closing: float) -> list[Rung]:
    tank = case.tanks[output]
    cash, levels = float(tank.cash.at(0, case.market.today[:, None])[0]), tank.grid.levels[1]
    steps = _merged(levels[0], (levels, cash + values.tank_edges[output][:, 0].astype(float), "stock"))
    return _rungs(tank, [levels], levels[[0, -1]], closing, lambda stock: (steps.at(stock)[0], cash, "stock"))


def _rungs(
    store: Store, marks: list[Floats], span: Floats | tuple[float, float], chosen: float, rate: Callable
) -> list[Rung]:
    """Over `span`, from what `rate` gives between the `marks`: a worth, a cost and a route. Like rungs are joined."""
    (low, high), rounding = span, 10 * store.least_edge
    edges = store.limits.distinct(np.concatenate([*marks, [chosen]]), low, high).tolist()
    found: list[Rung] = []
    for start, end in pairwise(edges if high - low > store.limits.tolerance else []):
        worth, cost, route = rate(middle := (start + end) / 2)
        rung = Rung(start, end, worth, cost, route, taken=middle < chosen)
        if found and _alike(found[-1], rung, rounding):
            rung = replace(found.pop(), end=end)
        found.append(rung)
    return found


def _alike(first: Rung, second: Rung, rounding: float) -> bool:
    same_terms = np.allclose([first.worth, first.cost], [second.worth, second.cost], rtol=0, atol=rounding)
    return same_terms and (first.route, first.taken) == (second.route, second.taken)

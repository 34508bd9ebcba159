"""A policy's decisions and marginal values in one period, over a plane of two prices.

The fitted policy knows only prices like those that it was fitted on. So the plane reaches three standard deviations,
and leaves out the corners beyond that Mahalanobis distance. Every other log price takes its Gaussian conditional mean,
Σ Lᵀ (L Σ Lᵀ)⁻¹ m, where Σ is their covariance, L the axes' loadings and m the axes' log moves.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Integers
from ..methods.decisions import Policy, Values, act
from ..methods.lsmc.fit import START_SPREAD
from ..model.case import Case
from ..model.prices import PriceModel
from ..model.recursion import SlopeStep
from ..solving.solver import Solver

DEVIATIONS = 3.0
# Odd, so that the expected prices are a point of the plane.
_POINTS = 61
# The standard deviation that sizes an axis which has none, and what counts as none.
_NOMINAL_DEVIATION = 0.02
_NO_DEVIATION = 1e-6
# As a share of a period's throughput.
_SLIVER = 1e-6


@dataclass(frozen=True)
class Standpoint:
    """Where the planner stands. `period` counts from 1, and the stocks are opening stocks.

    Other tanks hold what they do today, and every basis is as expected.

    The plane is the input's price against the `output`'s or, with none, against all the outputs of a unit of input.
    With `carry` it is the price of that output, or else of the input, against its next contract's premium.
    """

    policy: str
    period: int
    stock: float
    output: int | None = None
    output_stock: float = 0.0
    carry: bool = False

    @property
    def commodity(self) -> int:
        """Whose decisions these are: 0 for the input, and the outputs follow."""
        return 0 if self.output is None else self.output + 1


@dataclass(frozen=True)
class PriceAxis:
    """A weighted sum of the prices in `rows`, divided by the price in row `over` if there is one.

    Scaling the prices in `moved` scales it by as much, and leaves the axis before it alone. `contract` is the nearest
    of the `commodity`, which is None for all the outputs of a unit of input.
    """

    commodity: int | None
    contract: int
    rows: Integers
    weights: Floats
    moved: Integers
    over: int | None = None

    def level(self, prices: Floats) -> Floats:
        return self.weights @ prices[self.rows] / (1.0 if self.over is None else prices[self.over])

    def loadings(self, prices: Floats) -> Floats:
        """How its logarithm moves with each price's."""
        loadings = np.zeros(len(prices))
        loadings[self.rows] = self.weights * prices[self.rows] / (self.weights @ prices[self.rows])
        if self.over is not None:
            loadings[self.over] = -1
        return loadings


def drawn_policy(solver: Solver, name: str) -> Policy:
    """With no volatility there is nothing to fit on, so the certain-price optimum stands for the fitted policies."""
    return solver.policy("rolling_intrinsic" if solver.case.market.still and name != "full_commitment" else name)


def policy_surfaces(solver: Solver, at: Standpoint) -> tuple[list[tuple[PriceAxis, Floats]], dict[str, Floats]]:
    """The two axes with their levels, and each measure's heights (up, across), NaN where there is nothing to show."""
    market, axes = solver.case.market, _axes(solver.case, at)
    levels, prices, plausible = _price_plane(market, at.period - 1, axes)
    surfaces = {}
    for key, heights in _measures(solver.case, drawn_policy(solver, at.policy), at, prices).items():
        surfaces[key] = np.full(plausible.shape, np.nan)
        surfaces[key][plausible] = np.where(np.isfinite(heights), heights, np.nan)
    return list(zip(axes, levels, strict=True)), surfaces


def carry_axis(case: Case, at: Standpoint) -> PriceAxis | None:
    """The next contract over the nearest, if there is a next one."""
    contracts = [case.market.input, *case.market.outputs][at.commodity]
    if contracts is None or (nearest := contracts.nearest[at.period - 1]) + 1 == len(contracts.rows):
        return None
    later = contracts.rows[nearest + 1 :]
    return PriceAxis(at.commodity, nearest, later[:1], np.ones(1), later, over=int(contracts.rows[nearest]))


def _axes(case: Case, at: Standpoint) -> tuple[PriceAxis, PriceAxis]:
    market, t = case.market, at.period - 1

    def price_of(commodity: int) -> PriceAxis:
        contracts = [market.input, *market.outputs][commodity]
        rows, nearest = (contracts.rows, contracts.nearest[t]) if contracts else (market.input_row[:1], 0)
        return PriceAxis(commodity, nearest, rows[nearest : nearest + 1], np.ones(1), rows)

    if at.carry and (carry := carry_axis(case, at)):
        return price_of(at.commodity), carry
    if at.output is not None or len(case.sales) == 1:
        return price_of(0), price_of(at.commodity or 1)
    nearest = np.array([contracts.nearest_row[t] for contracts in market.outputs])
    return price_of(0), PriceAxis(None, 0, nearest, case.yields, np.concatenate([each.rows for each in market.outputs]))


def _price_plane(market: PriceModel, t: int, axes: tuple[PriceAxis, PriceAxis]) -> tuple[list[Floats], Floats, Flags]:
    """Each axis's values, every price at each plausible point (rows, points), and which points those are."""
    covariance = _parallel_shifts(market) if market.still else market.covariance_over(t + START_SPREAD)
    centre = market.expected(t)
    loadings = np.array([axis.loadings(centre) for axis in axes])
    shown = loadings @ covariance @ loadings.T
    deviations = np.sqrt(np.maximum(np.diag(shown), 0))
    reach = DEVIATIONS * np.where(deviations > _NO_DEVIATION, deviations, _NOMINAL_DEVIATION)
    steps = reach[:, None] * np.linspace(-1, 1, _POINTS)
    moves = np.stack(np.meshgrid(*steps))
    # A cell's width of slack leaves a visible line where the two axes can only move as one.
    slack = np.diag((2 * reach / (_POINTS - 1) / DEVIATIONS) ** 2)
    distances = np.einsum("iyx,ij,jyx->yx", moves, np.linalg.inv(shown + slack), moves)
    plausible = (distances <= DEVIATIONS**2) | market.still
    moves = moves[:, plausible]
    prices = centre[:, None] * np.exp(covariance @ loadings.T @ np.linalg.pinv(shown, rcond=1e-9) @ moves)
    # The slack, and the curvature of a sum, leave a small miss to take up.
    for axis, move in zip(axes, moves, strict=True):
        prices[axis.moved] *= axis.level(centre) * np.exp(move) / axis.level(prices)
    return [axis.level(centre) * np.exp(step) for axis, step in zip(axes, steps, strict=True)], prices, plausible


def _parallel_shifts(market: PriceModel) -> Floats:
    """A covariance under which each commodity's curve moves as one."""
    commodities = np.zeros(len(market.today))
    for index, contracts in enumerate(market.outputs):
        commodities[contracts.rows] = index + 1
    return (commodities[:, None] == commodities) * _NOMINAL_DEVIATION**2


def _measures(case: Case, policy: Policy, at: Standpoint, prices: Floats) -> dict[str, Floats]:
    """With a value for each column of `prices`."""
    t = at.period - 1
    rule, values = policy.rule(t, prices), policy.values(t, prices)
    held = [at.output_stock if output == at.output else tank.limits.inventory for output, tank in case.tanks.items()]
    everywhere = np.ones(prices.shape[1])
    action = act(case, t, rule, at.stock * everywhere, np.outer(held, everywhere))
    margin = rule.margin + case.yields[list(case.tanks)] @ action.transfer
    edge, buy = _stock_edge(case, t, at.stock, margin, values), action.inflow - case.limits.arrivals[t]
    measures = {"buy": buy, "process": action.process, "input_worth": edge + case.cash_price(t, prices)}
    measures["input_edge"] = edge
    if at.output is None:
        return measures
    spare = at.output_stock + case.yields[at.output] * action.process - case.book.quantities[at.commodity, t]
    offer, keep = rule.offers.earnings[at.output], values.output_keep[at.output]
    if (edges := values.tank_edges.get(at.output)) is not None:
        closing = action.kept[list(case.tanks).index(at.output)]
        cell = np.searchsorted(case.tanks[at.output].grid.levels[t + 1], at.output_stock, side="right") - 1
        spare, keep = spare - closing, offer + edges[np.clip(cell, 0, len(edges) - 1)]
    committed = np.maximum(spare, 0) * rule.commit[at.output]
    return measures | {"commit": committed, "output_worth": np.maximum(offer, keep), "commit_gain": offer - keep}


def _stock_edge(case: Case, t: int, stock: float, margin: Floats, values: Values) -> Floats:
    """Θ − S: what one more unit of opening stock is worth over its price, or the last unit if no more will fit."""
    levels, sliver = case.grid.levels, _SLIVER * case.limits.throughput
    low = max(min(stock, levels[t][-1] - sliver), levels[t][0])
    step = SlopeStep(case.limits, t, np.array([low, low + sliver]), levels[t + 1])
    return step(values.input_edge, margin, np.zeros(len(margin)))[0].astype(float)

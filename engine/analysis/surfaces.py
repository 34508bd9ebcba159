"""A policy in one period, over a plane of two prices: the input's, and the nearest contract of one output or all.

The fitted policy knows only prices like those that it was fitted on. So the plane reaches three standard deviations
of that period's prices, every other contract moves to its mean given the two, and the corners beyond are left blank.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..compute.arrays import Flags, Floats
from ..export.formatting import with_unit
from ..market.model import PriceModel
from ..plant.case import Case
from ..plant.recursion import SlopeStep
from ..policies.base import Rule, Values, quantities
from ..regression.fit import START_SPREAD
from .plan import Plan

DEVIATIONS = 3.0
# Odd, so that the expected prices are a point of the plane.
_POINTS = 61
# The standard deviation that sizes an axis whose price has none.
_NOMINAL_DEVIATION = 0.02
_SLIVER = 1e-6


@dataclass(frozen=True)
class Standpoint:
    """Where the planner stands. `period` counts from 1, and the stocks are opening stocks.

    With no `output`, the second price is what a unit of input's outputs fetch, and the surfaces are the input's.
    """

    policy: str
    period: int
    stock: float
    output: int | None = None
    output_stock: float = 0.0


@dataclass(frozen=True)
class Surface:
    """`heights` is (output prices, input prices), and NaN where there is nothing to show. A `signed` one has a zero."""

    title: str
    unit: str
    heights: Floats
    signed: bool = False


@dataclass(frozen=True)
class PolicyMap:
    """The axes are prices before basis, as quoted. `today` has today's price on each."""

    input_title: str
    output_title: str
    input_prices: Floats
    output_prices: Floats
    today: tuple[float, float]
    surfaces: dict[str, Surface]

    def table(self) -> pd.DataFrame:
        """A row for each point that is shown."""
        across, up = np.meshgrid(self.input_prices, self.output_prices)
        table = {self.input_title: across.ravel(), self.output_title: up.ravel()}
        table |= {with_unit(each.title, each.unit): each.heights.ravel() for each in self.surfaces.values()}
        return pd.DataFrame(table)[np.isfinite(self.surfaces["buy"].heights.ravel())]


def policy_map(plan: Plan, at: Standpoint) -> PolicyMap:
    """With no volatility there is nothing to fit on, so the certain-price optimum stands for the fitted policies."""
    case, t, market = plan.solver.case, at.period - 1, plan.solver.case.market
    source = plan.units.input
    policy = plan.solver.policy("rolling_intrinsic" if market.still and at.policy != "full_commitment" else at.policy)
    output = 0 if len(case.sales) == 1 and at.output is None else at.output
    # Each axis is a weighted sum of prices, in the units that it is quoted in.
    weights = np.zeros((2, len(market.today)))
    weights[0, market.input_row[t]] = source.to_quoted
    bought = source.contracts[market.input.nearest[t]].name if market.input else "spot"
    if output is None:
        weights[1, [each.nearest_row[t] for each in market.outputs]] = case.yields * source.to_quoted
        sold = with_unit("All outputs, on the nearest contracts", source.price)
    else:
        product, contracts = plan.units.outputs[output], market.outputs[output]
        weights[1, contracts.nearest_row[t]] = product.to_quoted
        sold = with_unit(f"{product.name} {product.contracts[contracts.nearest[t]].name} price", product.price)

    axes, prices, plausible = _plane(market, t, weights)
    surfaces = _surfaces(plan, at, prices, policy.rule(t, prices), policy.values(t, prices))
    for key, surface in surfaces.items():
        heights = np.full(plausible.shape, np.nan)
        heights[plausible] = np.where(np.isfinite(surface.heights), surface.heights, np.nan)
        surfaces[key] = replace(surface, heights=heights)
    across, up = (weights @ market.today).tolist()
    title = with_unit(f"{source.name} {bought} price", source.price)
    return PolicyMap(title, sold, axes[0], axes[1], (across, up), surfaces)


def _surfaces(plan: Plan, at: Standpoint, prices: Floats, rule: Rule, values: Values) -> dict[str, Surface]:
    """With a height for each column of `prices`."""
    case, t, source = plan.solver.case, at.period - 1, plan.units.input
    buy, process, _ = quantities(case, t, rule, np.full(prices.shape[1], at.stock))
    edge, cash = _stock_edge(case, t, at.stock, rule, values), case.cash_price(t, prices)
    surfaces = {
        "buy": Surface("Buy", source.quantity, buy),
        "process": Surface("Process", source.quantity, process),
        "input_worth": Surface(f"Worth of {source.name} in stock", source.price, (edge + cash) * source.to_quoted),
        "input_edge": Surface("Stock's worth over its price", source.price, edge * source.to_quoted, signed=True),
    }
    if at.output is None:
        return surfaces
    product, on_hand = plan.units.outputs[at.output], at.output_stock + case.yields[at.output] * process
    offer, keep = (each[at.output] * product.to_quoted for each in (rule.offers.earnings, values.output_keep))
    return surfaces | {
        "commit": Surface(f"Commit {product.name}", product.quantity, on_hand * rule.commit[at.output]),
        "output_worth": Surface(f"Worth of {product.name}", product.price, np.maximum(offer, keep)),
        "commit_gain": Surface("Committing over keeping", product.price, offer - keep, signed=True),
    }


def _plane(market: PriceModel, t: int, weights: Floats) -> tuple[Floats, Floats, Flags]:
    """The two axes, every price at each plausible point (rows, points), and which points those are."""
    covariance = _parallel_shifts(market) if market.still else market.covariance_over(t + START_SPREAD)
    centre = market.expected(t)
    middles = weights @ centre
    shares = weights * centre / middles[:, None]
    shown = shares @ covariance @ shares.T
    deviations = np.sqrt(np.maximum(np.diag(shown), 0))
    reach = DEVIATIONS * np.where(deviations > _SLIVER, deviations, _NOMINAL_DEVIATION)
    steps = reach[:, None] * np.linspace(-1, 1, _POINTS)
    moves = np.stack(np.meshgrid(*steps))
    # A cell's width of slack leaves a visible line where the two prices can only move as one.
    slack = np.diag((2 * reach / (_POINTS - 1) / DEVIATIONS) ** 2)
    distances = np.einsum("iyx,ij,jyx->yx", moves, np.linalg.inv(shown + slack), moves)
    plausible = (distances <= DEVIATIONS**2) | market.still
    moves = moves[:, plausible]
    prices = centre[:, None] * np.exp(covariance @ shares.T @ np.linalg.pinv(shown, rcond=1e-9) @ moves)
    # The slack, and the curvature of a sum, leave a small miss. Whole curves take it up, so that spreads are kept.
    misses = middles[:, None] * np.exp(moves) / (weights @ prices)
    commodities = _commodities(market)
    for axis, miss in zip(weights, misses, strict=True):
        prices[np.isin(commodities, commodities[axis > 0])] *= miss
    return middles[:, None] * np.exp(steps), prices, plausible


def _commodities(market: PriceModel) -> Floats:
    """For each price row, 0 for the input and then 1, 2, … for the outputs."""
    commodities = np.zeros(len(market.today))
    for index, contracts in enumerate(market.outputs):
        commodities[contracts.rows] = index + 1
    return commodities


def _parallel_shifts(market: PriceModel) -> Floats:
    """A covariance under which each commodity's curve moves as one."""
    commodities = _commodities(market)
    return (commodities[:, None] == commodities) * _NOMINAL_DEVIATION**2


def _stock_edge(case: Case, t: int, stock: float, rule: Rule, values: Values) -> Floats:
    """Θ − S: what one more unit of opening stock is worth over its price, or the last unit if no more will fit."""
    levels, sliver = case.grid.levels, _SLIVER * case.limits.throughput
    low = max(min(stock, levels[t][-1] - sliver), levels[t][0])
    step = SlopeStep(case.limits, t, np.array([low, low + sliver]), levels[t + 1])
    return step(values.input_edge, rule.margin, np.zeros(len(rule.margin)))[0].astype(float)

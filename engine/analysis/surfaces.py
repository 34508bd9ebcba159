"""A policy in one period, over a plane of two prices: the input's, and one output's nearest contract.

The fitted policy knows only prices like those that it was fitted on. So the plane reaches three standard deviations
of that period's prices, every other contract moves to its mean given the two, and the corners beyond are left blank.
"""

from dataclasses import dataclass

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
    """Where the planner stands. `period` counts from 1, and the stocks are opening stocks."""

    policy: str
    period: int
    stock: float
    output: int
    output_stock: float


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
    source, product = plan.units.input, plan.units.outputs[at.output]
    policy = plan.solver.policy("rolling_intrinsic" if market.still and at.policy != "full_commitment" else at.policy)
    rows = [int(market.input_row[t]), int(market.outputs[at.output].nearest_row[t])]
    axes, prices, plausible = _plane(market, t, rows)
    rule, values = policy.rule(t, prices), policy.values(t, prices)
    buy, process, _ = quantities(case, t, rule, np.full(prices.shape[1], at.stock))
    offer, keep = rule.offers.earnings[at.output], values.output_keep[at.output]
    commit = (at.output_stock + case.yields[at.output] * process) * rule.commit[at.output]
    edge = _stock_edge(case, t, at.stock, rule, values)

    def surface(title: str, unit: str, heights: Floats, *, signed: bool = False) -> Surface:
        plane = np.full(plausible.shape, np.nan)
        plane[plausible] = np.where(np.isfinite(heights), heights, np.nan)
        return Surface(title, unit, plane, signed)

    stock_worth = (edge + case.cash_price(t, prices)) * source.to_quoted
    surfaces = {
        "buy": surface("Buy", source.quantity, buy),
        "process": surface("Process", source.quantity, process),
        "commit": surface(f"Commit {product.name}", product.quantity, commit),
        "input_worth": surface(f"Worth of {source.name} in stock", source.price, stock_worth),
        "input_edge": surface("Stock's worth over its price", source.price, edge * source.to_quoted, signed=True),
        "output_worth": surface(f"Worth of {product.name}", product.price, np.maximum(offer, keep) * product.to_quoted),
        "commit_gain": surface(
            "Committing over keeping", product.price, (offer - keep) * product.to_quoted, signed=True
        ),
    }
    bought = source.contracts[market.input.nearest[t]].name if market.input else "spot"
    sold = product.contracts[market.outputs[at.output].nearest[t]].name
    return PolicyMap(
        with_unit(f"{source.name} {bought} price", source.price),
        with_unit(f"{product.name} {sold} price", product.price),
        axes[0] * source.to_quoted,
        axes[1] * product.to_quoted,
        (market.today[rows[0]] * source.to_quoted, market.today[rows[1]] * product.to_quoted),
        surfaces,
    )


def _plane(market: PriceModel, t: int, rows: list[int]) -> tuple[Floats, Floats, Flags]:
    """The two axes, every price at each plausible point (rows, points), and which points those are."""
    covariance = _parallel_shifts(market) if market.still else market.covariance_over(t + START_SPREAD)
    shown, centre = covariance[np.ix_(rows, rows)], market.expected(t)
    deviations = np.sqrt(np.diag(shown))
    reach = DEVIATIONS * np.where(deviations > 0, deviations, _NOMINAL_DEVIATION)
    steps = reach[:, None] * np.linspace(-1, 1, _POINTS)
    moves = np.stack(np.meshgrid(*steps))
    # A cell's width of slack leaves a visible line where the two prices can only move as one.
    slack = np.diag((2 * reach / (_POINTS - 1) / DEVIATIONS) ** 2)
    distances = np.einsum("iyx,ij,jyx->yx", moves, np.linalg.inv(shown + slack), moves)
    plausible = (distances <= DEVIATIONS**2) | market.still
    logs = covariance[:, rows] @ np.linalg.pinv(shown, rcond=1e-9) @ moves[:, plausible]
    logs[rows] = moves[:, plausible]
    return centre[rows, None] * np.exp(steps), centre[:, None] * np.exp(logs), plausible


def _parallel_shifts(market: PriceModel) -> Floats:
    """A covariance under which each commodity's curve moves as one."""
    commodity = np.zeros(len(market.today))
    for index, contracts in enumerate(market.outputs):
        commodity[contracts.rows] = index + 1
    return (commodity[:, None] == commodity) * _NOMINAL_DEVIATION**2


def _stock_edge(case: Case, t: int, stock: float, rule: Rule, values: Values) -> Floats:
    """Θ − S: what one more unit of opening stock is worth over its price, or the last unit if no more will fit."""
    levels, sliver = case.grid.levels, _SLIVER * case.limits.throughput
    low = max(min(stock, levels[t][-1] - sliver), levels[t][0])
    step = SlopeStep(case.limits, t, np.array([low, low + sliver]), levels[t + 1])
    return step(values.input_edge, rule.margin, np.zeros(len(rule.margin)))[0].astype(float)

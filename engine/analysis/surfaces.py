"""A policy's decisions and marginal values in one period, over a plane of two prices."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..base.arrays import Floats
from ..base.formatting import with_unit
from ..methods.decisions import Rule, Values, quantities
from ..model.case import Case
from ..model.recursion import SlopeStep
from .plan import Plan
from .price_plane import Axis, price_plane

# As a share of a period's throughput.
_SLIVER = 1e-6


@dataclass(frozen=True)
class Standpoint:
    """Where the planner stands. `period` counts from 1, and the stocks are opening stocks.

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
class Surface:
    """`heights` is (up, across), and NaN where there is nothing to show. A `signed` one has a zero."""

    title: str
    unit: str
    heights: Floats
    signed: bool = False


@dataclass(frozen=True)
class PolicyMap:
    """The axes are prices before basis, as quoted. `today` has today's price on each."""

    across_title: str
    up_title: str
    across: Floats
    up: Floats
    today: tuple[float, float]
    surfaces: dict[str, Surface]

    def table(self) -> pd.DataFrame:
        """A row for each point that is shown."""
        across, up = np.meshgrid(self.across, self.up)
        table = {self.across_title: across.ravel(), self.up_title: up.ravel()}
        table |= {with_unit(each.title, each.unit): each.heights.ravel() for each in self.surfaces.values()}
        return pd.DataFrame(table)[np.isfinite(self.surfaces["buy"].heights.ravel())]


def policy_map(plan: Plan, at: Standpoint) -> PolicyMap:
    """With no volatility there is nothing to fit on, so the certain-price optimum stands for the fitted policies."""
    t, market = at.period - 1, plan.solver.case.market
    policy = plan.solver.policy("rolling_intrinsic" if market.still and at.policy != "full_commitment" else at.policy)
    across, up = _axes(plan, at)
    ticks, prices, plausible = price_plane(market, t, (across, up))
    surfaces = _surfaces(plan, at, prices, policy.rule(t, prices), policy.values(t, prices))
    for key, surface in surfaces.items():
        heights = np.full(plausible.shape, np.nan)
        heights[plausible] = np.where(np.isfinite(surface.heights), surface.heights, np.nan)
        surfaces[key] = replace(surface, heights=heights)
    today = float(across.level(market.today)), float(up.shown(up.level(market.today)))
    return PolicyMap(across.title, up.title, ticks[0], ticks[1], today, surfaces)


def carry_axis(plan: Plan, at: Standpoint) -> Axis | None:
    """The next contract over the nearest, if there is a next one."""
    market, units = plan.solver.case.market, plan.units.commodities[at.commodity]
    contracts = [market.input, *market.outputs][at.commodity]
    if contracts is None or (nearest := contracts.nearest[at.period - 1]) + 1 == len(contracts.rows):
        return None
    title = f"{units.contracts[nearest + 1].name} over {units.contracts[nearest].name} (%)"
    later = contracts.rows[nearest + 1 :]
    return Axis(title, later[:1], np.ones(1), later, over=int(contracts.rows[nearest]))


def _axes(plan: Plan, at: Standpoint) -> tuple[Axis, Axis]:
    case, source, t = plan.solver.case, plan.units.input, at.period - 1
    if at.carry and (carry := carry_axis(plan, at)):
        return _price_axis(plan, at.commodity, t), carry
    if at.output is not None or len(case.sales) == 1:
        return _price_axis(plan, 0, t), _price_axis(plan, at.commodity or 1, t)
    return _price_axis(plan, 0, t), Axis(
        with_unit("All outputs, nearest months", source.price),
        np.array([contracts.nearest_row[t] for contracts in case.market.outputs]),
        case.yields * source.to_quoted,
        np.concatenate([contracts.rows for contracts in case.market.outputs]),
    )


def _price_axis(plan: Plan, commodity: int, t: int) -> Axis:
    market, units = plan.solver.case.market, plan.units.commodities[commodity]
    contracts = [market.input, *market.outputs][commodity]
    rows, nearest = (contracts.rows, contracts.nearest[t]) if contracts else (market.input_row[:1], 0)
    title = with_unit(f"{units.name} {units.contracts[nearest].name if contracts else 'spot'} price", units.price)
    return Axis(title, rows[nearest : nearest + 1], np.array([units.to_quoted]), rows)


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


def _stock_edge(case: Case, t: int, stock: float, rule: Rule, values: Values) -> Floats:
    """Θ − S: what one more unit of opening stock is worth over its price, or the last unit if no more will fit."""
    levels, sliver = case.grid.levels, _SLIVER * case.limits.throughput
    low = max(min(stock, levels[t][-1] - sliver), levels[t][0])
    step = SlopeStep(case.limits, t, np.array([low, low + sliver]), levels[t + 1])
    return step(values.input_edge, rule.margin, np.zeros(len(rule.margin)))[0].astype(float)

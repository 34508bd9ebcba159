"""A policy's regions and surfaces with their titles, in quoted units."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...analysis.regions import DecisionGrid, cash_margin, decision_grid
from ...analysis.surfaces import PriceAxis, Standpoint, policy_surfaces
from ...base.arrays import Flags, Floats, Integers
from ...base.formatting import quantity, with_unit
from ...scenario import tidy
from . import Plan

BUYING = ("resell", "hold off buying", "buy only to run", "buy for stock")
# In steps of the margin.
_SLIVER = 2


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


@dataclass(frozen=True)
class RegionMap:
    """The arrays are (stocks, margins). `buying` indexes `BUYING`, and `names` words each point's region."""

    margin_title: str
    stock_title: str
    margins: Floats
    grid: DecisionGrid
    buying: Integers
    runs: Flags
    names: NDArray[np.str_]
    today: tuple[float, float]
    unit: str

    def table(self) -> pd.DataFrame:
        margins, stocks = np.meshgrid(self.margins, self.grid.stocks)
        columns = {self.margin_title: margins, self.stock_title: stocks, "Region": self.names}
        columns |= {with_unit("Buy", self.unit): self.grid.buy, with_unit("Process", self.unit): self.grid.process}
        return pd.DataFrame({header: values.ravel() for header, values in columns.items()})


def region_map(plan: Plan, policy: str, period: int) -> RegionMap:
    """Where to buy, hold, run and stop."""
    case, units, grid = plan.solver.case, plan.units.input, decision_grid(plan.solver, policy, period)
    least, near = case.limits.minimum[period - 1], case.limits.tolerance
    buying = np.select([grid.buy < -near, grid.buy <= near, grid.built <= near], [0, 1, 2], 3)
    runs = grid.process > least + near
    running = np.where(runs, "Run, ", "Minimum run, " if least else "Stop, ")
    today = float(cash_margin(case, 0, case.market.today[:, None])[0]) * units.to_quoted, case.limits.inventory
    titles = with_unit("Margin after processing", units.price), with_unit(f"{units.name} in stock", units.quantity)
    names = np.char.add(running, np.array(BUYING)[buying])
    return RegionMap(*titles, grid.margins * units.to_quoted, grid, buying, runs, names, today, units.quantity)


def region_text(plan: Plan, plane: RegionMap) -> str:
    """Sentences that read the map along today's stock, from the lowest margin up."""
    units, row = plan.units.input, np.abs(plane.grid.stocks - plane.today[1]).argmin()
    names = [str(name).lower() for name in plane.names[row]]
    starts = [0, *(at for at in range(1, len(names)) if names[at] != names[at - 1])]
    # A sliver between two regions is not worth a sentence.
    wide = [start for start, end in itertools.pairwise([*starts, len(names)]) if end - start > _SLIVER] or [0]
    turns = [start for before, start in itertools.pairwise(wide) if names[before] != names[start]]
    held = tidy(plane.grid.stocks[row], 2)
    stock = f"With about {units.quantity_text(held)} in stock" if held else "With no stock"
    if not turns:
        return f"{stock}, at every margin shown: {names[wide[0]]}."
    places, unit = max(0, -math.floor(math.log10(np.ptp(plane.margins) / 30))), units.price * ("/" in units.price)
    edges = [quantity((plane.margins[at - 1] + plane.margins[at]) / 2, unit, places) for at in turns]
    later = (f"From {edge}: {names[at]}." for edge, at in zip(edges, turns, strict=True))
    return " ".join([f"{stock} and a margin below {edges[0]}: {names[wide[0]]}.", *later])


def policy_map(plan: Plan, at: Standpoint) -> PolicyMap:
    source, product = plan.units.input, plan.units.commodities[at.commodity]
    axes, heights = policy_surfaces(plan.solver, at)
    terms = {
        "buy": ("Buy", source.quantity, 1.0, False),
        "process": ("Process", source.quantity, 1.0, False),
        "input_worth": (f"Worth of {source.name} in stock", source.price, source.to_quoted, False),
        "input_edge": ("Stock's worth over its price", source.price, source.to_quoted, True),
        "commit": (f"Commit {product.name}", product.quantity, 1.0, False),
        "output_worth": (f"Worth of {product.name}", product.price, product.to_quoted, False),
        "commit_gain": ("Committing over keeping", product.price, product.to_quoted, True),
    }
    surfaces = {
        key: Surface(title, unit, heights[key] * scale, signed)
        for key, (title, unit, scale, signed) in terms.items()
        if key in heights
    }
    (across_title, across, x), (up_title, up, y) = (_quoted(plan, *each) for each in axes)
    return PolicyMap(across_title, up_title, across, up, (x, y), surfaces)


def _quoted(plan: Plan, axis: PriceAxis, levels: Floats) -> tuple[str, Floats, float]:
    """The axis's title, its levels and today's level. A ratio is shown as a percentage over 1."""
    units, today = plan.units.commodities[axis.commodity or 0], float(axis.level(plan.solver.case.market.today))
    months = [contract.name for contract in units.contracts[axis.contract :]] or ["spot"]
    if axis.over is not None:
        return f"{months[1]} over {months[0]} (%)", 100 * (levels - 1), 100 * (today - 1)
    name = "All outputs, nearest months" if axis.commodity is None else f"{units.name} {months[0]} price"
    return with_unit(name, units.price), levels * units.to_quoted, today * units.to_quoted

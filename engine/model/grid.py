"""The stock levels at which values are kept.

The value of input stock is concave and piecewise linear. Where one step divides every capacity, its kinks lie on
multiples of that step and the grid is exact. Otherwise the kinks multiply from period to period, and the grid keeps the
sharpest (`kinks.py`): decisions still follow the true limits, and the bound rounds the value upward between levels.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Integers
from .limits import Limits

# Long horizons without a storage limit get a few cells for each period's throughput, up to a ceiling.
_CELLS_PER_THROUGHPUT = 2
_MOST_TIMES_THE_USUAL = 6
# An exact grid is worth this many times the cells of an approximate one.
_EXACT_ALLOWANCE = 2
_NEAR = 1e-10


@dataclass(frozen=True)
class StockGrid:
    """`levels[t]` are the opening stocks of period t, rising; the *cells* lie between neighbouring levels."""

    levels: list[Floats]
    exact: bool

    @cached_property
    def widths(self) -> list[Floats]:
        return [np.diff(levels) for levels in self.levels]

    @cached_property
    def starts(self) -> Integers:
        """Where each period's cells start, in arrays that stack the cells of all periods."""
        return np.cumsum([0, *(len(widths) for widths in self.widths)])

    def cells(self, t: int) -> slice:
        """Period t's rows in such an array."""
        return slice(self.starts[t], self.starts[t + 1])


class StockRange:
    """The stocks that a grid must cover, and how many cells it may spend on them."""

    def __init__(self, limits: Limits, usual_cells: int) -> None:
        self.limits = limits
        # Other opening stocks than today's are covered too, so that the policy can be explored.
        self.opening_top = max(limits.inventory, min(limits.inventory + 2 * limits.throughput, limits.ceiling[0]))
        self.tops = limits.highest_stock(self.opening_top)
        self._fills = self.tops.max() >= limits.storage
        # Above all that can still be processed, and below where the silo can fill, the value is a straight line.
        self._usable = _remaining(limits.processing)
        self._filling = limits.storage - _remaining(limits.procurement) if self._fills else self.tops + np.inf
        bent = np.minimum(self._usable, self.tops) + np.maximum(self.tops - np.maximum(self._filling, self._usable), 0)
        self._span = float(bent.max()) or limits.throughput
        wanted = _CELLS_PER_THROUGHPUT * self._span / limits.throughput
        self.cells = int(np.clip(wanted, usual_cells, _MOST_TIMES_THE_USUAL * usual_cells))

    def exact_grid(self) -> StockGrid | None:
        """Multiples of a step that divides every limit, if that takes few enough cells."""
        limits = self.limits
        flows = np.append(limits.run_ends, limits.tier_ends)
        quantities = list(flows[np.abs(flows) < limits.unlimited])
        quantities += [limits.storage] if self._fills else []
        finest = self._span / self.cells / _EXACT_ALLOWANCE
        step = _common_step(np.unique(quantities), finest)
        if step is None:
            return None

        def multiples(low: float, high: float) -> Floats:
            return np.arange(np.floor(low / step + _NEAR), np.ceil(high / step - _NEAR) + 1) * step

        tops = limits.highest_stock(min(multiples(self.opening_top, self.opening_top)[-1], limits.ceiling[0]))
        tops[0] = max(tops[0], limits.inventory)
        levels = []
        for floor, top, usable, filling in zip(limits.floor, tops, self._usable, self._filling, strict=True):
            points = np.append(multiples(floor, min(usable, top)), multiples(max(min(filling, top), floor), top))
            levels.append(limits.distinct(points, floor, top))
        return StockGrid(levels, exact=True)


def _remaining(schedule: Floats) -> Floats:
    """For each period, the sum over it and the later ones."""
    return np.append(np.cumsum(schedule[::-1])[::-1], 0.0)


def _common_step(quantities: Floats, finest: float) -> float | None:
    """The largest step, no finer than `finest`, that divides every quantity."""
    quantities = quantities[quantities > 0]
    if not len(quantities):
        return finest
    for parts in range(1, int(min(quantities[0] / finest, 10_000)) + 1):
        multiples = quantities * parts / quantities[0]
        if np.abs(multiples - np.round(multiples)).max() < _NEAR:
            return float(quantities[0] / parts)
    return None

"""The slope recursion: dynamic programming on marginal values (Devalkar, Anupindi and Sinha 2011; EC.3 and EC.4).

With W the value of keeping one more unit at a closing stock, +∞ below the floor and −∞ above the storage limit,

    Ω(y) = max(W(y − minimum), min(Δ − p, W(y − C)))      y is the stock after buying
    Θ(e) = max(Ω(e + K), min(S, Ω(e)))                    one more max-min for each premium tier

Resale is one more tier, below zero. A booked sale splits the run, and each stretch adds a max-min to Ω. A tank obeys
the same recursion, with its filling for buying and its sales for processing.

Where the capacities shift a cell across several others, Θ on that cell is the average over the pieces.
"""

import numpy as np

from ..base.arrays import Floats, Integers, Singles
from ..base.kernel import kernel
from .limits import Limits


def _shifts(limits: Limits, t: int) -> Floats:
    """The changes in stock at which a limit starts to bind: (tier ends, run ends)."""
    return limits.tier_ends[t][:, None] - limits.run_ends[t, np.append(0, _stretches(limits, t) + 1)]


def _stretches(limits: Limits, t: int) -> Integers:
    """Those of the outflow that have any length, and always the last."""
    return np.flatnonzero(np.append(np.diff(limits.run_ends[t, :-1]), 1))


def possible_kinks(limits: Limits, t: int, closing: Floats, low: float, high: float) -> Floats:
    """The opening stocks from `low` to `high` at which the value can bend, if it bends at these closing stocks."""
    return limits.distinct((closing[:, None, None] - _shifts(limits, t)).ravel(), low, high)


class SlopeStep:
    """The recursion in period t: from the cells between the `closing` levels to those between the `opening` ones."""

    def __init__(self, limits: Limits, t: int, opening: Floats, closing: Floats) -> None:
        low, high = opening[0], opening[-1]
        edges = limits.distinct(np.append(possible_kinks(limits, t, closing, low, high), opening), low, high)
        middles = (edges[1:] + edges[:-1]) / 2
        self.cells = len(opening) - 1
        self._cell = np.clip(np.searchsorted(opening, middles) - 1, 0, self.cells - 1)
        widths = np.diff(opening)[self._cell]
        self._share = (np.diff(edges) / np.where(widths > 0, widths, 1)).astype(np.float32)
        # Row 0 is the +∞ below the floor, and the last row the −∞ above the top.
        self._source = np.searchsorted(closing, middles[:, None, None] + _shifts(limits, t))
        self._extras = limits.premiums.astype(np.float32), limits.bonuses[t, _stretches(limits, t)].astype(np.float32)

    def __call__(self, keep: Singles, net_value: Floats, cash_price: Floats) -> Singles:
        """Θ (cells, paths) from W (next cells, paths), Δ − p and S. W must fall with stock.

        Adding one number a path to all three adds it to Θ, so callers may work relative to S.
        """
        slopes = np.zeros((self.cells, keep.shape[1]), dtype=np.float32)
        net, cash = net_value.astype(np.float32), cash_price.astype(np.float32)
        _recurse(keep, net, cash, self._extras, self._source, self._cell, self._share, slopes)
        return slopes


@kernel
def _recurse(
    keep: Singles,
    net: Singles,
    cash: Singles,
    extras: tuple[Singles, Singles],
    source: Integers,
    cell: Integers,
    share: Singles,
    slopes: Singles,
) -> None:
    """Add Θ to `slopes` (cells, paths), from W as `keep` (next cells, paths), and `net` and `cash` (paths).

    Θ is constant on each piece, which makes up a `share` of its `cell`. `source` (pieces, tier ends, run ends) is the
    row of W that a piece reaches. `extras` are the tiers' premiums and the stretches' bonuses.
    """
    cells, paths = keep.shape
    limits = np.empty((2, paths), dtype=np.float32)
    for path in range(paths):
        limits[0, path] = np.inf
        limits[1, path] = -np.inf
    theta, partial = np.empty(paths, dtype=np.float32), np.empty(paths, dtype=np.float32)
    premiums, bonuses = extras
    tiers = len(premiums)
    for piece in range(len(cell)):
        if share[piece] == 0:
            continue
        for tier in range(tiers, -1, -1):
            first = source[piece, tier, 0]
            idle = running = limits[0] if first == 0 else limits[1] if first > cells else keep[first - 1]
            for stretch in range(len(bonuses)):
                if stretch:
                    bonus = bonuses[stretch - 1]
                    for path in range(paths):
                        partial[path] = max(idle[path], min(net[path] + bonus, running[path]))
                    idle = partial
                second = source[piece, tier, stretch + 1]
                running = limits[0] if second == 0 else limits[1] if second > cells else keep[second - 1]
            if tier == tiers:
                for path in range(paths):
                    theta[path] = max(idle[path], min(net[path], running[path]))
            else:
                premium = premiums[tier]
                for path in range(paths):
                    omega = max(idle[path], min(net[path], running[path]))
                    theta[path] = max(theta[path], min(cash[path] + premium, omega))
        row, weight = slopes[cell[piece]], share[piece]
        for path in range(paths):
            row[path] += weight * theta[path]


@kernel
def force_falling(keep: Singles) -> None:
    """Make slopes (cells, paths) fall with stock, in place: the mean of the falling curves just below and above."""
    cells, paths = keep.shape
    above = keep.copy()
    for cell in range(cells - 2, -1, -1):
        for path in range(paths):
            above[cell, path] = max(above[cell, path], above[cell + 1, path])
    below = keep[0].copy()
    for cell in range(cells):
        for path in range(paths):
            below[path] = min(below[path], keep[cell, path])
            keep[cell, path] = np.float32(0.5) * (below[path] + above[cell, path])


@kernel
def integrate(levels: Floats, slopes: Singles, stock: Floats) -> Floats:
    """The value of each path's stock over that of the lowest level, from the slopes (cells, paths) between levels."""
    total = np.zeros(len(stock))
    for cell in range(len(levels) - 1):
        level, width = levels[cell], levels[cell + 1] - levels[cell]
        for path in range(len(stock)):
            total[path] += slopes[cell, path] * min(max(stock[path] - level, 0.0), width)
    return total

"""A plane of prices on which to draw a policy.

The fitted policy knows only prices like those that it was fitted on. So the plane reaches three standard deviations
of that period's prices, every other contract moves to its mean given the two axes, and the corners beyond are left out.
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Flags, Floats, Integers
from ..methods.lsmc.fit import START_SPREAD
from ..model.prices import PriceModel

DEVIATIONS = 3.0
# Odd, so that the expected prices are a point of the plane.
_POINTS = 61
# The standard deviation that sizes an axis which has none, and what counts as none.
_NOMINAL_DEVIATION = 0.02
_NO_DEVIATION = 1e-6


@dataclass(frozen=True)
class Axis:
    """A weighted sum of the prices in `rows`, divided by the price in row `over` if there is one.

    Scaling the prices in `moved` scales it by as much, and leaves the axis before it alone.
    """

    title: str
    rows: Integers
    weights: Floats
    moved: Integers
    over: int | None = None

    def level(self, prices: Floats) -> Floats:
        return self.weights @ prices[self.rows] / (1.0 if self.over is None else prices[self.over])

    def shown(self, levels: Floats) -> Floats:
        """A ratio is shown as a percentage over 1."""
        return levels if self.over is None else 100 * (levels - 1)

    def loadings(self, prices: Floats) -> Floats:
        """How its logarithm moves with each price's."""
        loadings = np.zeros(len(prices))
        loadings[self.rows] = self.weights * prices[self.rows] / (self.weights @ prices[self.rows])
        if self.over is not None:
            loadings[self.over] = -1
        return loadings


def price_plane(market: PriceModel, t: int, axes: tuple[Axis, Axis]) -> tuple[list[Floats], Floats, Flags]:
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
    values = [axis.shown(axis.level(centre) * np.exp(step)) for axis, step in zip(axes, steps, strict=True)]
    return values, prices, plausible


def _parallel_shifts(market: PriceModel) -> Floats:
    """A covariance under which each commodity's curve moves as one."""
    commodities = np.zeros(len(market.today))
    for index, contracts in enumerate(market.outputs):
        commodities[contracts.rows] = index + 1
    return (commodities[:, None] == commodities) * _NOMINAL_DEVIATION**2

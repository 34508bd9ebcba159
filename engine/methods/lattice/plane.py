"""A two-factor recombining lattice of input and output prices, on decorrelated axes (the paper's EC.1).

The two prices move almost together, so branching on them directly would need negative probabilities. The axes are
instead the input's factor x and the *rest* of the output's, y − shear × x, whose innovations are independent. An
expectation is then one small matrix product along each axis. Tables are (cells, nodes), with x the slower index.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...base.arrays import Floats, Singles
from ...base.kernel import kernel
from .axis import Axis
from .factors import CERTAIN, Factor

# Nodes on each side of zero at standard accuracy. The margin varies mostly along the second axis, so that gets more.
_INPUT_CORE, _REST_CORE, _WING = 10, 16, 5
_LEAST_CORE, _LEAST_WING = 5, 3
# The nodes cover this many periods' innovations more than can have happened, so that today has a spread too.
_SPARE_STEPS = 2


@dataclass(frozen=True)
class Move:
    """One period's law: each factor's slope, and the variances and covariance of the noise."""

    input_slope: float
    output_slope: float
    input_noise: float
    output_noise: float
    covariance: float

    @property
    def shear(self) -> float:
        return self.covariance / self.input_noise if self.input_noise > CERTAIN else 0.0

    @property
    def rest_noise(self) -> float:
        return max(self.output_noise - self.shear * self.covariance, 0.0)


@dataclass(frozen=True)
class Plane:
    """One period's nodes."""

    input: Axis
    rest: Axis
    shear: float

    def factors(self) -> tuple[Floats, Floats]:
        """x and y at every node."""
        x = np.repeat(self.input.nodes, len(self.rest))
        return x, np.tile(self.rest.nodes, len(self.input)) + self.shear * x

    def interpolate(self, table: Singles, x: Floats, y: Floats) -> Singles:
        """The table at these points, (cells, points), linearly along each axis."""
        corners, weights = np.empty((4, len(x)), dtype=np.uint32), np.empty((4, len(x)), dtype=np.float32)
        _find_corners(self.input.nodes, self.rest.nodes, self.shear, x, y, corners, weights)
        return _Blend(corners, weights)(table)


class Transition:
    """The move from one period's nodes to the next's. `after` must have the move's shear."""

    def __init__(self, before: Plane, move: Move, after: Plane) -> None:
        first, spread = after.input.step(move.input_slope * before.input.nodes, move.input_noise)
        self._along_input = np.einsum("bn,bnm->nm", first.weights.astype(np.float32), spread[first.nodes])

        x, y = before.factors()
        first, spread = after.rest.step(move.output_slope * y - after.shear * move.input_slope * x, move.rest_noise)
        self._along_rest = np.ascontiguousarray(spread.T)
        rows = np.repeat(np.arange(len(before.input)) * len(after.rest), len(before.rest))
        self._first_branch = _Blend((rows + first.nodes).astype(np.uint32), first.weights.astype(np.float32))

    def expect(self, table: Singles) -> Singles:
        """From a table on the later nodes, its expectation at each of the earlier ones."""
        cells, width = len(table), len(self._along_rest)
        smoothed = (table.reshape(-1, width) @ self._along_rest).reshape(cells, -1, width)
        return self._first_branch((self._along_input @ smoothed).reshape(cells, -1))


class Lattice:
    """`planes[t]` for each decision period, and the `moves[t]` that leave them.

    The node count is the same in every period, so the spacing grows with the prices' spread and the work is linear in
    the horizon. `fineness` scales the nodes along each axis, down to `most_nodes` a period where that is possible.
    """

    def __init__(self, spot: Factor, output: Factor, covariance: Floats, fineness: float, most_nodes: float) -> None:
        laws = zip(spot.slope, output.slope, spot.noise, output.noise, covariance, strict=False)
        self.moves = [Move(*map(float, law)) for law in laws]
        usual_nodes = (2 * (_INPUT_CORE + _WING) + 1) * (2 * (_REST_CORE + _WING) + 1)
        fineness = min(fineness, np.sqrt(most_nodes / usual_nodes))
        wing = int(np.clip(round(_WING * fineness), _LEAST_WING, _WING))
        input_core, rest_core = (max(round(core * fineness), _LEAST_CORE) for core in (_INPUT_CORE, _REST_CORE))

        self.planes = []
        shared = 0.0
        for t, leaving in enumerate(self.moves):
            move = self.moves[max(t - 1, 0)]
            rest = output.variance[t] - 2 * move.shear * shared + move.shear**2 * spot.variance[t]
            self.planes.append(
                Plane(
                    Axis(np.sqrt(spot.variance[t] + _SPARE_STEPS * move.input_noise), input_core, wing),
                    Axis(
                        np.sqrt(max(rest, 0) + _SPARE_STEPS * min(move.rest_noise, leaving.rest_noise)), rest_core, wing
                    ),
                    move.shear,
                )
            )
            shared = leaving.input_slope * leaving.output_slope * shared + leaving.covariance

    def transition(self, t: int) -> Transition:
        return Transition(self.planes[t], self.moves[t], self.planes[t + 1])


class _Blend:
    """Weighted sums of a table's columns."""

    def __init__(self, nodes: NDArray[np.uint32], weights: Singles) -> None:
        self._nodes, self._weights = nodes, weights

    def __call__(self, table: Singles) -> Singles:
        blended = np.empty((len(table), self._nodes.shape[1]), dtype=np.float32)
        _blend(table, self._nodes, self._weights, blended)
        return blended


@kernel
def _locate(nodes: Floats, point: float) -> tuple[int, float]:
    """The node below a point, and the share of the way to the next. Beyond an end, the end itself."""
    below, span = 0, len(nodes) - 1
    while span > 1:
        half = span // 2
        below += half * (nodes[below + half] <= point)
        span -= half
    return below, min(max((point - nodes[below]) / (nodes[below + 1] - nodes[below]), 0.0), 1.0)


@kernel
def _find_corners(
    rows: Floats, columns: Floats, shear: float, x: Floats, y: Floats, corners: NDArray[np.uint32], weights: Singles
) -> None:
    """Bilinear interpolation: fill the `corners` and `weights` (4, points) of each point (x, y) among the nodes."""
    for point in range(len(x)):
        row, down = _locate(rows, x[point])
        column, across = _locate(columns, y[point] - shear * x[point])
        for corner in range(4):
            lower, right = corner // 2, corner % 2
            corners[corner, point] = (row + lower) * len(columns) + column + right
            weights[corner, point] = (down if lower else 1 - down) * (across if right else 1 - across)


@kernel
def _blend(table: Singles, nodes: NDArray[np.uint32], weights: Singles, blended: Singles) -> None:
    """Fill `blended` (cells, points) from `table` (cells, nodes), by `nodes` and `weights` (3 or more, points).

    Unsigned node numbers spare the check for negative ones.
    """
    for cell in range(table.shape[0]):
        row, total = table[cell], blended[cell]
        for point in range(len(total)):
            total[point] = (
                weights[0, point] * row[nodes[0, point]]
                + weights[1, point] * row[nodes[1, point]]
                + weights[2, point] * row[nodes[2, point]]
            )
        for branch in range(3, len(nodes)):
            for point in range(len(total)):
                total[point] += weights[branch, point] * row[nodes[branch, point]]

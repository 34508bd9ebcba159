"""A trinomial lattice for one factor: three-way branches whose probabilities match the mean and variance of a step."""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers, Singles

# Evenly spaced nodes cover this many standard deviations each way.
_CORE_DEVIATIONS = 3.5
# A few ever wider gaps then reach twice as far, and at least this far in the logarithm, for prices typed by hand.
_LEAST_REACH = 0.6
# A branch with a third of the squared spacing as its variance matches the normal's fourth snapshot too.
_BRANCH_VARIANCE = 1 / 3
_LEAST_DEVIATION = 1e-9
# Smaller probabilities would lead to subnormal numbers, which the processor handles slowly.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Branches:
    """Where each of some points leads, and with what probability or weight: both (branches, points)."""

    nodes: Integers
    weights: Floats


class Axis:
    """`2 × (core + wing) + 1` nodes around zero. A certain factor needs no core, and has only zero and the wings."""

    def __init__(self, deviation: float, core: int, wing: int) -> None:
        core = core if deviation > _LEAST_DEVIATION else 0
        self.spacing = _CORE_DEVIATIONS * deviation / core if core else 0.0
        side = self.spacing * np.arange(1, core + wing + 1)
        beyond = max(2 * _CORE_DEVIATIONS * deviation, _LEAST_REACH) - side[-1]
        side[core:] += max(beyond, 0) * (2.0 ** np.arange(1, wing + 1) - 1) / (2**wing - 1)
        self.nodes = np.concatenate([-side[::-1], [0.0], side])

    def __len__(self) -> int:
        return len(self.nodes)

    def step(self, means: Floats, variance: float) -> tuple[Branches, Singles]:
        """A period's move onto this axis: a first branch from each mean, then a matrix of the remaining branches."""
        usual = _BRANCH_VARIANCE * self.spacing**2
        first = min(variance, usual)
        return self._branch(means, first), self._spread(variance - first, usual)

    def _branch(self, means: Floats, variance: float) -> Branches:
        """To the three nearest nodes, with that mean. The variance gives way to keep probabilities in [0, 1]."""
        nodes = self.nodes
        means = np.minimum(np.maximum(means, nodes[0]), nodes[-1])
        middle = np.searchsorted((nodes[1:-2] + nodes[2:-1]) / 2, means) + 1
        targets = middle + np.array([[-1], [0], [1]])
        down, level, up = nodes[targets] - means
        second = np.minimum(np.maximum(variance, np.maximum(-level * down, -level * up)), -down * up)
        rise = (second + level * down) / ((up - level) * (up - down))
        fall = (second + level * up) / ((level - down) * (up - down))
        return Branches(targets, np.array([fall, np.maximum(1 - fall - rise, 0), rise]))

    def _spread(self, variance: float, usual: float) -> Singles:
        """As many branches from node to node as that variance takes. The two end nodes stay where they are."""
        count = len(self.nodes)
        matrix = np.eye(count)
        if variance > 0 and usual > 0:
            branches = int(np.ceil(variance / usual))
            gaps, inner = np.diff(self.nodes), np.arange(1, count - 1)
            scale = variance / branches / (gaps[:-1] + gaps[1:])
            matrix[inner, inner - 1], matrix[inner, inner + 1] = scale / gaps[:-1], scale / gaps[1:]
            matrix[inner, inner] -= scale / gaps[:-1] + scale / gaps[1:]
            matrix = np.linalg.matrix_power(matrix, branches)
            matrix[matrix < _NEGLIGIBLE] = 0
        return matrix.astype(np.float32)

"""The kernel that evaluates `basis_functions.py`, a tile of paths at a time so that the work stays in cache."""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Integers, Singles
from ...base.kernel import kernel
from .hinges import Hinges
from .normal import chance_positive, positive_part

_TILE = 256


class Signals(NamedTuple):
    """Standardised signals are `weights` (signals, primitives) @ primitives − `centre` (signals).

    They load on the prices in `rows`. `links` are those of `Step` that they use, with each price as its place in
    `rows`. `factor` (rows, rows) turns loadings on those prices into risks on independent factors.
    """

    weights: Singles
    centre: Singles
    links: Integers
    rows: Integers
    factor: Singles


class BasisValues(NamedTuple):
    """`realised` is (functions, paths), and `expected` holds the conditional means of its first rows.

    The later rows have mean zero. `slopes` (hinges, paths) is each hinge's expected slope.
    """

    realised: Singles
    expected: Singles
    slopes: Singles


@kernel
def evaluate_basis(
    primitives: Singles,
    loadings: Singles,
    gains: Singles,
    shocks: Singles,
    standardised: Signals,
    shapes: Hinges,
    pairs: Singles,
    values: BasisValues,
) -> None:
    """Fill the rows after the constant: the signals and the hinges, then each signal's gain and its skew.

    The first four are a `StepView`'s. `pairs` (hinges, pairs of signals) turns covariances into each hinge's variance.
    """
    weights, centre, links, rows, factor = standardised
    directions, offsets, softness = shapes
    realised, expected, slopes = values
    signals, hinges, prices, paths = len(weights), len(offsets), len(rows), shocks.shape[1]
    known = 1 + signals + hinges
    # Each signal's level, its normal move, and how far the exact gain differs from that move.
    parts, along = np.empty((signals, 3 * _TILE), np.float32), np.empty((hinges, 3 * _TILE), np.float32)
    loads, risks = np.empty((prices, signals * _TILE), np.float32), np.empty((prices, signals * _TILE), np.float32)
    covariance, variance = np.empty((pairs.shape[1], _TILE), np.float32), np.empty((hinges, _TILE), np.float32)
    for first in range(0, paths, _TILE):
        size = min(_TILE, paths - first)
        _clear(loads)
        _clear(parts)
        for link in range(len(links)):
            loading, primitive = loadings[links[link, 0], first:], links[link, 1]
            for signal in range(signals):
                _add(weights[signal, primitive], loading, loads[links[link, 2], signal * _TILE :], size)
            if link == 0 or primitive != links[link - 1, 1]:
                for signal in range(signals):
                    _add(weights[signal, primitive], primitives[primitive, first:], parts[signal], size)
                    _add(weights[signal, primitive], gains[primitive, first:], parts[signal, 2 * _TILE :], size)
        np.dot(factor, loads, risks)
        _covary(risks, signals, covariance)

        for signal in range(signals):
            level, move, skew = parts[signal], parts[signal, _TILE:], parts[signal, 2 * _TILE :]
            for price in range(prices):
                load, shock = loads[price, signal * _TILE :], shocks[rows[price], first:]
                for path in range(size):
                    move[path] += load[path] * shock[path]
            mean, outcome, middle = expected[1 + signal, first:], realised[1 + signal, first:], centre[signal]
            gain, rest = realised[known + signal, first:], realised[known + signals + signal, first:]
            for path in range(size):
                level[path] = mean[path] = level[path] - middle
            for path in range(size):
                gain[path], outcome[path] = skew[path], level[path] + skew[path]
            for path in range(size):
                skew[path] = rest[path] = skew[path] - move[path]

        np.dot(directions, parts, along)
        np.dot(pairs, covariance, variance)
        for hinge in range(hinges):
            offset, soft, row = offsets[hinge], softness[hinge], 1 + signals + hinge
            mean, slope, outcome = expected[row, first:], slopes[hinge, first:], realised[row, first:]
            for path in range(size):
                deviation = np.sqrt(max(variance[hinge, path], np.float32(0)) + soft * soft)
                height = along[hinge, path] + offset
                mean[path] = positive_part(height, deviation)
                slope[path] = chance_positive(height, deviation)
            for path in range(size):
                moved = along[hinge, path] + offset + along[hinge, _TILE + path]
                # The skew has zero mean, and brings the hinge nearer to one on the real, lognormal prices.
                outcome[path] = positive_part(moved, soft) + slope[path] * along[hinge, 2 * _TILE + path]


@kernel
def _clear(table: Singles) -> None:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            table[row, column] = 0


@kernel
def _add(weight: np.float32, source: Singles, total: Singles, size: int) -> None:
    """`total` += `weight` × `source`, on the first `size` paths."""
    if weight != 0:
        for path in range(size):
            total[path] += weight * source[path]


@kernel
def _covary(risks: Singles, signals: int, covariance: Singles) -> None:
    """The lower triangle of the signals' covariance, from their risks (factors, signals × tile)."""
    _clear(covariance)
    pair = 0
    for first in range(signals):
        for second in range(first + 1):
            for row in range(len(risks)):
                one, other, total = risks[row, first * _TILE :], risks[row, second * _TILE :], covariance[pair]
                for path in range(_TILE):
                    total[path] += one[path] * other[path]
            pair += 1

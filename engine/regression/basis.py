"""Functions of next period's prices whose expectations are known exactly.

Given today's prices, each signal moves over the step by a normal amount, its loadings times the shocks. A hinge of
the moved signals therefore has a closed-form mean. Regressing next period's values on such columns gives both things
that the method needs: the conditional expectation, from the columns' means, and a martingale, from what is left.

The columns are a constant, the signals and the hinges, then terms that are pure surprise.
"""

from dataclasses import dataclass

import numpy as np

from ..compute.arrays import Floats, Singles
from ..compute.kernel import kernel
from .design import place_hinges, standardise
from .normal import chance_positive, positive_part
from .step import Step, View

PILOT_PATHS = 1024
_TILE = 256


@dataclass(frozen=True)
class Columns:
    """`realised` (columns, paths); the means of its first rows (the rest have none); each hinge's mean slope."""

    realised: Singles
    expected: Singles
    slopes: Singles


class Basis:
    """The columns for one step, from these signals (weights on the primitives) and hinges placed on a pilot view.

    `bends` weighs each output's second-order surprise into one more column.
    """

    def __init__(
        self, step: Step, signals: Floats, bends: dict[int, float], pilot: View, kinks: Singles, hinges: int
    ) -> None:
        self.step = step
        primitives = pilot.primitives[:, :PILOT_PATHS].astype(float)
        moved = signals @ (primitives + pilot.gains[:, :PILOT_PATHS])
        centre = moved.mean(axis=1, keepdims=True)
        moved -= centre
        transform, axes = standardise(moved, np.abs(signals) @ np.abs(primitives).mean(axis=1))
        self._weights = (transform @ signals).astype(np.float32)
        self._centre = (transform @ centre).astype(np.float32)
        self._hinges = place_hinges(transform @ moved, axes, kinks, hinges, seed=step.t)

        spread = moved.std(axis=1).max()
        self._bends = {output: np.float32(weight / spread) for output, weight in bends.items() if len(transform)}
        first, second = np.tril_indices(len(transform))
        directions = self._hinges.directions
        twice = np.where(first == second, 1, 2)
        self._pairs = np.ascontiguousarray(directions[:, first] * directions[:, second] * twice, dtype=np.float32)

    def columns(self, view: View) -> Columns:
        hinges, signals, paths = self._hinges, len(self._weights), view.shocks.shape[1]
        known = 1 + signals + len(hinges.offsets)
        realised = np.empty((known + 2 * signals + 2 * bool(self._bends), paths), dtype=np.float32)
        expected = np.empty((known, paths), dtype=np.float32)
        slopes = np.empty((len(hinges.offsets), paths), dtype=np.float32)
        realised[0] = expected[0] = 1
        if not signals:
            return Columns(realised, expected, slopes)

        # Each signal's level, its normal move, and how far the exact gain differs from that move.
        parts = np.empty((3, signals, paths), dtype=np.float32)
        level, move, skew = parts
        loadings = self.step.loadings(self._weights, view)
        gain = realised[known : known + signals]
        np.matmul(self._weights, view.gains, out=gain)
        np.subtract(self._weights @ view.primitives, self._centre, out=level)
        covariance = np.zeros((self._pairs.shape[1], paths), dtype=np.float32)
        _measure(loadings, self.step.factor @ loadings, view.shocks, move, covariance)
        realised[known + signals : known + 2 * signals] = np.subtract(gain, move, out=skew)
        expected[1 : 1 + signals] = level
        np.add(level, gain, out=realised[1 : 1 + signals])

        rows = slice(1 + signals, known)
        shapes = hinges.directions, self._pairs, hinges.offsets, hinges.softness
        _hinge(parts, covariance, *shapes, realised[rows], expected[rows], slopes)
        if self._bends:
            realised[-2] = sum(weight * view.tails[output].bend for output, weight in self._bends.items())
            realised[-1] = realised[-2] * np.tanh(level[0])
        return Columns(realised, expected, slopes)

    def first_order(self, coefficients: Singles, columns: Columns, gains: Singles) -> Singles:
        """The part of each target's surprise that is linear in these gains of the primitives: what a hedge removes."""
        signals, known = len(self._weights), len(columns.expected)
        gain = self._weights @ gains
        linear = coefficients[:, 1 : 1 + signals] + coefficients[:, known : known + signals]
        return linear @ gain + coefficients[:, 1 + signals : known] @ (
            columns.slopes * (self._hinges.directions @ gain)
        )


@kernel
def _measure(loadings: Singles, risks: Singles, shocks: Singles, move: Singles, covariance: Singles) -> None:
    """Each signal's move, and the lower triangle of the moves' covariance from their `risks` on independent factors."""
    signals, rows, paths = loadings.shape
    pair = 0
    for first in range(signals):
        for path in range(paths):
            move[first, path] = 0
        for row in range(rows):
            for path in range(paths):
                move[first, path] += loadings[first, row, path] * shocks[row, path]
        for second in range(first + 1):
            for row in range(rows):
                for path in range(paths):
                    covariance[pair, path] += risks[first, row, path] * risks[second, row, path]
            pair += 1


@kernel
def _hinge(
    parts: Singles,
    covariance: Singles,
    directions: Singles,
    pairs: Singles,
    offsets: Singles,
    softness: Singles,
    realised: Singles,
    expected: Singles,
    slopes: Singles,
) -> None:
    """Project the signals on each hinge and bend them, a tile of paths at a time so that the work stays in cache."""
    _, signals, paths = parts.shape
    tile_parts, tile_covariance = (
        np.zeros((signals, 3 * _TILE), np.float32),
        np.zeros((len(covariance), _TILE), np.float32),
    )
    along, variance = np.empty((len(offsets), 3 * _TILE), np.float32), np.empty((len(offsets), _TILE), np.float32)
    for first in range(0, paths, _TILE):
        size = min(_TILE, paths - first)
        for row in range(3 * signals):
            source, into = parts[row % 3, row // 3, first:], tile_parts[row // 3, row % 3 * _TILE :]
            for path in range(size):
                into[path] = source[path]
        for row in range(len(covariance)):
            source, into = covariance[row, first:], tile_covariance[row]
            for path in range(size):
                into[path] = source[path]
        np.dot(directions, tile_parts, along)
        np.dot(pairs, tile_covariance, variance)
        for hinge in range(len(offsets)):
            offset, soft = offsets[hinge], softness[hinge]
            mean, slope, outcome = expected[hinge, first:], slopes[hinge, first:], realised[hinge, first:]
            for path in range(size):
                deviation = np.sqrt(max(variance[hinge, path], np.float32(0)) + soft * soft)
                centre = along[hinge, path] + offset
                mean[path] = positive_part(centre, deviation)
                slope[path] = chance_positive(centre, deviation)
            for path in range(size):
                moved, skew = along[hinge, path] + offset + along[hinge, _TILE + path], along[hinge, 2 * _TILE + path]
                # The skew has zero mean, and brings the hinge nearer to one on the real, lognormal prices.
                outcome[path] = positive_part(moved, soft) + slope[path] * skew

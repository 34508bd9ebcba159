"""Functions of next period's prices whose expectations are known exactly.

Given today's prices, each signal moves over the step by a normal amount, its loadings times the shocks. A hinge of
the moved signals therefore has a closed-form mean. Regressing next period's values on such columns gives both things
that the method needs: the conditional expectation, from the columns' means, and a martingale, from what is left.

The columns are a constant, the signals and the hinges, then terms that are pure surprise.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Singles
from ...model.prices import triangular_factor
from .basis_kernel import fill_columns
from .hinges import place_hinges, standardise
from .step import Step, View

PILOT_PATHS = 1024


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
        self._centre = (transform @ centre[:, 0]).astype(np.float32)
        self._hinges = place_hinges(transform @ moved, axes, kinks, hinges, seed=step.t)

        # An output's signals load on few of the prices, so the work is confined to those that count.
        self._links = step.links[signals[:, step.links[:, 1]].any(axis=0)]
        self._rows, self._links[:, 2] = np.unique(self._links[:, 2], return_inverse=True)
        factor = triangular_factor(step.case.market.factor[self._rows])
        self._factor = np.ascontiguousarray(factor.T, dtype=np.float32)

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

        state = view.primitives, view.loadings, view.gains, view.shocks
        mix, prices = (self._weights, self._centre), (self._links, self._rows)
        shapes = hinges.directions, self._pairs, hinges.offsets, hinges.softness
        fill_columns(*state, *mix, *prices, self._factor, *shapes, realised, expected, slopes)
        if self._bends:
            realised[-2] = sum(weight * view.tails[output].bend for output, weight in self._bends.items())
            realised[-1] = realised[-2] * np.tanh(expected[1])
        return Columns(realised, expected, slopes)

    def first_order(self, coefficients: Singles, columns: Columns, gains: Singles) -> Singles:
        """The part of each target's surprise that is linear in these gains of the primitives: what a hedge removes."""
        signals, known = len(self._weights), len(columns.expected)
        gain = self._weights @ gains
        linear = coefficients[:, 1 : 1 + signals] + coefficients[:, known : known + signals]
        hinge_gains = self._hinges.directions @ gain
        hinge_gains *= columns.slopes
        return linear @ gain + coefficients[:, 1 + signals : known] @ hinge_gains

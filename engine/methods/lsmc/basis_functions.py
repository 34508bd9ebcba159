"""Basis functions with closed-form conditional means, for regress-later Monte Carlo.

Given today's prices, the signals z move over the step by a normal amount: their loadings times the shocks. A hinge of
the moved signals then has Bachelier's mean, with μ and σ the mean and deviation of a · z + b:

    E max(0, a · z + b) = μ Φ(μ / σ) + σ φ(μ / σ)

The functions are a constant, the signals and the hinges, then pure innovations, whose mean is zero.
"""

import numpy as np

from ...base.arrays import Floats, Singles
from ...model.prices import triangular_factor
from .basis_kernel import BasisValues, Signals, evaluate_basis
from .hinges import place_hinges, standardise
from .step import Step, StepView

PILOT_PATHS = 1024


class Basis:
    """One step's basis functions, from these signals (weights on the primitives) and hinges placed on a pilot view.

    `bends` weighs each output's second-order innovation into one more function.
    """

    def __init__(
        self, step: Step, signals: Floats, bends: dict[int, float], pilot: StepView, kinks: Singles, hinges: int
    ) -> None:
        self.step = step
        primitives = pilot.primitives[:, :PILOT_PATHS].astype(float)
        moved = signals @ (primitives + pilot.gains[:, :PILOT_PATHS])
        centre = moved.mean(axis=1, keepdims=True)
        moved -= centre
        sizes = np.maximum(np.abs(signals) @ np.abs(primitives).mean(axis=1), step.case.least_edge)
        transform, axes = standardise(moved, sizes)
        self._hinges = place_hinges(transform @ moved, axes, kinks, hinges, seed=step.t)

        # An output's signals load on few of the prices, so the work is confined to those that count.
        links = step.links[signals[:, step.links[:, 1]].any(axis=0)]
        rows, links[:, 2] = np.unique(links[:, 2], return_inverse=True)
        factor = np.ascontiguousarray(triangular_factor(step.case.market.factor[rows]).T, dtype=np.float32)
        weights, means = (transform @ signals).astype(np.float32), (transform @ centre[:, 0]).astype(np.float32)
        self._signals = Signals(weights, means, links, rows, factor)

        spread = moved.std(axis=1).max()
        self._bends = {output: np.float32(weight / spread) for output, weight in bends.items() if len(transform)}
        first, second = np.tril_indices(len(transform))
        directions = self._hinges.directions
        twice = np.where(first == second, 1, 2)
        self._pairs = np.ascontiguousarray(directions[:, first] * directions[:, second] * twice, dtype=np.float32)

    def evaluate(self, view: StepView) -> BasisValues:
        hinges, signals, paths = self._hinges, len(self._signals.weights), view.shocks.shape[1]
        known = 1 + signals + len(hinges.offsets)
        realised = np.empty((known + 2 * signals + 2 * bool(self._bends), paths), dtype=np.float32)
        expected = np.empty((known, paths), dtype=np.float32)
        slopes = np.empty((len(hinges.offsets), paths), dtype=np.float32)
        realised[0] = expected[0] = 1
        values = BasisValues(realised, expected, slopes)
        if signals:
            draws = view.primitives, view.loadings, view.gains, view.shocks
            evaluate_basis(*draws, self._signals, hinges, self._pairs, values)
        if self._bends:
            realised[-2] = sum(weight * view.tails[output].bend for output, weight in self._bends.items())
            realised[-1] = realised[-2] * np.tanh(expected[1])
        return values

    def gradient(self, coefficients: Singles, regressors: BasisValues, mix: Singles) -> Singles:
        """The expected slope in each primitive of a `mix` (targets, paths) of the targets: (primitives, paths)."""
        signals, known = len(self._signals.weights), len(regressors.expected)
        linear = coefficients[:, 1 : 1 + signals] + coefficients[:, known : known + signals]
        on_hinges = coefficients[:, 1 + signals : known].T @ mix
        on_hinges *= regressors.slopes
        return self._signals.weights.T @ (linear.T @ mix + self._hinges.directions.T @ on_hinges)

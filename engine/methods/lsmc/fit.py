"""Regress-later least-squares Monte Carlo (Glasserman and Yu 2004; Nadarajah, Margot and Secomandi 2017).

Going backward, next period's values V are regressed on basis functions φ of next period's prices:

    V(t + 1) ≈ c · φ(t + 1)        E[V(t + 1) | t] ≈ c · E[φ(t + 1) | t]

The conditional means of φ are known in closed form. The slope recursion then turns them into this period's values.
"""

from functools import partial

import numpy as np

from ...base.arrays import Singles
from ...base.parallel import Progress, each
from ...model.accuracy import Accuracy
from ...model.case import Case
from ...model.paths import BLOCK, Purpose, chunks_of, remembered_walk
from ...model.recursion import SlopeStep, integrate
from ..decisions import quantities, rule_from_values
from . import least_squares
from .basis_functions import PILOT_PATHS, Basis
from .basis_kernel import BasisValues
from .stage import INPUT, Stage
from .step import Step

# The paths start scattered by this many periods' shocks, so that even today's fit holds for prices near today's.
START_SPREAD = 2.0
_KINKED_CELLS = 12
# An output's closed form leaves little to fit.
_OUTPUT_HINGE_SHARE = 6


def fit_stages(case: Case, accuracy: Accuracy, seed: int, progress: Progress) -> list[Stage]:
    """A fitted stage for each decision period."""
    step = Step(case, case.steps - 1)
    chunks = each(partial(_FittingChunk, step, seed), chunks_of(accuracy.fitting_paths, accuracy.hinges))
    pilot, stages = chunks[0], []
    for t in reversed(range(case.steps)):
        progress(1 - (t + 1) / case.steps, "Working out today's advice")
        bases = _bases(step, pilot, accuracy.hinges)
        centres = {key: targets.mean(axis=1, keepdims=True) for key, targets in pilot.targets.items()}
        shares = each(partial(_FittingChunk.moments, bases=bases, centres=centres), chunks)
        regressions = {
            key: least_squares.solve(basis, [share[key] for share in shares], centres[key])
            for key, basis in bases.items()
        }
        stages.append(Stage(step, regressions))
        if t:
            step = Step(case, t - 1)
            recursion = SlopeStep(case.limits, t, case.grid.levels[t], case.grid.levels[t + 1])
            each(partial(_FittingChunk.go_back, stage=stages[-1], recursion=recursion, earlier=step), chunks)
    return stages[::-1]


def _bases(step: Step, pilot: "_FittingChunk", hinges: int) -> dict[int, Basis]:
    yields = {output: float(step.case.yields[output]) for output in step.tails}
    bases = {INPUT: Basis(step, step.input_signals(), yields, pilot.view, pilot.input_kinks(), hinges)}
    for output in step.tails:
        signals, kinks = step.output_signals(output), pilot.output_kinks(output)
        bases[output] = Basis(step, signals, {output: 1.0}, pilot.view, kinks, hinges // _OUTPUT_HINGE_SHARE)
    return bases


class _FittingChunk:
    """Some of the fitting paths, with the targets of the step in hand."""

    def __init__(self, last: Step, seed: int, blocks: range) -> None:
        self._case = case = last.case
        snapshots = remembered_walk(case.market, seed, Purpose.FITTING, blocks, START_SPREAD)
        self._history = [(snapshot.prices.astype(np.float32), snapshot.shocks) for snapshot in snapshots][:-1]
        self._enter(last)
        paths = len(blocks) * BLOCK
        self.targets = {INPUT: np.zeros((len(case.grid.levels[-1]), paths), dtype=np.float32)}
        self._regressors: dict[int, BasisValues] = {}
        # What decided the next period's actions, on the pilot paths.
        self._margin = np.zeros(PILOT_PATHS, dtype=np.float32)
        self._edges = np.zeros((0, PILOT_PATHS), dtype=np.float32)
        self._commit_gains = np.zeros((len(case.sales), PILOT_PATHS))

    def moments(self, bases: dict[int, Basis], centres: dict[int, Singles]) -> dict[int, tuple[Singles, Singles]]:
        self._regressors = {key: basis.evaluate(self.view) for key, basis in bases.items()}
        return {key: least_squares.moments(self._regressors[key], self.targets[key] - centres[key]) for key in bases}

    def go_back(self, stage: Stage, recursion: SlopeStep, earlier: Step) -> None:
        """Act on the fitted stage, and make this period's values the targets of the step before."""
        case, t = self._case, stage.step.t
        values, at_floor = stage.values(self._prices, self.view, self._regressors)
        rule = rule_from_values(case, t, self._prices, values)
        lowest = np.full(len(at_floor), case.grid.levels[t][0])
        buy, process, premium = quantities(case, t, rule, lowest)
        kept = integrate(case.grid.levels[t + 1], values.input_edge, lowest + buy - process)
        base = (rule.margin * process - premium + at_floor + kept).astype(np.float32)
        self.targets = {INPUT: np.vstack([base, recursion(values.input_edge, rule.margin, np.zeros(len(base)))])}

        self._enter(earlier)
        for output, tails in self.view.tails.items():
            value = np.maximum(rule.offers.earnings[output], values.output_keep[output])
            innovation = self.view.gains[earlier.tail_rows[output].start] + tails.bend
            self.targets[output] = (value - tails.values[0] - innovation).astype(np.float32)[None]
            self._commit_gains[output] = (rule.offers.earnings[output] - values.output_keep[output])[:PILOT_PATHS]
        cells = len(values.input_edge)
        self._edges = values.input_edge[np.linspace(0, cells - 1, min(cells, _KINKED_CELLS)).astype(int), :PILOT_PATHS]
        self._margin = rule.margin[:PILOT_PATHS].astype(np.float32)

    def input_kinks(self) -> Singles:
        """Zero where running, buying for stock or processing from stock starts to pay."""
        premiums = self._case.limits.premiums.astype(np.float32)[:, None]
        running = self._margin - premiums
        return np.vstack(
            [running, self._edges - premiums[0], self._edges[::3] - premiums[-1], self._edges - self._margin]
        )

    def output_kinks(self, output: int) -> Singles:
        """Zero where committing starts to pay, if next period is a commitment date."""
        gains = self._commit_gains[output : output + 1].astype(np.float32)
        return gains if np.isfinite(gains).all() else gains[:0]

    def _enter(self, step: Step) -> None:
        prices, shocks = self._history.pop()
        self._prices = prices.astype(float)
        self.view = step.view(self._prices, shocks)

"""Regress-later least-squares Monte Carlo (Glasserman and Yu 2004; Nadarajah, Margot and Secomandi 2017).

Going backward, next period's values V are regressed on basis functions φ of next period's prices:

    V(t + 1) ≈ c · φ(t + 1)        E[V(t + 1) | t] ≈ c · E[φ(t + 1) | t]

The conditional means of φ are known in closed form. The slope recursion then turns them into this period's values.
"""

from functools import partial

import numpy as np

from ...base.arrays import Floats, Singles
from ...base.parallel import Progress, each
from ...model.accuracy import Accuracy
from ...model.case import Case
from ...model.paths import BLOCK, Purpose, chunks_of, remembered_walk
from ...model.recursion import SlopeStep, integrate
from ..decisions import Rule, act, bids_and_asks, rule_from_values
from ..intrinsic.plan import intrinsic_plan
from . import least_squares
from .basis_functions import PILOT_PATHS, Basis
from .basis_kernel import BasisValues
from .stage import INPUT, Stage, stores_of
from .step import Step

# The paths start scattered by this many periods' shocks, so that even today's fit holds for prices near today's.
START_SPREAD = 2.0
_KINKED_CELLS = 12
# An output's closed form leaves little to fit.
_OUTPUT_HINGE_SHARE = 6
_TANK_HINGE_SHARE = 2


def fit_stages(case: Case, accuracy: Accuracy, seed: int, progress: Progress) -> list[Stage]:
    """A fitted stage for each decision period."""
    step, usual = Step(case, case.steps - 1), _usual_stocks(case)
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
            stores = stores_of(case)
            recursions = {
                key: SlopeStep(store.limits, t, *store.grid.levels[t : t + 2]) for key, store in stores.items()
            }
            each(
                partial(
                    _FittingChunk.go_back, stage=stages[-1], recursions=recursions, usual=usual[t - 1], earlier=step
                ),
                chunks,
            )
    return stages[::-1]


def _usual_stocks(case: Case) -> Floats:
    """The closing stocks (steps, stores) at which the stores meet when valued: those of the intrinsic plan.

    A silo alone is valued exactly, and any stock will do.
    """
    if not case.tanks:
        return case.limits.floor[1:, None]
    plan = intrinsic_plan(case)
    return np.column_stack([plan.stock, plan.output_stock[:, list(case.tanks)]])


def _bases(step: Step, pilot: "_FittingChunk", hinges: int) -> dict[int, Basis]:
    yields = {output: float(step.case.yields[output]) for output in step.tails}
    bases = {INPUT: Basis(step, step.input_signals(), yields, pilot.view, pilot.input_kinks(), hinges)}
    for output in step.tails:
        signals, kinks = step.output_signals(output), pilot.output_kinks(output)
        bases[output] = Basis(step, signals, {output: 1.0}, pilot.view, kinks, hinges // _OUTPUT_HINGE_SHARE)
    for output in step.case.tanks:
        signals, kinks = step.tank_signals(output), pilot.tank_kinks(output)
        bases[output] = Basis(step, signals, {}, pilot.view, kinks, hinges // _TANK_HINGE_SHARE)
    return bases


def _store_values(
    case: Case, t: int, rule: Rule, at_floor: dict[int, Floats], recursions: dict[int, SlopeStep], usual: Floats
) -> dict[int, Singles]:
    """Each store's value at its lowest stock, and then its slopes, as `Stage` regresses them.

    The value is taken as separable: each store's slopes are found with the others at their `usual` opening stocks.
    """
    assert rule.values
    stocks, nothing = np.outer(usual, np.ones(len(rule.margin))), np.zeros(len(rule.margin))
    action, yields = act(case, t, rule, stocks[0], stocks[1:]), case.yields[list(case.tanks)]
    bids, asks = bids_and_asks(case, t, rule, stocks[0], stocks[1:]) if case.tanks else (stocks[1:], stocks[1:])
    edges = {INPUT: rule.values.input_edge, **rule.values.tank_edges}
    slopes = {INPUT: recursions[INPUT](edges[INPUT], rule.margin + yields @ bids, nothing)}
    # What each store earns in the period, with the filling paid for at its transfer price, and the stock that it keeps.
    earned = (rule.margin + yields @ action.transfer) * action.process - action.premium
    outcomes = [(earned - case.limits.shortfall(t, action.process), stocks[0] + action.inflow - action.process)]
    for index, (output, tank) in enumerate(case.tanks.items()):
        slopes[output] = recursions[output](edges[output], nothing, asks[index])
        made, kept = yields[index] * action.process, action.kept[index]
        outcomes.append(
            (-action.transfer[index] * made - tank.limits.shortfall(t, stocks[index + 1] + made - kept), kept)
        )

    found = {}
    for (key, store), opening, (earned, kept) in zip(stores_of(case).items(), stocks, outcomes, strict=True):
        value = earned + at_floor[key] + integrate(store.grid.levels[t + 1], edges[key], kept)
        lowest = value - integrate(store.grid.levels[t], slopes[key], opening)
        found[key] = np.vstack([lowest.astype(np.float32), slopes[key]])
    return found


class _FittingChunk:
    """Some of the fitting paths, with the targets of the step in hand."""

    def __init__(self, last: Step, seed: int, blocks: range) -> None:
        self._case = case = last.case
        snapshots = remembered_walk(case.market, seed, Purpose.FITTING, blocks, START_SPREAD)
        self._history = [(snapshot.prices.astype(np.float32), snapshot.shocks) for snapshot in snapshots][:-1]
        self._enter(last)
        paths = len(blocks) * BLOCK
        stores = stores_of(case)
        self.targets = {key: np.zeros((len(store.grid.levels[-1]), paths), np.float32) for key, store in stores.items()}
        self._regressors: dict[int, BasisValues] = {}
        # What decided the next period's actions, on the pilot paths.
        self._margin = np.zeros(PILOT_PATHS, dtype=np.float32)
        self._edges = {key: np.zeros((0, PILOT_PATHS), dtype=np.float32) for key in stores}
        self._commit_gains = np.zeros((len(case.sales), PILOT_PATHS))

    def moments(self, bases: dict[int, Basis], centres: dict[int, Singles]) -> dict[int, tuple[Singles, Singles]]:
        self._regressors = {key: basis.evaluate(self.view) for key, basis in bases.items()}
        return {key: least_squares.moments(self._regressors[key], self.targets[key] - centres[key]) for key in bases}

    def go_back(self, stage: Stage, recursions: dict[int, SlopeStep], usual: Floats, earlier: Step) -> None:
        """Act on the fitted stage, and make this period's values the targets of the step before."""
        case, t = self._case, stage.step.t
        values, at_floor = stage.values(self._prices, self.view, self._regressors)
        rule = rule_from_values(case, t, self._prices, values)
        self.targets = _store_values(case, t, rule, at_floor, recursions, usual)

        self._enter(earlier)
        for output, tails in self.view.tails.items():
            value = np.maximum(rule.offers.earnings[output], values.output_keep[output])
            innovation = self.view.gains[earlier.tail_rows[output].start] + tails.bend
            self.targets[output] = (value - tails.values[0] - innovation).astype(np.float32)[None]
            self._commit_gains[output] = (rule.offers.earnings[output] - values.output_keep[output])[:PILOT_PATHS]
        for key, edge in {INPUT: values.input_edge, **values.tank_edges}.items():
            self._edges[key] = edge[
                np.linspace(0, len(edge) - 1, min(len(edge), _KINKED_CELLS)).astype(int), :PILOT_PATHS
            ]
        self._margin = rule.margin[:PILOT_PATHS].astype(np.float32)

    def input_kinks(self) -> Singles:
        """Zero where running, buying for stock or processing from stock starts to pay."""
        limits, edges = self._case.limits, self._edges[INPUT]
        premiums = limits.premiums.astype(np.float32)[:, None]
        resale = [edges[::2] - premiums[0]] if limits.tier_ends[0, 0] < 0 else []
        buying = [edges - premiums[len(resale)], edges[::3] - premiums[-1]]
        return np.vstack([self._margin - premiums, *buying, edges - self._margin, *resale])

    def tank_kinks(self, output: int) -> Singles:
        """Zero where keeping, running, or running only to fill starts to pay."""
        edges, filling = (
            self._edges[output],
            self._case.filling_cost(output, self._margin.astype(float)).astype(np.float32),
        )
        return np.vstack([edges, self._margin, edges - filling])

    def output_kinks(self, output: int) -> Singles:
        """Zero where committing starts to pay, if next period is a commitment date."""
        gains = self._commit_gains[output : output + 1].astype(np.float32)
        return gains if np.isfinite(gains).all() else gains[:0]

    def _enter(self, step: Step) -> None:
        prices, shocks = self._history.pop()
        self._prices = prices.astype(float)
        self.view = step.view(self._prices, shocks)

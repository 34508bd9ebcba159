"""The heuristic as a policy, and its penalty."""

import json
from dataclasses import replace

import numpy as np
import pytest

from engine.base.errors import StoppedError
from engine.methods.dual_bound.pathwise import Penalties
from engine.methods.policies import heuristic
from engine.methods.policies.heuristic import Heuristic
from engine.model.case import Case
from engine.model.paths import BLOCK, Purpose, walk
from engine.model.problem import Forward, Spot
from engine.solving.estimate import estimate
from engine.solving.solver import Solver
from tests.random_plants import random_problem
from tests.solving.plants import REFERENCE, ROUGH, reference_problem, reference_solver, simple, with_plant

VALUES = json.loads((REFERENCE / "values.json").read_text())
THIN = {"cost": 95.0, "holding_cost": 0.5, "discount_factor": 0.999}


def scores_of(problem):
    return Solver(problem, ROUGH).scores(policies=["heuristic"])


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in VALUES if "heuristic" in VALUES[name]])
def test_it_meets_the_values_from_an_independent_fine_grid(name):
    scores = reference_solver(name).scores()
    for samples, key in (
        (scores.policies["heuristic"].adjusted, "heuristic"),
        (scores.bounds["published"], "published_bound"),
    ):
        got = estimate(samples)
        assert got.mean == pytest.approx(VALUES[name][key], abs=0.001 * got.mean + 3 * got.stderr)


@pytest.mark.parametrize(
    "problem",
    [
        simple(2, **THIN),
        simple(10, correlation=1.0, **THIN),
        simple(10, correlation=-1.0, **THIN),
        simple(10, spot=Spot(900.0, 0.25, 0.0, 900.0), **THIN),
        simple(10, spot=Spot(900.0, 0.25, 300.0, 905.0), **THIN),
        simple(10, spot=Spot(900.0, 0.0, 1.0, 920.0), **THIN),
        simple(10, forwards=(Forward(14, 1010.0, 0.0),), **THIN),
        simple(10, storage_capacity=6.0, minimum_processing=(1.0,) * 9, premiums=((3.0, 2.0),), **THIN),
        simple(10, 5.13, 2.71, storage_capacity=7.7, inventory=1.9, input_basis=(0.0, 4.0) * 5, **THIN),
    ],
)
def test_with_two_prices_in_all_it_reaches_the_certified_bound(problem):
    scores = scores_of(problem)
    bound = scores.bounds["certified"].mean()
    assert scores.policies["heuristic"].adjusted.mean() >= bound - 0.003 * abs(bound) - 0.1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_with_still_prices_it_is_optimal(seed):
    solver = Solver(random_problem(seed, still=True), ROUGH)
    profit = solver.scores(policies=["heuristic"], bounds=False).policies["heuristic"].profit
    assert profit == pytest.approx(solver.intrinsic().value, rel=1e-5, abs=0.01)


@pytest.mark.parametrize(
    "deliveries", [(2, 8), (2, 3, 8), (4, 4, 8), (8, 9, 15)], ids=["next period", "in a row", "shared", "beyond"]
)
def test_contracts_that_move_as_one_lose_it_nothing_whatever_their_dates(deliveries):
    forwards = tuple(Forward(period, 1000.0 + 3 * (-1) ** index, 0.3) for index, period in enumerate(deliveries))
    problem = simple(8, forwards=forwards, **THIN)
    matrix = np.array(problem.market.correlation)
    matrix[1:, 1:] = 1
    scores = scores_of(replace(problem, market=replace(problem.market, correlation=tuple(map(tuple, matrix)))))
    gap = estimate(scores.bounds["certified"] - scores.policies["heuristic"].adjusted)
    assert abs(gap.mean) < 0.003 * scores.bounds["certified"].mean() + 4 * gap.stderr


def test_one_output_split_into_two_gives_the_same_values():
    whole = simple(10, **THIN)
    halves = with_plant(whole, products=tuple(replace(whole.plant.products[0], yield_=each) for each in (0.3, 0.7)))
    matrix = ((1.0, 0.9, 0.9), (0.9, 1.0, 1.0), (0.9, 1.0, 1.0))
    halves = replace(halves, market=replace(whole.market, outputs=whole.market.outputs * 2, correlation=matrix))
    prices = np.array([[880.0, 900.0, 950.0], [1010.0, 990.0, 1040.0]])
    one, two = Heuristic(Case(whole), ROUGH), Heuristic(Case(halves), ROUGH)
    assert two.values(4, prices[[0, 1, 1]]).input_edge == pytest.approx(one.values(4, prices).input_edge, abs=1e-3)
    assert (one.is_published_model, two.is_published_model) == (True, False)


def test_the_penalty_averages_zero_between_expiries_and_rewards_the_next_contract_at_one():
    case = Case(reference_problem("level-forwards"))
    policy = Heuristic(case, ROUGH)
    prices = [snapshot.prices for snapshot in walk(case.market, 0, Purpose.SCORING, range(16))]
    for t in (0, 2, 5, 8):
        penalty = policy.penalty(t, prices[t], prices[t + 1])
        for charge in (penalty.slopes[0], penalty.slopes[-1], penalty.outputs[0]):
            assert abs(estimate(charge).mean) <= 4 * estimate(charge).stderr + 0.02

    expiring, following = prices[3][case.market.outputs[0].rows]
    charge = estimate(policy.penalty(3, prices[3], prices[4]).outputs[0] * (following > expiring))
    assert charge.mean > 10 * charge.stderr


@pytest.mark.parametrize("seed", range(10))
def test_values_stay_finite_and_fall_with_stock_far_beyond_the_nodes(seed):
    case = Case(random_problem(seed, most_periods=12))
    policy, rng = Heuristic(case, ROUGH), np.random.default_rng(seed)
    for t in range(case.steps):
        prices = case.market.today[: case.market.live[t], None] * np.exp(rng.normal(0, 1, (case.market.live[t], 64)))
        edge = policy.values(t, prices).input_edge
        assert np.isfinite(edge).all()
        assert (np.diff(edge, axis=0) <= 1e-2).all()


def test_rules_and_penalties_worked_out_together_equal_those_worked_out_apart():
    case = Case(reference_problem("study-10"))
    policy, penalties = Heuristic(case, ROUGH), Penalties(case, BLOCK)
    prices = [snapshot.prices for snapshot in walk(case.market, 0, Purpose.SCORING, range(1))]
    rules = list(policy.penalised_rules(prices, penalties))
    for t in range(case.steps):
        assert np.array_equal(rules[t].targets, policy.rule(t, prices[t]).targets)
        assert np.array_equal(penalties[t].slopes, policy.penalty(t, prices[t], prices[t + 1]).slopes)


def test_a_large_problem_gets_fewer_nodes(monkeypatch):
    case = Case(reference_problem("study-20"))
    monkeypatch.setattr(heuristic, "_MOST_TABLE_ENTRIES", 400 * case.grid.starts[-1])
    planes = Heuristic(case, replace(ROUGH, lattice=2.0)).lattice.planes
    assert 300 < max(len(plane.factors()[0]) for plane in planes) < 500


def test_building_can_be_stopped():
    def stop(done, doing):
        raise StoppedError

    with pytest.raises(StoppedError):
        Heuristic(Case(simple()), ROUGH, stop)

import itertools

import numpy as np
import pytest
from scipy.stats import norm, qmc

from engine.methods.lsmc.normal import chance_positive, positive_part
from engine.methods.lsmc.step import Step
from engine.model.case import Case
from engine.model.paths import Purpose, walk
from engine.model.problem import Forward, Spot
from engine.solving.estimate import estimate
from engine.solving.solver import Solver
from tests.random_plants import random_problem
from tests.solving.plants import ROUGH, reference_solver, simple


def test_normal_options_match_scipy():
    for mean in np.linspace(-14, 14, 281, dtype=np.float32):
        z = mean / 2
        assert positive_part(mean, np.float32(2)) == pytest.approx(2 * norm.pdf(z) + mean * norm.cdf(z), abs=2e-6)
        assert chance_positive(mean, np.float32(2)) == pytest.approx(norm.cdf(z), abs=1e-6)
    assert positive_part(np.float32(-3), np.float32(0)) == 0
    assert positive_part(np.float32(3), np.float32(0)) == 3


def margrabe(first, second, deviation):
    """E max of two driftless lognormal prices."""
    upper = np.log(first / second) / deviation + deviation / 2
    return first * norm.cdf(upper) + second * norm.cdf(deviation - upper)


def test_keeping_an_output_for_the_better_of_two_contracts_is_worth_margrabes_formula():
    problem = simple(12, forwards=(Forward(7, 1000.0, 0.3), Forward(12, 990.0, 0.3)))
    solver = Solver(problem)
    today = solver.case.market.today[:, None]
    exact = margrabe(1000, 990, np.sqrt(2 * 0.1 * 0.09 * 5 / 52))
    closed_form = Step(Case(problem), 0).view(today, np.zeros((3, 1), np.float32)).tails[0].values[0, 0]
    assert closed_form == pytest.approx(exact, abs=0.05)
    assert solver.policy("optimized").values(0, today).output_keep[0, 0] == pytest.approx(exact, abs=0.02)


def penalty_rows(stage, prices, shocks):
    view = stage.step.view(prices, shocks.astype(np.float32))
    penalty = stage.penalty(view, stage.regressors(view))
    return np.vstack([penalty.floor, penalty.slopes, penalty.outputs])


def test_penalties_have_zero_mean_by_quadrature_from_any_prices():
    forwards = (Forward(3, 1000.0, 0.6), Forward(6, 1000.0, 0.5))
    solver = Solver(simple(6, cost=95.0, forwards=forwards, spot=Spot(900.0, 0.5, 2.0, 900.0)), ROUGH)
    market = solver.case.market
    nodes = norm.ppf(qmc.Sobol(3, seed=0).random_base2(17)).T
    for t, move in itertools.product((0, 1, 3), ([1, 1, 1], [1.05, 0.98, 1.03])):
        live = market.live[t]
        prices = np.tile((market.today * move)[:live, None], nodes.shape[1])
        rows = penalty_rows(solver.policy("optimized").stages[t], prices, (market.factor @ nodes)[:live])
        size = rows.std(axis=1)
        assert size.min() > 1
        assert np.abs(rows.mean(axis=1) / size).max() < 1e-4


@pytest.mark.slow
@pytest.mark.parametrize("name", ["level-forwards", "plant-26-seasonal"])
def test_penalties_average_zero_under_a_policy_that_looks_at_every_price(name):
    solver = reference_solver(name)
    stages, market = solver.policy("optimized").stages, solver.case.market
    charges = np.zeros((3, 32 * 512))
    for stage, snapshot in zip(stages, walk(market, 5, Purpose.SCORING, range(32)), strict=False):
        moves = np.log(snapshot.prices / market.today[: len(snapshot.prices), None])
        holds = (-1.0) ** np.arange(len(moves)) @ moves > 0
        rows = penalty_rows(stage, snapshot.prices, snapshot.shocks)
        charges += holds * rows[[0, 1, -1]]
    for charge in map(estimate, charges):
        assert abs(charge.mean) < 4 * charge.stderr


@pytest.mark.parametrize("seed", range(4))
def test_no_value_changes_when_later_prices_do(seed):
    solver = Solver(random_problem(seed, most_periods=10), ROUGH)
    optimized = solver.policy("optimized")
    for stage, snapshot in zip(optimized.stages, walk(solver.case.market, 1, Purpose.SCORING, range(1)), strict=False):
        blind = optimized.values(snapshot.t, snapshot.prices)
        # The scoring run has the coming shocks in hand while it decides.
        view = stage.step.view(snapshot.prices, 3 * snapshot.shocks)
        seeing = stage.values(snapshot.prices, view, stage.regressors(view))[0]
        assert np.array_equal(seeing.input_edge, blind.input_edge)
        assert np.array_equal(seeing.output_keep, blind.output_keep)

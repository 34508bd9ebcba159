"""The pathwise kernel against the paper's mixed-integer program."""

import numpy as np
import pytest

from engine.methods.dual_bound.pathwise import KnownPrices, PathwiseProblem, Penalties
from engine.methods.dual_bound.reference_program import path_optimum
from engine.methods.policies.heuristic import Heuristic
from engine.methods.policies.optimized import Optimized
from engine.model.case import Case
from engine.model.paths import BLOCK, Purpose, walk
from tests.random_plants import random_cash_problem, random_problem
from tests.solving.plants import ROUGH, reference_problem, with_plant

# The first, one in the middle and the last of the kernel's groups of paths.
PATHS = [0, 201, BLOCK - 1]


def no_penalties(case, snapshots):
    return None


def random_penalties(case, snapshots):
    rng, penalties = np.random.default_rng(1), Penalties(case, BLOCK)
    for charges in (penalties.floor, penalties.slopes, penalties.outputs, *penalties.tanks.values()):
        charges[:] = rng.normal(0, 25, charges.shape)
    penalties.outputs[:, list(case.tanks)] = 0
    return penalties


def published_penalties(case, snapshots):
    heuristic, penalties = Heuristic(case, ROUGH), Penalties(case, BLOCK)
    for t in range(case.steps):
        penalties[t] = heuristic.penalty(t, snapshots[t].prices, snapshots[t + 1].prices)
    return penalties


def certified_penalties(case, snapshots):
    penalties = Penalties(case, BLOCK)
    for stage, snapshot in zip(Optimized(case, ROUGH, 0).stages, snapshots, strict=False):
        view = stage.step.view(snapshot.prices, snapshot.shocks)
        penalties[snapshot.t] = stage.penalty(view, stage.regressors(view))
    return penalties


def kernel_and_program(case, penalties_for, transfer=None):
    snapshots = list(walk(case.market, 3, Purpose.SCORING, range(1)))
    prices = KnownPrices.along(case, [snapshot.prices for snapshot in snapshots])
    penalties = penalties_for(case, snapshots)
    by_kernel = PathwiseProblem(case).solve(prices, penalties, transfer)[PATHS]
    return by_kernel, np.array([path_optimum(case, prices, penalties, path) for path in PATHS])


@pytest.mark.slow
@pytest.mark.parametrize("penalties_for", [no_penalties, random_penalties, published_penalties, certified_penalties])
@pytest.mark.parametrize("seed", range(10))
def test_on_an_exact_grid_the_kernel_equals_the_program(seed, penalties_for):
    problem = random_problem(seed, most_periods=7, odd=False)
    levels = Case(problem).grid.levels[0]
    case = Case(with_plant(problem, inventory=levels[levels <= problem.plant.inventory][-1]))
    assert case.grid.exact
    by_kernel, by_program = kernel_and_program(case, penalties_for)
    assert by_kernel == pytest.approx(by_program, abs=1e-3)


def test_on_the_papers_study_the_kernel_equals_the_program():
    by_kernel, by_program = kernel_and_program(Case(reference_problem("study-10")), published_penalties)
    assert by_kernel == pytest.approx(by_program, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("penalties_for", [no_penalties, random_penalties, certified_penalties])
@pytest.mark.parametrize("seed", range(10))
def test_with_odd_quantities_the_kernel_is_never_below_the_program(seed, penalties_for):
    case = Case(random_problem(seed, most_periods=7, odd=True), stock_cells=6)
    by_kernel, by_program = kernel_and_program(case, penalties_for)
    assert (by_kernel >= by_program - 1e-3).all()


@pytest.mark.parametrize("penalties_for", [no_penalties, random_penalties])
@pytest.mark.parametrize("seed", range(10))
def test_with_resale_and_a_book_but_no_tank_the_kernel_equals_the_program(seed, penalties_for):
    problem = random_cash_problem(seed, most_periods=7, odd=False, tanks=False)
    levels = Case(problem).grid.levels[0]
    case = Case(with_plant(problem, inventory=levels[levels <= problem.plant.inventory][-1]))
    assert case.grid.exact
    by_kernel, by_program = kernel_and_program(case, penalties_for)
    assert by_kernel == pytest.approx(by_program, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("penalties_for", [no_penalties, random_penalties, certified_penalties])
@pytest.mark.parametrize("seed", range(8))
def test_with_tanks_the_kernel_is_above_the_program_at_any_transfer_prices(seed, penalties_for):
    case = Case(random_cash_problem(seed, most_periods=6, tanks=True), stock_cells=8)
    transfer = np.random.default_rng(seed).normal(0, 1, (case.steps, len(case.tanks), BLOCK)) * (seed % 2)
    by_kernel, by_program = kernel_and_program(case, penalties_for, transfer)
    assert (by_kernel >= by_program - 1e-3).all()

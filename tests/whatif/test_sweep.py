"""Moving inputs, and the figures at each point."""

import math
import multiprocessing

import numpy as np
import pytest

from engine.base.errors import InputError, StoppedError
from engine.scenario import edit, examples, load_example, to_problem
from engine.whatif.levers import (
    VOLATILITIES,
    LeverMove,
    is_group,
    is_scalable,
    levers,
    moved,
    prices_key,
    usual_range,
    usual_step,
)
from engine.whatif.sweep import Job, Shelf, figures_of, grid, points_of, solve_jobs
from engine.whatif.tornado import bars_of, main_levers, tornado_levers, tornado_moves
from tests.analysis.plans import BOOKED
from tests.whatif.plants import reference, short_plant

CAPACITY = "plant.processing_capacity"


def test_scaling_keeps_a_schedules_shape_and_setting_replaces_it():
    assert moved(short_plant(), [LeverMove(CAPACITY, 1.5, scaled=True)]).plant.processing_capacity == (
        *[1_200_000] * 3,
        0,
        1_200_000,
    )
    assert moved(short_plant(), [LeverMove(CAPACITY, 500_000)]).plant.processing_capacity == 500_000


def test_a_key_that_picks_several_scales_each_from_its_own_value():
    plant = short_plant()
    by_key = moved(plant, [LeverMove("outputs.Oil.contracts[].price", 1.1, scaled=True)])
    assert by_key == moved(plant, [LeverMove(prices_key(2), 1.1, scaled=True)]) != plant


def test_only_the_outcome_of_two_moves_must_be_valid():
    plant, supply = short_plant(), LeverMove("plant.procurement_capacity", 10_000)
    with pytest.raises(InputError):
        moved(plant, [supply])
    assert moved(plant, [supply, LeverMove("plant.minimum_processing", 0)]).plant.procurement_capacity == 10_000


def test_a_schedule_is_scaled_over_the_new_horizon():
    shorter = moved(short_plant(), [LeverMove(CAPACITY, 0.5, scaled=True), LeverMove("horizon.periods", 5)])
    assert shorter.plant.processing_capacity == (400_000, 400_000, 400_000, 0)


@pytest.mark.parametrize("key", [*(example.key for example in examples()), "booked"])
def test_every_input_offered_can_be_moved_and_changes_the_problem(key):
    scenario = BOOKED if key == "booked" else load_example(key)
    for lever in (lever for lever in levers(scenario) if "contracts[" not in lever.key or "contracts[0]" in lever.key):
        moves = [] if is_group(lever.key) else [LeverMove(lever.key, end) for end in usual_range(scenario, lever)]
        moves += [LeverMove(lever.key, 0.999, scaled=True)] * is_scalable(scenario, lever)
        moves += [LeverMove(lever.key, -0.001, added=True)] * bool(usual_step(scenario, lever))
        jobs = [point.job for point in points_of(scenario, grid([moves]), "quick", 0) if point.job]
        assert {job.problem for job in jobs} - {to_problem(scenario)}, lever.key


def test_an_invalid_point_has_its_message_and_spares_the_others():
    points = points_of(
        short_plant(), grid([[LeverMove("plant.processing_capacity", size) for size in (-1, 5e5)]]), "quick", 0
    )
    assert "zero or more" in str(points[0].fault)
    assert [point.is_waiting for point in points] == [False, True]


def test_too_large_a_grid_is_refused():
    with pytest.raises(InputError, match="1,600 points"):
        grid([[LeverMove(CAPACITY, 1)] * 40] * 2)


def test_scoring_the_optimized_policy_alone_gives_the_same_figure():
    problem = to_problem(short_plant())
    alone, among_all = (figures_of(Job(problem, "quick", full=full)) for full in (False, True))
    assert alone.means == {"optimized": among_all.means["optimized"]}


def test_the_shelf_keeps_the_jobs_last_used():
    shelf = Shelf(2)
    first, second, third = (Job(to_problem(reference("study-10")), "quick", seed, full=False) for seed in range(3))
    kept = figures_of(first)
    for job in (first, second):
        shelf.put(job, kept)
    assert shelf.get(first) is kept
    shelf.put(third, kept)
    assert shelf.get(second) is None and shelf.get(first) is kept


@pytest.mark.slow
@pytest.mark.two_processes
def test_separate_processes_give_the_same_figures_and_refusals_and_can_be_stopped():
    def stop(_, doing):
        raise StoppedError

    problem = to_problem(reference("study-10"))
    jobs = [Job(problem, "quick", seed) for seed in (0, -1, 1)]
    here, apart = (list(solve_jobs(jobs, processes=count)) for count in (1, 2))
    assert [each.means for each in apart[::2]] == [each.means for each in here[::2]]
    assert "seed is -1" in str(apart[1]) == str(here[1])
    with pytest.raises(StoppedError):
        list(solve_jobs(jobs * 50, stop, processes=2))
    assert not [child for child in multiprocessing.active_children() if "Loky" in child.name]


def test_the_tornado_ranks_inputs_by_their_known_effects():
    # Flat out, 45 units cost 10 and sell at 1,030. The first 20 get the better of two contracts, by Margrabe's formula.
    scenario = edit(reference("level-forwards"), {"plant.minimum_processing": 5})
    deviation = math.sqrt((0.269**2 + 0.252**2 - 2 * 0.946 * 0.269 * 0.252) * 3 / 52)
    revenue = 1030 * (45 + 20 * math.erf(deviation / math.sqrt(8)))
    keys = (VOLATILITIES, "plant.processing_cost", prices_key(1))
    chosen = [lever for lever in levers(scenario) if lever.key in keys]
    points = points_of(scenario, tornado_moves(chosen, 0.01, {}), "quick", 0, full=False)
    assert bars_of(chosen, points, net=True) == []
    for point in points:
        point.figures = figures_of(point.job)
    price, cost, volatility = bars_of(chosen, points, net=True)
    for found, exact in ((price.down, -revenue), (price.up, revenue), (cost.down, 450), (cost.up, -450)):
        assert found.mean == pytest.approx(exact / 100, abs=4 * found.stderr)
    assert volatility.down.mean < 0 < volatility.up.mean


def test_the_tornado_moves_a_basis_of_zero_by_money():
    # Flat out, 45 units are bought and sold, so each unit of basis is 45 of profit.
    scenario = edit(reference("level-forwards"), {"plant.minimum_processing": 5})
    chosen = [lever for lever in main_levers(scenario) if "basis" in lever.key]
    steps = {lever.key: usual_step(scenario, lever) for lever in chosen}
    assert steps == {"input.basis": 9, "outputs[0].basis": 10}
    points = points_of(scenario, tornado_moves(chosen, 0.05, steps), "quick", 0, full=False)
    for point in points:
        point.figures = figures_of(point.job)
    output, source = bars_of(chosen, points, net=True)
    for found, exact in ((output.up, 450), (output.down, -450), (source.up, -405), (source.down, 405)):
        assert found.mean == pytest.approx(exact, abs=4 * found.stderr + 1e-3)


def test_inputs_that_may_be_near_zero_move_by_an_amount_and_keep_their_shape():
    plant = edit(short_plant(), {"horizon.annual_interest_rate": 0, "correlation.commodities": np.eye(3).tolist()})
    known = {lever.key: lever for lever in tornado_levers(plant)}
    for key, step in (("horizon.annual_interest_rate", 0.01), ("correlation.commodities[1][2]", 0.05)):
        assert usual_step(plant, known[key]) == step and not is_scalable(plant, known[key])
    dearer = moved(plant, [LeverMove("input.basis", 10, added=True)])
    assert dearer.input.basis == tuple(basis + 10 for basis in plant.input.basis)


def test_a_huge_capacity_does_not_set_the_range_of_a_sweep():
    plant = edit(reference("study-10"), {"plant.processing_capacity": 1e10})
    storage = next(lever for lever in levers(plant) if lever.key == "plant.storage_capacity")
    assert usual_range(plant, storage) == (0, 4 * 5)
    assert usual_range(plant, levers(plant)[0]) == (0, 5)

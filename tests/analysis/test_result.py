import dataclasses
import gc
import subprocess
import sys
import weakref
from pathlib import Path

import numpy as np
import pytest

import engine
from engine import InputError, solve
from engine.analysis.profit import gap_of, value_parts
from engine.reports.plan import Plan
from engine.reports.plan.profit import capacity_table, gap_warning, headline, uncertain_capacity_table
from engine.reports.record import all_tables
from engine.scenario import edit, to_problem, with_units
from engine.solving.solver import Solver
from tests.analysis.plans import MOVING, STILL, plan_of, released, scenario_of_problem
from tests.random_plants import random_cash_problem, random_problem

ROOT = Path(__file__).resolve().parents[2]
SOY = edit(released(), {"horizon.periods": 8})


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_profit_is_net_of_opening_stock_and_the_rest_count_it():
    result = solve(edit(STILL, {"input.inventory": 2, "outputs[0].inventory": 1}), accuracy="quick")
    total = 9 * 120 - 7 * 100 - 6 - 3 + 65
    assert (result.today.buy, result.today.process, result.today.commit) == (7, 3, {"Oil": 0})
    assert [result.intrinsic, result.policies["optimized"].mean, result.bounds["certified"].mean] == pytest.approx(
        [total] * 3
    )
    assert result.profit.mean == pytest.approx(total - 2 * 100 - 64)
    assert result.tables()["Value"]["Value"].tolist() == pytest.approx([264, total - 264, 0, total], abs=1e-3)


def test_the_same_seed_gives_the_same_result_and_another_does_not():
    first, again, other = (solve(MOVING, seed=seed, accuracy="quick") for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("scenario", "options", "remedy"),
    [("plant.toml", {}, "load_scenario"), (STILL, {"seed": -1}, "0 or more"), (STILL, {"accuracy": "fast"}, "quick")],
)
def test_bad_arguments_name_the_remedy(scenario, options, remedy):
    with pytest.raises(InputError, match=remedy):
        solve(scenario, **options)


def test_an_exception_from_progress_stops_the_solve():
    def stop(done, doing):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(MOVING, progress=stop)


@pytest.mark.slow
def test_the_library_has_its_names_and_loads_no_compiler_until_asked():
    assert all(getattr(engine, name) for name in engine.__all__)
    run_python("import sys, engine.cli; engine.load_scenario; engine.cli.build(); assert 'numba' not in sys.modules")


@pytest.mark.slow
def test_after_the_warm_up_no_example_needs_another_kernel():
    run_python(
        """
import gc, numba
from engine import solve
from engine.solving.warm_up import warm_up
from engine.scenario import edit, examples, load_example

def ready():
    return {(each.__qualname__, str(types)) for each in gc.get_objects()
            if type(each) is numba.core.registry.CPUDispatcher for types in each.signatures}

warm_up()
before = ready()
for example in examples():
    solve(edit(load_example(example.key), {"horizon.periods": 12}), accuracy="quick")
assert before and ready() == before, ready() - before
"""
    )


def test_the_same_plant_in_other_units_gives_the_same_plan():
    metric = with_units(with_units(SOY, 0, unit="tonne", price_unit="$/tonne"), 2, unit="tonne", price_unit="$/tonne")
    bushels, tonnes = (all_tables(plan_of(scenario)) for scenario in (SOY, metric))
    pound = 0.45359237e-3
    sizes = np.array([60 * pound, 60 * pound, 1, pound])
    assert tonnes["Today"]["Quantity"].tolist() == pytest.approx(list(bushels["Today"]["Quantity"] * sizes), rel=1e-5)
    assert tonnes["Value"]["Value ($)"].tolist() == pytest.approx(bushels["Value"]["Value ($)"].tolist(), abs=300)
    assert tonnes["Hedge"]["Lots"].tolist() == pytest.approx(bushels["Hedge"]["Lots"].tolist(), abs=1)
    bid = bushels["Bids"]["Most to bid (¢/bu)"][0] / 100 / (60 * pound)
    assert tonnes["Bids"]["Most to bid ($/tonne)"][0] == pytest.approx(bid, rel=1e-4)


def test_the_gap_is_paired_and_so_far_surer_than_either_figure():
    result = solve(SOY, accuracy="quick")
    bound, policy = result.bounds["certified"], result.policies["optimized"]
    assert result.gap.money.mean == pytest.approx(bound.mean - policy.mean)
    assert result.gap.share.mean == pytest.approx(result.gap.money.mean / (result.profit.mean + result.gap.money.mean))
    assert 0 < result.gap.money.stderr < policy.stderr / 2
    assert result.bounds["published"] is None


def test_a_bound_near_zero_gives_the_gap_in_money():
    plan = plan_of(edit(MOVING, {"plant.processing_cost": 500, "input.holding_cost": 50}))
    gap = gap_of(plan.solver.case, plan.solver.scores())
    assert gap.share is None and not gap.too_wide
    assert "%" not in headline(plan)[1]


def test_a_wide_gap_is_warned_of(monkeypatch):
    plan = plan_of(MOVING)
    assert gap_warning(plan) is None
    scores = plan.solver.scores()
    loose = dataclasses.replace(scores, bounds={"certified": scores.policies["optimized"].adjusted * 1.25})
    monkeypatch.setattr(plan.solver, "scores", lambda: loose)
    assert "(20.0" in gap_warning(plan)


@pytest.mark.parametrize(("excess", "noise", "proven"), [(0.1, 10, True), (3, 10, False), (0.1, 0, False)])
def test_a_policy_above_the_bound_undoes_the_proof_only_beyond_noise(excess, noise, proven):
    solver = plan_of(MOVING).solver
    scores = solver.scores()
    bound = scores.bounds["certified"]
    above = bound + excess + noise * np.resize([1, 1, -1, -1], len(bound))
    policies = scores.policies | {"heuristic": dataclasses.replace(scores.policies["heuristic"], adjusted=above)}
    assert gap_of(solver.case, dataclasses.replace(scores, policies=policies)).proven == proven


@pytest.mark.parametrize("key", ["processing_capacity", "procurement_capacity", "storage_capacity"])
def test_a_huge_capacity_gives_the_tables_of_one_that_is_merely_ample(key):
    plant = edit(MOVING, {"plant.storage_capacity": 4})
    huge, ample = (plan_of(edit(plant, {f"plant.{key}": size})) for size in (1e10, 40))
    assert huge.gap.proven and huge.gap.share and not huge.gap.too_wide
    assert uncertain_capacity_table(huge)["Added (units)"][0] <= 1
    tables = all_tables(ample)
    for name, table in all_tables(huge).items():
        assert table.select_dtypes("number").abs().max(axis=None) < 1e4, name
    assert all_tables(huge)["Today"]["Quantity"].tolist() == pytest.approx(tables["Today"]["Quantity"].tolist())


def test_capacity_is_worth_what_it_adds_on_paper():
    plan = plan_of(edit(STILL, {"plant.storage_capacity": 2}))
    table = capacity_table(plan)
    # A unit more of processing earns 120 less the week's price. A unit more of storage saves 104 − 100 − 1, once.
    assert table.iloc[:, 1].tolist() == pytest.approx([0, 20, 3], abs=1e-4)
    assert table.iloc[:, 2].tolist() == pytest.approx([0, 20 + 16 + 16, 3], abs=1e-4)
    assert uncertain_capacity_table(plan).iloc[:, 2].tolist() == pytest.approx([0, 52, 3], abs=1e-4)


def test_uncertain_prices_give_value_to_a_plant_that_has_none_at_expected_prices():
    plan = plan_of(edit(MOVING, {"plant.processing_cost": 30.5, "input.expected_prices": [100] * 4}))
    (_, intrinsic, options, _), (gain, error) = value_parts(plan.solver), uncertain_capacity_table(plan).iloc[1, 2:]
    assert intrinsic.mean == 0 == capacity_table(plan).iloc[1, 2]
    assert gain > 10 * error
    assert gain == pytest.approx(options.mean / 3, abs=4 * (error + options.stderr / 3))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("drawn", [random_problem, random_cash_problem])
def test_every_table_of_a_random_plant_is_finite_and_adds_up(drawn, seed):
    tables = all_tables(plan_of(scenario_of_problem(drawn(seed, most_periods=6))))
    assert tables["Policies"]["Policy"].iloc[-1] == "Upper bound"
    assert not any(np.isinf(table.select_dtypes("number")).any(axis=None) for table in tables.values())
    assert not tables["Today"]["Reason"].str.contains("∞|–").any()
    assert tables["Schedule"]["Buy (units)"][0] == pytest.approx(tables["Today"]["Quantity"][0], abs=1e-5)
    value, policies = tables["Value"]["Value"], tables["Policies"].set_index("Policy")["Expected profit"]
    assert value[1] + value[2] == pytest.approx(policies["Optimized"], abs=1e-6)


def test_what_is_kept_for_a_solver_goes_with_it():
    plan = Plan(MOVING, Solver(to_problem(MOVING), "quick"))
    all_tables(plan)
    alive = weakref.ref(plan.solver)
    del plan
    gc.collect()
    assert alive() is None

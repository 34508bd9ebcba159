import re

import numpy as np
import pytest

from engine.analysis.regions import first_real_choice
from engine.analysis.surfaces import Standpoint
from engine.methods.policies.names import POLICY_NAMES
from engine.reports.plan.policy_map import policy_map, region_map, region_text
from engine.reports.plan.schedule import why_intrinsic_differs
from engine.scenario import edit
from tests.analysis.plans import MOVING, STILL, contract, plan_of, released


@pytest.mark.parametrize("policy", POLICY_NAMES)
@pytest.mark.parametrize("output", [None, 1])
def test_the_middle_of_todays_map_is_todays_decision(policy, output):
    plan = plan_of(edit(released(), {"horizon.periods": 8}))
    plane, decision = policy_map(plan, Standpoint(policy, 1, 1_200_000, output, 6_600_000)), plan.solver.today(policy)
    middle = len(plane.across) // 2
    at_today = {key: surface.heights[middle, middle] for key, surface in plane.surfaces.items()}
    today = (1052.25, 45.1 if output else 2.2 * 301.4 + 11 * 45.1)
    assert (plane.across[middle], plane.up[middle]) == pytest.approx(today) == plane.today
    assert (at_today["buy"], at_today["process"]) == (decision.buy, decision.process)
    assert output is None or at_today["commit"] == decision.commit[1]


def test_the_last_period_follows_its_closed_form():
    plan = plan_of(edit(MOVING, {"plant.processing_cost": 26.3}))
    plane = policy_map(plan, Standpoint("optimized", 3, 1.0, 0, 5.0))
    beans, oil = np.meshgrid(plane.across, plane.up)
    heights = {key: surface.heights for key, surface in plane.surfaces.items()}
    runs, shown = 2 * oil - 26.3 > beans, np.isfinite(heights["buy"])
    assert runs[shown].any() and not runs[shown].all()
    # Beans are about to fall to 90, so the one in stock is processed in any case, and none is bought to keep.
    assert heights["buy"][shown] == pytest.approx(2.0 * runs[shown])
    assert heights["commit"][shown] == pytest.approx(5 + 2 * (1 + 2.0 * runs[shown]))
    assert heights["input_worth"][shown] == pytest.approx(np.minimum(beans, 2 * oil - 26.3)[shown], abs=1e-3)
    assert heights["output_worth"][shown] == pytest.approx(oil[shown])


def test_the_corners_that_go_against_the_correlation_are_blank():
    plane = policy_map(plan_of(MOVING), Standpoint("optimized", 2, 0.0))
    shown = np.isfinite(plane.surfaces["buy"].heights)
    # An ellipse of correlation ρ fills π √(1 − ρ²) / 4 of its box.
    assert shown.mean() == pytest.approx(np.pi * np.sqrt(1 - 0.9**2) / 4, abs=0.02)
    assert shown[5, 5] and not shown[5, -5]
    assert len(plane.table()) == shown.sum()


def test_other_contracts_move_to_their_conditional_means():
    plane = policy_map(plan_of(MOVING), Standpoint("optimized", 1, 0.0, 0))
    point = (40, 38)
    moves = np.log([plane.across[point[1]] / 100, plane.up[point[0]] / 64])
    slopes = np.linalg.solve([[1, 0.9], [0.9, 1]], [0.9, 0.95]) * 0.25 / [0.2, 0.25]
    far = 65 * np.exp(slopes @ moves)
    assert plane.surfaces["commit_gain"].heights[point] == pytest.approx(plane.up[point[0]] - far, abs=0.02)


def test_certain_prices_fill_the_whole_plane():
    heights = policy_map(plan_of(STILL), Standpoint("optimized", 1, 0.0)).surfaces["process"].heights
    assert np.isfinite(heights).all()


@pytest.mark.parametrize("scenario", [STILL, MOVING], ids=["still", "moving"])
def test_output_is_committed_where_the_next_month_pays_no_more(scenario):
    plane = policy_map(plan_of(scenario), Standpoint("optimized", 1, 0.0, 0, 5.0, carry=True))
    heights, carry = plane.surfaces["commit"].heights, np.meshgrid(plane.across, plane.up)[1]
    shown = np.isfinite(heights) & (np.abs(carry) > 0.02)
    assert plane.up_title == "Far over Near (%)" and plane.today == pytest.approx((64, 100 / 64))
    assert np.array_equal(heights[shown] > 0, carry[shown] < 0) and (carry[shown] < 0).any()


def test_the_last_periods_regions_turn_at_a_margin_of_zero():
    plan = plan_of(edit(MOVING, {"plant.processing_cost": 26.3}))
    plane = region_map(plan, "optimized", 3)
    # With no stock, beans are bought and run exactly where that pays.
    assert plane.grid.stocks[0] == 0 and plane.margins[0] < 0 < plane.margins[-1]
    assert plane.names[0].tolist() == [
        "Run, buy only to run" if m > 0 else "Stop, hold off buying" for m in plane.margins
    ]
    told = re.fullmatch(
        r"With no stock and a margin below (\S+): stop, hold off buying. From \1: run, buy only to run.",
        region_text(plan, plane),
    )
    assert abs(float(told[1].replace("−", "-"))) < np.diff(plane.margins).max()
    # Its deviation after four weeks of shocks, from those of 104 of beans and 130 of oil.
    deviation = np.sqrt((20.8**2 + 32.5**2 - 2 * 0.9 * 20.8 * 32.5) * 4 / 52)
    assert np.ptp(plane.margins) == pytest.approx(6 * deviation, rel=0.05)
    assert plane.today == pytest.approx((2 * 64 - 26.3 - 100, 0))


def test_the_map_opens_on_the_first_period_whose_run_is_not_fixed():
    plant = edit(MOVING, {"plant.processing_cost": 26.3, "plant.storage_capacity": 0})
    assert first_real_choice(plan_of(plant).solver) == 1
    assert first_real_choice(plan_of(edit(plant, {"plant.minimum_processing": [3, 0, 0]})).solver) == 2


def test_a_difference_from_the_intrinsic_plan_is_explained_by_the_worth_of_stock():
    assert why_intrinsic_differs(plan_of(STILL)) == ["Its first row is the same as today's advice."]
    # At certain prices 66 today beats 65.90 later. The right to choose between two later months is worth more.
    curve = [contract(name, when, price, 0.25) for name, when, price in (("A", 2, 66), ("B", 3, 65.9), ("C", 4, 65.9))]
    plant = edit(MOVING, {"outputs[0].contracts": curve, "correlation.matrix": np.eye(4).tolist()})
    text = " ".join(why_intrinsic_differs(plan_of(plant)))
    assert "It keeps 0 units of Oil, and the advice 6 units: what lies between is worth 65.90 at certain prices" in text

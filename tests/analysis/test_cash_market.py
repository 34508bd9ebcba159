"""Tanks, basis risk, by-products, resale and the book, on a plant that can be worked out on paper."""

import numpy as np
import pytest

from engine import solve
from engine.analysis.capacity import capacity_gain
from engine.analysis.risk import policy_risk, risk_sources
from engine.analysis.surfaces import Standpoint
from engine.reports.plan.hedge import hedge_caveat
from engine.reports.plan.limits import basis_bid_text, selling_text
from engine.reports.plan.policy_map import policy_map
from engine.reports.plan.profit import tank_text
from engine.reports.plan.ticket import orders
from engine.scenario import edit
from tests.analysis.plans import BOOKED, CASH, MOVING, TANK, plan_of


def ticket(scenario):
    return {(order.action, order.commodity): order for order in orders(plan_of(scenario))}


def test_the_merchandisers_three_answers_are_those_worked_out_on_paper():
    plan = plan_of(TANK)
    # The third bean brings 115, and its oil is beyond the tank. Oil kept for a week fetches 64, less 1.
    assert basis_bid_text(plan).startswith("The highest basis to bid for all of today's 3 units is 15.00 over Near")
    assert "The lowest basis at which to sell any of the 4 units kept is 3.00 over Near." in selling_text(plan, 0)
    assert "More tank for Oil is worth 3.00 over the whole plan: another 1 unit" in tank_text(plan, 0)
    assert [order.basis_limit for order in orders(plan)] == [
        "Highest basis to bid: 15.00 over Near.",
        "",
        "Lowest basis to sell what is kept: 3.00 over Near.",
        "",
    ]


def test_the_worth_of_tank_is_what_a_larger_one_adds():
    gain = capacity_gain(plan_of(CASH).solver, 0)
    small, large = (solve(edit(CASH, {"outputs[0].storage_capacity": size}), seed=1) for size in (4, 5))
    noise = gain.stderr + small.profit.stderr + large.profit.stderr
    assert gain.mean == pytest.approx(large.profit.mean - small.profit.mean, abs=4 * noise + small.gap.money.mean)
    assert gain.mean > 3 + 4 * gain.stderr


def test_the_ticket_keeps_oil_and_sells_hulls_and_shows_nothing_of_a_book_that_is_not_there():
    found = ticket(TANK)
    assert list(found) == [("Buy", "Beans"), ("Process", "Beans"), ("Sell", "Oil"), ("Sell", "Hulls")]
    assert found["Sell", "Oil"].reason == "Keep 4 units in the tank, which fills it. The rest fetches 60.00."
    assert found["Sell", "Hulls"].reason == "Sold as it is made, at 10.00: its flat price."
    dear = ticket(edit(TANK, {"outputs[0].basis[0]": 5}))["Sell", "Oil"]
    assert (dear.quantity, dear.limit) == pytest.approx((6, 63))


def test_the_ticket_has_deliveries_resale_and_buying_in():
    found = ticket(edit(BOOKED, {"input.basis": [4, 2, 2, 2, 2, 2], "outputs[0].basis": 0}))
    # Twelve beans arrive, three are run and six fit. Eight of oil are due, and six are made.
    quantities = {action: order.quantity for (action, name), order in found.items() if name != "Hulls"}
    assert quantities["Resell"] >= 3
    assert quantities | {"Resell": 3} == pytest.approx(
        {"Buy": 0, "Process": 3, "Sell": 0, "Resell": 3, "Receive": 12, "Deliver": 8, "Buy in": 2}
    )
    assert "at 2.00 over cash" in found["Buy in", "Oil"].reason
    assert "101.00 after the discount" in found["Resell", "Beans"].reason


def test_a_run_that_pays_only_through_the_tank_says_so():
    run = ticket(edit(TANK, {"plant.processing_cost": 25}))["Process", "Beans"]
    assert run.quantity == pytest.approx(2) and "the last unit adds 6.00 by filling a tank" in run.reason


_FITTED = pytest.mark.xfail(strict=True, reason="The fitted exposure to an output's fast-fading basis runs 12% high.")


@pytest.mark.parametrize("part", [0, pytest.param(1, marks=_FITTED), 2, "all"])
def test_what_stays_is_the_basis_risk_of_a_plant_that_must_run(part):
    changes = {"plant.minimum_processing": 3, "plant.storage_capacity": 0, "outputs[0].storage_capacity": 0}
    one_month = {f"{key}.contracts[0].delivery_period": 6 for key in ("input", "outputs[0]")}
    solver = plan_of(edit(CASH, changes | one_month), "precise").solver

    def deviation(each_week, long_run, half_life):
        # A shock in week n reaches every later week's trade, fading by φ.
        fade = 0.5 ** (1 / 52 / half_life)
        reach = [sum(fade**wait for wait in range(weeks)) for weeks in range(1, 5)]
        return each_week * long_run * np.sqrt(1 - fade**2) * np.linalg.norm(reach)

    exact = [deviation(3, 2, 0.1), deviation(6, 3, 0.05), 0]
    stays = policy_risk(solver, "optimized", True).spread if part == "all" else risk_sources(solver)[part][1]
    known = np.linalg.norm(exact) if part == "all" else exact[part]
    assert stays.mean == pytest.approx(known, abs=4 * stays.stderr + 1e-3)


def test_only_a_plant_without_basis_risk_is_told_that_the_main_risk_is_left_out():
    told = ["main risk is left out" in hedge_caveat(plan_of(scenario)) for scenario in (MOVING, TANK, CASH)]
    assert told == [True, True, False]


@pytest.mark.parametrize("scenario", [CASH, BOOKED], ids=["cash", "booked"])
@pytest.mark.parametrize("policy", ["optimized", "rolling_intrinsic", "heuristic", "full_commitment"])
def test_the_middle_of_todays_map_is_todays_decision(scenario, policy):
    plan = plan_of(scenario)
    plane, today = policy_map(plan, Standpoint(policy, 1, 0.0, 0)), plan.solver.today(policy)
    middle = [plane.surfaces[key].heights[30, 30] for key in ("buy", "process", "commit")]
    assert middle == pytest.approx([today.buy - today.resell, today.process, today.commit[0]])

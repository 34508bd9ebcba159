import math
from dataclasses import replace

import pytest

from engine.analysis.commitments import commitments_of
from engine.analysis.ladders import ladders_of
from engine.methods.intrinsic.plan import intrinsic_plan
from engine.model.case import Case
from engine.reports.plan.limits import bids_table, next_commitment, stop_text, trigger_text, triggers_table
from engine.reports.plan.ticket import orders
from engine.scenario import edit
from engine.solving.solver import Solver
from tests.analysis.plans import MOVING, STILL, contract, plan_of, released
from tests.random_plants import random_cash_problem, random_problem

BUY, PROCESS, COMMIT = range(3)
POOR = {"plant.processing_cost": 40, "input.expected_prices": [100] * 4}
RISING_RUN = {"plant.minimum_processing": [1, 3, 0], "plant.procurement_capacity": [10, 1, 10]}

REASONS = {
    "buying for stock": (
        {}, BUY, 9,
        "The last unit is worth 102.00 kept in stock, against a price of 100.00. "
        "One more unit would be worth 87.00 kept in stock, against a price of 100.00.",
    ),
    "buying limit": (
        {"plant.procurement_capacity": 2}, BUY, 2,
        "The last unit is worth 120.00 processed today, against a price of 100.00. No more can be bought this week.",
    ),
    "premium": (
        {"plant.procurement_premiums": [{"above": 5, "premium": 4}]}, BUY, 5,
        "One more unit would be worth 103.00 kept in stock, against a price of 104.00 with its premium.",
    ),
    "silo full": ({"plant.storage_capacity": 2}, BUY, 5, "no room for more: storage ends the week full, at 2 units."),
    "no silo": ({"plant.storage_capacity": 0}, BUY, 3, "no room for more: the plant has no storage."),
    "no buying": ({"plant.procurement_capacity": 0}, BUY, 0, "the procurement capacity is zero"),
    "reserve": (
        POOR | RISING_RUN, BUY, 3,
        "Needed whatever the price, for today's minimum run of 1 unit and a reserve of 2 units for later minimum runs.",
    ),
    "full run": (
        {}, PROCESS, 3,
        "Full capacity. Processing brings 120.00 after its cost, and the last unit costs 100.00 to buy.",
    ),
    "shut": ({"plant.processing_capacity": [0, 3, 3]}, PROCESS, 0, "The plant is shut this week"),
    "poor margin": (
        POOR, PROCESS, 0,
        "It does not pay to run. Processing brings 90.00 after its cost, and the first unit costs 100.00 to buy.",
    ),
    "minimum run": (POOR | {"plant.minimum_processing": 1}, PROCESS, 1, "Only the minimum run. Processing brings 90"),
    "fixed run": (POOR | {"plant.minimum_processing": 3}, PROCESS, 3, "The minimum run takes the whole capacity"),
    "part run": (
        {"plant.procurement_premiums": [{"above": 2, "premium": 30}], "outputs[0].contracts[0].price": 66}, PROCESS, 2,
        "Part capacity. Processing brings 122.00 after its cost, and the next unit costs 130.00 to buy.",
    ),
    "short of beans": (
        RISING_RUN | {"plant.procurement_capacity": [4, 1, 10], "outputs[0].contracts[0].price": 66}, PROCESS, 2,
        "This is all that stock and this week's buying can supply, after a reserve of 2 units for later minimum runs.",
    ),
    "no beans": ({"plant.procurement_capacity": 0}, PROCESS, 0, "There is nothing that stock and this week's buying"),
    "keep": ({}, COMMIT, 0, "Keep all 6 units. Near earns 64.00 after basis, interest and holding, against 65.00 from"),
    "commit": ({"outputs[0].contracts[0].price": 66}, COMMIT, 6, "Commit all 6 units. Near earns 66.00"),
    "nothing made": (POOR, COMMIT, 0, "Near is due today, but there is none on hand"),
    "not due": (
        {"outputs[0].contracts[0].delivery_period": 3}, COMMIT, 0,
        "Nothing is due today: Near can wait until week 2. Keep the 6 units on hand until then.",
    ),
    "prompt": ({"outputs[0].sale": "prompt"}, COMMIT, 6, "Sold as it is made, at 64.00: Near with its basis."),
    "last date": ({"horizon.periods": 2}, COMMIT, 6, "This is the last date, and what is left earns nothing. Far"),
}  # fmt: skip


@pytest.mark.parametrize(("changes", "which", "quantity", "reason"), REASONS.values(), ids=REASONS)
def test_each_order_has_the_reason_worked_out_on_paper(changes, which, quantity, reason):
    order = orders(plan_of(edit(STILL, changes)))[which]
    assert order.quantity == pytest.approx(quantity)
    assert reason in order.reason


def test_only_a_near_tie_is_called_close():
    assert not any(order.close_call for order in orders(plan_of(STILL)))
    near = edit(STILL, {"input.basis": [1.98, 0, 0, 0], "outputs[0].contracts[0].price": 64.99})
    buy, process, commit = orders(plan_of(near))
    assert buy.close_call == "Close call: on the last 3 units, worth and cost are within 0.05."
    assert commit.close_call.startswith("Close call") and not process.close_call


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
@pytest.mark.parametrize("drawn", [random_problem, random_cash_problem])
def test_the_ladders_agree_with_the_decision_on_random_plants(drawn, seed):
    solver = Solver(drawn(seed, most_periods=6), "quick")
    ladders, decision, limits = ladders_of(solver), solver.today(), solver.case.limits
    # A tank with nothing to sell may well be worth filling further.
    selling = {output: rungs for output, rungs in ladders.keeping.items() if decision.commit[output] > 1e-6}
    for rungs, start, chosen in (
        (ladders.buying, 0, decision.buy),
        (ladders.processing, limits.minimum[0], decision.process),
        *((rungs, 0, decision.closing_outputs[output]) for output, rungs in selling.items()),
    ):
        assert start + sum(rung.end - rung.start for rung in rungs if rung.taken) == pytest.approx(chosen)
        for rung in rungs:
            assert rung.worth >= rung.cost - 0.01 if rung.taken else rung.worth <= rung.cost + 0.01


@pytest.mark.parametrize("seed", range(25))
def test_at_certain_prices_the_linear_program_buys_below_each_bid_and_not_above(seed):
    problem = random_problem(seed, most_periods=8, odd=False, still=True)

    def bought_with(rise):
        basis = (problem.plant.input_basis[0] + rise, *problem.plant.input_basis[1:])
        return intrinsic_plan(Case(replace(problem, plant=replace(problem.plant, input_basis=basis)))).buy[0]

    for rung in ladders_of(Solver(problem, "quick")).buying:
        edge = min(max(rung.worth - rung.cost, -900), 9000)
        assert rung.worth == -math.inf or bought_with(edge - 0.02) >= rung.end - 1e-6
        assert rung.worth == math.inf or bought_with(edge + 0.02) <= rung.start + 1e-6


def test_the_bid_table_is_in_quoted_units_and_its_basis_flips_the_order():
    still = edit(released(), {"horizon.periods": 8, "input.contracts[].volatility": 0})
    still = edit(still, {"outputs[].contracts[].volatility": 0})
    first = bids_table(plan_of(still)).iloc[0]
    assert first["Most to bid (¢/bu)"] - first["As basis (¢/bu)"] == pytest.approx(1052.25)
    for rise, buys in ((-0.02, True), (0.02, False)):
        moved = edit(still, {"input.basis[0]": first["As basis (¢/bu)"] + rise})
        assert (plan_of(moved).solver.today().buy > 0) == buys


def test_the_run_is_cut_and_stopped_at_the_stated_values_of_the_outputs():
    premium = [{"above": 2, "premium": 6}]
    scenario = edit(STILL, {"outputs[0].sale": "prompt", "plant.procurement_premiums": premium})
    scenario = edit(scenario, {"plant.storage_capacity": 0, "plant.minimum_processing": 1})
    assert (
        "Below 116.00 (their prices −9.4%), start cutting back. Below 110.00 (their prices −14.1%), cut the run to 1"
    ) in stop_text(plan_of(scenario))
    for value, run in ((116.1, 3), (115.9, 2), (110.1, 2), (109.9, 1)):
        assert plan_of(edit(scenario, {"outputs[0].contracts[0].price": value / 2})).solver.today().process == run


@pytest.mark.parametrize("base", [STILL, MOVING], ids=["still", "moving"])
def test_the_trigger_price_flips_the_commitment(base):
    curve = [contract(name, when, 65, base.input.volatility) | {"basis": -1} for name, when in (("A", 2), ("B", 4))]
    changes = {"horizon.discount_factor": 0.99, "outputs[0].holding_cost": 0.3, "outputs[0].inventory": 5}
    scenario = edit(base, changes | {"outputs[0].contracts": curve})
    trigger = commitments_of(plan_of(scenario).solver, 0)[0].trigger
    # B pays 64 three weeks off, after three weeks' holding. A pays one week off, after one.
    assert trigger == pytest.approx((0.99**3 * 64 - 0.3 * (0.99 + 0.99**2)) / 0.99 + 1, abs=0.005)
    for rise, commits in ((0.01, True), (-0.01, False)):
        moved = edit(scenario, {"outputs[0].contracts[0].price": trigger + rise})
        assert (plan_of(moved).solver.today().commit[0] > 0) == commits


def test_a_later_trigger_says_what_it_depends_on():
    plan = plan_of(edit(STILL, {"outputs[0].contracts[0].delivery_period": 3}))
    assert "in week 2 if Near is at or above 65.00, provided that the later contracts" in trigger_text(plan, 0)
    assert triggers_table(plan)["At today's prices"].tolist() == ["Keep", "Commit: last date"]
    assert next_commitment(plan) == "The next commitment date is week 2, for Oil Near."
    assert "no commitment date" in next_commitment(plan_of(edit(STILL, {"outputs[0].sale": "prompt"})))

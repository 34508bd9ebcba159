"""Every limit that a planner is given, tried by moving the price across it and solving again."""

import numpy as np
import pytest

from engine.analysis.commitments import commitments_of
from engine.analysis.ladders import CLOSE_CALL, ladders_of
from engine.analysis.stopping import free_rungs, stop_limits
from engine.reports.plan.limits import bids_table, selling_table, stop_text
from engine.reports.plan.ticket import orders, today_table
from engine.scenario import (
    commodity_key,
    edit,
    examples,
    per_period,
    scale_prices,
    with_contracts,
    with_start_date,
)
from tests.analysis.plans import BOOKED, CASH, MOVING, STILL, TANK, contract, plan_of, released, scenario_of_problem
from tests.random_plants import random_cash_problem, random_problem

PLANTS = {example.key: edit(released(example.key), {"horizon.periods": 10}) for example in examples()}
PLANTS |= {f"random {seed}": scenario_of_problem(random_problem(seed, most_periods=6, odd=False)) for seed in range(12)}
PLANTS |= {"tank": TANK, "cash": CASH, "booked": BOOKED}
PLANTS |= {
    f"cash {seed}": scenario_of_problem(random_cash_problem(seed, most_periods=6, odd=False, tanks=True))
    for seed in range(10)
}
each_plant = pytest.mark.parametrize("scenario", PLANTS.values(), ids=PLANTS)


def today(scenario):
    return plan_of(scenario).solver.today()


def with_cash_price_up(scenario, rise, commodity=0):
    first, *later = per_period(scenario.commodities[commodity].basis, scenario.horizon.periods)
    return edit(scenario, {f"{commodity_key(commodity)}.basis": [first + rise, *later]})


def with_outputs_times(scenario, factor):
    for commodity in range(1, len(scenario.commodities)):
        scenario = scale_prices(scenario, commodity, factor)
    return scenario


@pytest.mark.slow
@each_plant
def test_the_plan_buys_just_below_each_bid_and_not_just_above(scenario):
    plan = plan_of(scenario)
    quoted, ladders = plan.units.input.to_quoted, ladders_of(plan.solver)
    nudge, slack = 2 * CLOSE_CALL * ladders.cash_price * quoted, 1e-6 * plan.solver.case.limits.throughput
    rows = bids_table(plan).dropna().to_numpy()
    for start, end, bid, *_, price, _ in rows[:: max(len(rows) - 1, 1)]:
        if bid > 0.1 * price:
            assert today(with_cash_price_up(scenario, bid - price - nudge)).buy >= end - slack
            assert today(with_cash_price_up(scenario, bid - price + nudge)).buy <= start + slack


@pytest.mark.slow
@each_plant
def test_the_run_is_cut_and_stopped_as_the_outputs_cross_the_stated_values(scenario):
    solver = plan_of(scenario).solver
    free, slack = free_rungs(ladders_of(solver)), 1e-6 * solver.case.limits.throughput

    def run_at(limit, side):
        moved = plan_of(with_outputs_times(scenario, limit.factor + side * 4 * CLOSE_CALL)).solver
        value = ladders_of(moved).net_value + moved.case.processing_cost
        assert 0 < side * (value / limit.outputs_value - 1) < 0.005
        return moved.today().process

    cut, stop = stop_limits(solver)
    assert scenario.name == "Random" or scenario.book or (cut and stop)
    assert not cut or run_at(cut, 1) >= free[-1].end - slack > run_at(cut, -1)
    assert not stop or run_at(stop, 1) > free[0].start + slack >= run_at(stop, -1)


@pytest.mark.parametrize("scenario", [each for each in PLANTS.values() if each.outputs[0].storage_capacity])
def test_each_layer_of_a_tank_is_sold_just_above_its_basis_and_kept_just_below(scenario):
    plan = plan_of(scenario)
    nudge, due = 2 * CLOSE_CALL * plan.nearest_price(1), plan.solver.case.book.quantities[1, 0]
    layers = selling_table(plan, 0)[["Stock from", "Stock to", "As basis", "Basis now"]].to_numpy()
    for start, end, lowest, now in layers[:: max(len(layers) - 1, 1)]:
        assert today(with_cash_price_up(scenario, lowest - now + nudge, 1)).closing_outputs[0] <= start + 1e-6
        below = today(with_cash_price_up(scenario, lowest - now - nudge, 1))
        spare = scenario.outputs[0].inventory + scenario.outputs[0].yield_ * below.process - due
        assert below.closing_outputs[0] >= min(end, spare) - 1e-6


def test_a_dear_cash_price_leaves_the_plant_running_and_the_stated_limit_agrees():
    dear = plan_of(with_cash_price_up(PLANTS["soybean-plant"], 50))
    value = ladders_of(dear.solver).net_value + dear.solver.case.processing_cost
    assert dear.solver.today().process == 800_000
    assert all(limit.outputs_value < value and limit.factor < 1 for limit in stop_limits(dear.solver))
    assert "it can run from stock" in stop_text(dear)


def test_no_limit_is_stated_where_no_price_reaches_it():
    assert "No point at which to stop" in stop_text(plan_of(edit(STILL, {"plant.processing_cost": 500})))
    assert "fix today's run" in stop_text(plan_of(edit(STILL, {"plant.minimum_processing": 3})))


@pytest.mark.parametrize("key", ["soybean-plant", "canola", "corn-ethanol"])
def test_on_its_date_an_output_is_committed_just_above_its_trigger_and_not_just_below(key):
    plan = plan_of(PLANTS[key])
    output = next(index for index, sales in enumerate(plan.solver.case.sales) if not sales.prompt)
    early = commitments_of(plan.solver, output)[0]
    assert early.period > 1
    due = with_start_date(PLANTS[key], plan.units.dates[early.period - 1])
    limit = orders(plan_of(due))[2 + output].limit
    # Weeks ahead, the trigger was already this one.
    assert early.trigger * plan.units.outputs[output].to_quoted == pytest.approx(limit, rel=2 * CLOSE_CALL)
    for side in (1, -1):
        moved = edit(due, {f"outputs[{output}].contracts[0].price": limit * (1 + side * 2 * CLOSE_CALL)})
        assert (today(moved).contracts[output] == 0) == (side > 0)


def test_a_trigger_allows_for_another_contract_due_the_same_day():
    curve = [contract("A", 2, 70), contract("B", 2, 68), contract("Far", 4, 65)]
    scenario = with_contracts(STILL, 1, curve)
    assert orders(plan_of(scenario))[2].limit == pytest.approx(68)
    assert [today(edit(scenario, {"outputs[0].contracts[0].price": at})).contracts[0] for at in (68.1, 67.9)] == [0, 1]


def test_the_ticket_has_each_trades_contract_and_limit():
    ticket = today_table(plan_of(STILL))
    assert list(ticket.columns[:5]) == ["Action", "Commodity", "Quantity", "Unit", "Reason"]
    assert ticket["Contract"].tolist() == ["spot", "", "Near"]
    assert ticket["Limit price"].tolist() == pytest.approx([102, np.nan, 65], nan_ok=True)
    soy = today_table(plan_of(PLANTS["soybean-plant"])).iloc[0]
    assert (soy["Contract"], soy["Price unit"]) == ("Jan 2027", "¢/bu")
    assert np.isnan(orders(plan_of(edit(MOVING, {"plant.procurement_capacity": 0})))[0].limit)

"""The move in expected profit, split by cause: against arithmetic, linear programs, and one change at a time."""

from datetime import date, timedelta

import pytest

from engine.analysis.profit import net_profit, opening_stock_value
from engine.base.errors import InputError
from engine.reports.attribution import attribution_sentence, attribution_table, left_out_sentence
from engine.scenario import (
    add_output,
    build_scenario,
    edit,
    scale_prices,
    scale_volatilities,
    to_problem,
    with_currency,
    with_horizon,
    with_todays_basis,
    with_units,
)
from engine.solving.estimate import Estimate
from engine.solving.solver import Solver
from engine.whatif.attribution import attribute, moved_as_planned
from engine.whatif.stages import Cause, waypoints
from tests.whatif.plants import reference, short_plant

MONDAY = date(2027, 1, 4)
# Prices never move, and each week runs 100 units at a margin of 2 × 30 − 40 − 5 = 15. There are five such weeks.
STILL = build_scenario(
    {
        "currency": "USD",
        "horizon": {"periods": 6, "periods_per_year": 52, "start_date": MONDAY},
        "plant": {
            "procurement_capacity": 100,
            "processing_capacity": [0, 100, 100, 100, 100],
            "processing_cost": 5,
            "storage_capacity": 0,
        },
        "input": {"name": "Seed", "contracts": [{"month": "2027-05", "price": 40, "volatility": 0}]},
        "outputs": [
            {
                "name": "Oil",
                "yield": 2,
                "sale": "prompt",
                "contracts": [{"month": "2027-05", "price": 30, "volatility": 0}],
            }
        ],
        "correlation": {"commodities": [[1, 0], [0, 1]]},
        "book": {"futures": [{"commodity": "Oil", "contract": "May 2027", "quantity": -300}]},
    }
)
LIVELY = short_plant()
DEAL = {"quantity": 50_000, "price": 1000, "first_period": 2}
CHANGES = {
    Cause.FUTURES: lambda now: scale_prices(now, 2, 1.03),
    Cause.BASIS: lambda now: with_todays_basis(now, 1, 3),
    Cause.STOCK: lambda now: edit(now, {"input.inventory": 2_300_000}),
    Cause.DEALS: lambda now: edit(now, {"book.purchases": [DEAL]}),
    Cause.PLANT: lambda now: edit(now, {"plant.processing_cost": 70}),
}
SOLVERS = {}


def solver(scenario):
    problem = to_problem(scenario)
    return SOLVERS.get(problem) or SOLVERS.setdefault(problem, Solver(problem, "quick", 3))


def week_on(scenario, weeks=1):
    start = scenario.horizon.start_date
    return moved_as_planned(scenario, solver(scenario), start + timedelta(weeks=weeks) if start else weeks).scenario


def explained(last, now, **options):
    return attribute(last, now, (solver(last), solver(now)), **options)


def means(found):
    return {each.cause: each.change.mean for each in found.contributions}


def test_on_still_prices_each_cause_is_worth_what_arithmetic_says():
    deal = {"quantity": 80, "price": 39, "first_period": 2}
    changes = {"input.contracts[0].price": 42, "outputs[0].contracts[0].price": 32, "input.basis": 1}
    now = edit(week_on(STILL), changes | {"book.purchases": [deal], "plant.processing_cost": 8})
    found = explained(STILL, now)
    # The week's outage is behind; 500 units gain 2 × 2 − 2, lose 1 and lose 3; and 80 cost 39 in place of 43.
    assert list(means(found).values()) == pytest.approx([1500, 1000, -500, 0, 320, -1500], abs=0.01)
    assert (found.last.mean, found.now.mean, found.futures_gain) == pytest.approx((6000, 6820, -600), abs=0.01)
    assert all(each.change.stderr < 1e-6 for each in found.contributions)
    table = attribution_table(found)
    assert list(table.iloc[:, 1]) == [6000, 1500, 1000, -500, 0, 320, -1500, 6820]
    assert list(table["What changed"])[2:7] == [
        "On average, Seed +2.00 $/unit, Oil +2.00 $/unit",
        "On average, Seed +1.00 $/unit",
        "Nothing",
        "1 purchase new or changed",
        "Processing cost",
    ]
    assert "since the plan of 4 jan 2027, expected profit has risen by $820" in attribution_sentence(found).lower()
    assert "−$600 on the futures" in left_out_sentence(found)


def test_stock_is_worth_the_margin_that_it_lets_the_plant_earn():
    short = edit(
        STILL, {"plant.procurement_capacity": 60, "plant.processing_capacity": 100, "plant.storage_capacity": 90}
    )
    short = edit(short, {"input.holding_cost": 1})
    found = explained(short, edit(week_on(short), {"input.inventory": 30}))
    assert list(means(found).values()) == pytest.approx([0, 0, 0, 30 * 15, 0, 0], abs=0.01)


def test_on_still_prices_every_waypoint_is_the_optimum_of_its_linear_program():
    last = with_horizon(reference("still-curve"), 8)
    now = with_todays_basis(scale_prices(week_on(last, 2), 2, 1.04), 0, 9)
    now = edit(now, {"input.inventory": 100_000, "book.purchases": [DEAL], "plant.processing_cost": 150})

    def optimum(scenario):
        return solver(scenario).intrinsic().value - opening_stock_value(solver(scenario).case)

    for each in explained(last, now).contributions:
        assert each.change.mean
        assert each.change.mean == pytest.approx(optimum(each.after) - optimum(each.before), abs=1e-6 * optimum(last))


@pytest.mark.parametrize("cause", CHANGES, ids=lambda cause: cause.name)
def test_one_change_alone_goes_to_its_own_cause_and_to_no_other(cause):
    moved = week_on(LIVELY)
    now = CHANGES[cause](moved)
    found = explained(LIVELY, now)
    # As the headline on Today has them.
    last, between, end = (net_profit(solver(s).case, solver(s).scores()).mean for s in (LIVELY, moved, now))
    assert (found.last.mean, found.now.mean) == pytest.approx((last, end), abs=1e-3)
    assert (means(found)[Cause.TIME], means(found)[cause]) == pytest.approx((between - last, end - between), abs=1e-3)
    assert end != between
    assert [each.change for each in found.contributions[1:] if each.cause != cause] == [Estimate(0, 0)] * 4


def test_all_changes_together_add_up_and_an_edit_repeats_only_what_follows_it():
    now, known = week_on(LIVELY, 3), {}
    for change in CHANGES.values():
        now = change(now)
    found = explained(LIVELY, now, known=known)
    assert all(means(found).values())
    assert sum(means(found).values()) == pytest.approx(found.now.mean - found.last.mean, abs=1e-4)
    figures = list(attribution_table(found).iloc[:, 1])
    assert sum(figures[:-1]) == figures[-1] == round(found.now.mean)
    before = set(map(id, known.values()))
    again = explained(LIVELY, edit(now, {"plant.processing_cost": 71}), known=known)
    assert again.contributions[:-1] == found.contributions[:-1]
    assert (len(known), len(before & set(map(id, known.values())))) == (7, 6)


def test_a_stock_that_only_the_new_silo_holds_is_counted_with_the_plant():
    now = edit(week_on(STILL), {"plant.storage_capacity": 900, "input.inventory": 800, "input.basis": 1})
    found = explained(STILL, now)
    assert (means(found)[Cause.STOCK], found.contributions[-1].includes) == (0, (Cause.STOCK,))
    assert attribution_table(found)["What changed"][4].startswith("Counted under the plant")


def test_other_names_units_outputs_and_horizons_leave_the_causes_apart():
    moved = week_on(LIVELY)
    now = edit(with_units(scale_prices(moved, 1, 1.1), 1, "tonne", "$/tonne"), {"outputs[0].name": "Hi-pro"})
    way = waypoints(moved, with_horizon(add_output(scale_volatilities(now, 2), "Hulls", 120), 9))
    futures, deals = (to_problem(way[at].scenario) for at in (1, 4))
    assert futures == deals and not any(point.includes for point in way)
    assert futures.market.outputs[0][0].price == pytest.approx(1.1 * 301.4 * 2204.6226 / 2000)
    assert (futures.market.periods, len(futures.market.outputs)) == (6, 2)


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(InputError, match="currency"):
        explained(STILL, with_currency(week_on(STILL), "EUR", 0.9))
    with pytest.raises(InputError, match="not moved on"):
        explained(STILL, STILL)

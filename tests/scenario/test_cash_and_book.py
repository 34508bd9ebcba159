"""Basis risk, tanks, by-products and the book, from the file to the solver's problem and through edits."""

import math
from datetime import date

import numpy as np
import pytest
from scipy.optimize import linprog

from engine.model.problem import BasisRisk, Delivery, Forward, HedgeRule, Holding
from engine.scenario import (
    ScenarioError,
    add_output,
    booked,
    differences,
    dump_scenario,
    edit,
    hedge_rule,
    load_scenario,
    next_week,
    numeric_keys,
    parse_scenario,
    plain,
    remove_output,
    scale_prices,
    scenario_warnings,
    to_problem,
    with_contracts,
    with_currency,
    with_flat_price,
    with_horizon,
    with_start_date,
    with_units,
)
from tests.scenario.cases import HERE, PAPER, SOY, refusal

CASH = load_scenario(HERE / "frozen" / "cash-and-book-format-1.toml")


def test_the_problem_is_as_worked_out_by_hand():
    problem = to_problem(CASH)
    market, (hulls, meal) = problem.market, problem.plant.products
    assert market.outputs[0] == (Forward(10, 120, 0),) and market.untraded == (1,)
    assert market.correlation[2] == (0, 0, 1, 0, 0) and market.correlation[0][3] == 0.8
    assert market.basis_risks == (BasisRisk(0, 0.25, 0.2), BasisRisk(2, 11, 0.27))
    assert market.basis_correlation == ((1, 0.4), (0.4, 1))
    assert (hulls.prompt, meal.storage_capacity, meal.buy_in_premium, meal.period_basis[8]) == (True, 800, 8, 9)
    assert problem.plant.resale_discount == 0.1
    assert problem.deliveries == (
        Delivery(0, 90_000, 1, 3, pytest.approx(10.2), 0),
        Delivery(0, 40_000, 3, 6, None, -0.15, 0),  # the four Mondays of January
        Delivery(0, 60_000, 8, 12, pytest.approx(10.7), None, 1),
        Delivery(2, 3000, 2, 4, 306, 0),
        Delivery(2, 1000, 7, 10, 305, 3),
        Delivery(1, 100, 3, 3),  # no Monday, so the week in which it falls
    )
    assert problem.holdings == (Holding(0, 0, -20_000), Holding(2, 1, 700))


def test_the_hedge_rule_goes_by_months_ahead_and_is_no_part_of_the_problem():
    assert hedge_rule(CASH) == HedgeRule((1, 1, 1, 1, 1, 0.5), (5000, 0, 100), 10, 2)
    assert hedge_rule(SOY) is None and hedge_rule(edit(SOY, {"hedging.band": 3})).cover == (1,)
    assert to_problem(edit(CASH, {"hedging": None})) == to_problem(CASH)


def test_a_tank_without_a_limit_survives_the_file_and_holds_all_that_can_be_made():
    endless = parse_scenario(dump_scenario(edit(CASH, {"outputs.Meal.storage_capacity": math.inf})))
    assert 500 + 8 * 80_000 * 0.022 <= to_problem(endless).plant.products[1].storage_capacity < math.inf
    assert [(row.label, row.after) for row in differences(CASH, endless)] == [("Meal tank", "no limit")]


@pytest.mark.parametrize(
    ("scenario", "changes", "key", "words"),
    [
        (CASH, {"input.basis_half_life": None}, "input.basis_half_life", "Add the years"),
        (PAPER, {"input.basis_deviation": 9, "input.basis_half_life": 1}, "input.basis_deviation", "spot price"),
        (SOY, {"outputs[1].basis_half_life": 1}, "outputs[1].basis_half_life", '"prompt"'),
        (SOY, {"outputs[1].storage_capacity": 1e8}, "outputs[1].storage_capacity", '"prompt"'),
        (CASH, {"outputs[1].inventory": 801}, "outputs[1].inventory", "more than its tank"),
        (CASH, {"outputs[1].price": 300}, "outputs[1].price", "Keep one"),
        (CASH, {"outputs[0].price": None}, "outputs[0].contracts", "flat `price`"),
        (CASH, {"outputs[1].basis": [1, 2]}, "outputs[1].basis", "needs 9"),
        (CASH, {"correlation.basis": [[1, 0], [0, 1]]}, "correlation.basis", "Beans, Hulls, Meal"),
        (CASH, {"input.usual_basis": [1] * 11}, "input.usual_basis", "Give 12"),
        (CASH, {"hedging.cover": [80]}, "hedging.cover", "0.8"),
        (CASH, {"book.purchases[0].basis": 3}, "book.purchases[0].price", "purchase 1, P-1"),
        (CASH, {"book.purchases[0].month": "2027-01"}, "book.purchases[0].month", "periods, dates or a month"),
        (CASH, {"book.purchases[0].first_period": 4}, "book.purchases[0].last_period", "in order"),
        (CASH, {"book.purchases[1].contract": "Jul 2027"}, "book.purchases[1].contract", "Add it to the curve"),
        (CASH, {"book.sales[0].output": "Meel"}, "book.sales[0].output", 'Did you mean "Meal"'),
        (CASH, {"book.sales[2].lots": 1}, "book.sales[2].lots", "size of a lot"),
        (CASH, {"book.futures[1].commodity": "Hulls"}, "book.futures[1].commodity", "no futures"),
        (SOY, {"book.sales": [{"output": "Oil", "quantity": 1, "first_period": 1}]}, "book.sales[0].output", "forward"),
        (
            CASH,
            {"plant.resale_discount": None, "book.purchases[0].quantity": 360_000},
            "book.purchases",
            "In week 3 (4 Jan 2027), booked purchases bring 30,000 bu more",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_contradiction_is_refused_with_its_key_and_remedy(scenario, changes, key, words):
    error = refusal(scenario, changes)
    assert (error.key, words in error.reason) == (key, True), error


def test_a_book_is_refused_exactly_when_the_linear_program_is_infeasible():
    random, base, outcomes = np.random.default_rng(2), edit(PAPER, {"horizon.periods": 6}), []
    total = np.tril(np.ones((5, 5)))
    for _ in range(120):
        buy, run, least, due = random.integers(0, [[4], [6], [3], [5]], (4, 5))
        storage, resells = int(random.integers(0, 4)), random.random() < 0.2
        rows = [{"quantity": quantity, "first_period": n} for n, quantity in enumerate(due, 1) if quantity]
        plant = {"procurement_capacity": buy, "processing_capacity": run, "minimum_processing": least}
        plant |= {"storage_capacity": storage, "resale_discount": 5 if resells else None}
        try:
            outcomes.append(bool(edit(base, {f"plant.{k}": v for k, v in plant.items()} | {"book.purchases": rows})))
        except ScenarioError:
            outcomes.append(False)
        bounds = [(None if resells else low, max(low, high)) for low, high in zip(due, buy, strict=True)]
        bounds += zip(np.minimum(least, run), run, strict=True)
        stock = np.hstack([total, -total])
        program = linprog(np.zeros(10), np.vstack([-stock, stock]), [0] * 5 + [storage] * 5, bounds=bounds)
        assert outcomes[-1] == (program.status == 0)
    assert 20 < sum(outcomes) < 100


def due(scenario):
    """Each commodity's booked quantity in each of 20 periods."""
    found = np.zeros((3, 20))
    for deal in to_problem(scenario).deliveries:
        found[deal.commodity, deal.first_period - 1 : deal.last_period] += deal.quantity / (
            deal.last_period - deal.first_period + 1
        )
    return found


@pytest.mark.parametrize("dated", [True, False])
def test_moving_on_takes_only_what_was_due_off_the_book(dated):
    scenario = CASH if dated else with_start_date(CASH, None)
    for weeks in range(1, 13):
        scenario = parse_scenario(dump_scenario(next_week(scenario, 0, [0, 300]).scenario))
        assert due(scenario)[:, : 20 - weeks] == pytest.approx(due(CASH)[:, weeks:])
        assert not [warning for warning in scenario_warnings(scenario) if warning.key.startswith(("book.p", "book.s"))]
    assert not scenario.book.purchases and len(scenario.book.futures) == 2


def test_when_a_contract_expires_its_deals_roll_and_its_futures_are_flagged():
    moved = next_week(CASH, 0, [0, 0], periods=2)
    deal = moved.scenario.book.purchases[1]
    assert (deal.contract, deal.basis) == ("Mar 2027", -15 - 14)
    assert "Taken off the book as delivered: Beans 60,000 bu; Meal 1,000 short tons." in moved.notes
    assert any(note.startswith("Rolled") and "purchase 2" in note for note in moved.notes)
    assert to_problem(moved.scenario).holdings == (Holding(2, 0, 700),)
    assert any("futures row 1, F-1" in warning.message for warning in scenario_warnings(moved.scenario))


def test_rows_that_time_has_overtaken_in_a_file_are_warned_of():
    late = edit(with_horizon(CASH, 5), {"horizon.start_date": "2027-01-11"})
    said = " ".join(warning.message for warning in scenario_warnings(late))
    for words in ("plan: futures row 1", "nearest: purchase 2", "left out: sale 3", "starts: purchase 2"):
        assert words in said


def test_the_book_follows_new_names_and_a_removed_output():
    renamed = edit(CASH, {"outputs[1].name": "Hipro", "input.name": "Soy", "input.contracts[0].name": "Near"})
    assert to_problem(renamed) == to_problem(CASH)
    first, second = plain(CASH.input.contracts)
    assert to_problem(with_contracts(CASH, 0, [first | {"name": "F"}, second])) == to_problem(CASH)
    with pytest.raises(ScenarioError, match="purchase 2"):
        with_contracts(CASH, 0, [second])
    without = remove_output(CASH, 0)
    assert [row.output for row in without.book.sales] == ["Meal", "Meal"]
    assert without.correlation.basis == ((1, 0.4), (0.4, 1))


def money(scenario):
    deals = to_problem(scenario).deliveries
    return [deal.quantity * ((deal.futures_price or 0) + (deal.basis or 0)) for deal in deals]


def test_the_book_keeps_its_worth_in_other_units_and_currency_and_through_a_shock():
    metric = with_units(with_units(CASH, 0, "tonne", "$/tonne"), 2, "kg")
    assert money(metric) == pytest.approx(money(CASH))
    assert booked(metric)[-1].quantity == pytest.approx(700 * 907.18474)
    euros = with_currency(CASH, "EUR", 0.5)
    assert (money(euros), euros.hedging.cost_per_lot) == (pytest.approx(np.multiply(money(CASH), 0.5)), 5)
    assert scale_prices(CASH, 0, 1.2).book == CASH.book


def test_an_output_becomes_a_by_product_and_goes_back():
    flat = with_flat_price(SOY, 0, 300)
    assert flat.correlation.commodities == ((1, 0.68), (0.68, 1))
    assert with_contracts(flat, 1, SOY.outputs[0].contracts).outputs == SOY.outputs
    assert add_output(CASH, "Lecithin", 500).correlation.commodities == CASH.correlation.commodities


def test_a_large_book_is_one_difference_and_no_sweep_and_survives_the_file():
    rows = [{"quantity": 1 + n, "month": "2027-02", "basis": -15, "reference": f"P-{n}"} for n in range(2000)]
    large = edit(CASH, {"book.purchases": rows})
    assert [row.after for row in differences(CASH, large)] == ["2,000 rows, 2,000 new or changed"]
    assert numeric_keys(large) == numeric_keys(CASH)
    assert edit(large, {"plant.processing_cost": 61}).book is large.book
    changed = edit(large, {"book.purchases[1999].basis": -16})
    assert parse_scenario(dump_scenario(changed)) == changed != large and hash(changed) != hash(large)


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"input.basis_deviation": 0.25}, "input.basis_deviation"),
        ({"input.basis_half_life": 2.4}, "input.basis_half_life"),
        ({"plant.resale_discount": 0.1}, "plant.resale_discount"),
        ({"outputs[1].storage_capacity": 0.8, "outputs[1].inventory": 0}, "outputs[1].storage_capacity"),
        ({"book.purchases[0].price": 10.2}, "book.purchases[0]"),
        ({"plant.storage_capacity": None, "plant.procurement_capacity": 1e10}, "plant.storage_capacity"),
    ],
)
def test_a_slip_in_a_new_key_is_pointed_at(changes, key):
    assert [warning.key for warning in scenario_warnings(edit(CASH, changes))] == [key]


def test_the_start_date_may_move_by_days_without_losing_a_delivery():
    assert due(with_start_date(CASH, date(2026, 12, 23))).sum(axis=1) == pytest.approx(due(CASH).sum(axis=1))

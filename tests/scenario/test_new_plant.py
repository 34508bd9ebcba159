"""A new plant holds the planner's figures and prices, and everything else in it is marked as assumed."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from engine.base.errors import InputError
from engine.cli import main
from engine.scenario import (
    PLANT_KINDS,
    PlantAnswers,
    RateNeededError,
    assumptions,
    blank_plant,
    board_crush,
    cash_curve,
    dump_scenario,
    edit,
    load_scenario,
    new_plant,
    next_week,
    other_kind,
    parse_scenario,
    save_scenario,
    scenario_warnings,
    to_problem,
    update_quotes,
)
from tests.browser.harness import ROOT
from tests.docs.markdown import blocks

START = date(2027, 2, 8)
SOY, CANOLA, CORN = PLANT_KINDS.values()
SUNFLOWER = other_kind("Sunflower seed", [("Oil", 42), ("Meal", 38)])
BUSHELS_A_TONNE = 1000 / (60 * 0.45359237)
SOY_QUOTES = "\n".join(
    f"{root}{month}27\t{price + step * later}"
    for root, price, step in (("ZS", 1131, 9), ("ZM", 322, 2), ("ZL", 52.5, 0.25))
    for later, month in enumerate("HKNQU")
)
SOY_ANSWERS = PlantAnswers("Riverside", 90_000, 1_700_000, 55, stocks={0: 650_000})


def made(kind=SOY, answers=SOY_ANSWERS, quotes=SOY_QUOTES, currency="USD", metric=False, rates=None, start=START):
    blank = blank_plant(kind, currency, metric, start)
    return new_plant(kind, answers, update_quotes(blank, quotes, rates=rates).scenario if quotes else blank)


def named(name, months, price):
    return "".join(f"{name}\t{month} 2027\t{price * (1 + later / 200):.4f}\n" for later, month in enumerate(months))


MONTHLY = ["Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep"]
CANOLA_QUOTES = "RSH27\t655\nRSK27\t663\nRSN27\t670\nRSX27\t661"
CORN_QUOTES = "Commodity\tMonth\tPrice\n" + named("Corn", ["Mar", "May", "Jul", "Sep"], 455)
CORN_QUOTES += named("Ethanol", MONTHLY, 1.7)
SUNFLOWER_QUOTES = "Commodity\tMonth\tPrice\n" + named("Sunflower seed", MONTHLY, 520)
# Each with its crush margin a unit of input, in whole currency, worked out by hand from the nearest prices.
CASES = {
    "soybeans": ({}, 44 / 2000 * 322 + 11.7 * 0.525 - 11.31),
    "soybeans with hulls": (
        {"answers": replace(SOY_ANSWERS, prices={3: 130})},
        44 / 2000 * 322 + 11.7 * 0.525 + 3.5 / 2000 * 130 - 11.31,
    ),
    "soybeans in tonnes": (
        {"answers": PlantAnswers("Port", 2500, 60_000, 22), "metric": True},
        0.733 * 322 / 0.90718474 + 0.195 * 525 / 0.45359237 - 11.31 * BUSHELS_A_TONNE,
    ),
    "soybeans in reais": (
        {"answers": PlantAnswers("Port", 2500, 60_000, 110), "metric": True, "currency": "BRL", "rates": {"USD": 5.4}},
        5.4 * (0.733 * 322 / 0.90718474 + 0.195 * 525 / 0.45359237 - 11.31 * BUSHELS_A_TONNE),
    ),
    "canola": (
        {
            "kind": CANOLA,
            "answers": PlantAnswers("Prairie", 2800, 40_000, 55, prices={1: 1400, 2: 330}),
            "quotes": CANOLA_QUOTES,
            "currency": "CAD",
            "metric": True,
        },
        0.43 * 1400 + 0.56 * 330 - 655,
    ),
    "canola in bushels": (
        {
            "kind": CANOLA,
            "answers": PlantAnswers("Prairie", 120_000, 2e6, 1.25, prices={1: 63, 2: 300}),
            "quotes": CANOLA_QUOTES,
            "currency": "CAD",
        },
        21.5 * 0.63 + 28 / 2000 * 300 - 655 * 50 * 0.45359237 / 1000,
    ),
    "corn ethanol": (
        {
            "kind": CORN,
            "answers": PlantAnswers("Mill", 95_000, 1.5e6, 120, prices={2: 160, 3: 55}),
            "quotes": CORN_QUOTES,
        },
        2.9 * 1.7 + 15 / 2000 * 160 + 0.9 * 0.55 - 4.55,
    ),
    "corn ethanol in euros and litres": (
        {
            "kind": CORN,
            "answers": PlantAnswers("Mill", 2400, 40_000, 45, prices={2: 170}),
            "quotes": CORN_QUOTES,
            "currency": "EUR",
            "metric": True,
            "rates": {"USD": 0.9},
        },
        0.9 * (432 * 1.7 / 3.785411784 - 4.55 * BUSHELS_A_TONNE * 60 / 56) + 0.268 * 170,
    ),
    "sunflower in forints": (
        {
            "kind": SUNFLOWER,
            "answers": PlantAnswers("Plain", 900, 30_000, 40, prices={1: 1150, 2: 250}),
            "quotes": SUNFLOWER_QUOTES,
            "currency": "HUF",
            "metric": True,
        },
        0.42 * 1150 + 0.38 * 250 - 520,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_every_kind_has_the_margin_of_its_prices_and_no_warning_but_what_is_assumed(case):
    options, margin = CASES[case]
    scenario = made(**options).scenario
    problem = to_problem(scenario)
    sales = sum(
        each.yield_ * curve[0].price for each, curve in zip(problem.plant.products, problem.market.outputs, strict=True)
    )
    assert sales - problem.market.input[0].price == pytest.approx(margin, rel=1e-5)
    assert [warning.key for warning in scenario_warnings(scenario)] == ["assumed"]
    standing = {each.key for each in assumptions(scenario)}
    assert {"volatility", "correlation", "storage_capacity", "commodity"} <= standing
    assert ({"yield", "basis", "basis_deviation"} <= standing) == (options.get("kind") is not SUNFLOWER)
    assert scenario.horizon.periods == 26 and parse_scenario(dump_scenario(scenario)) == scenario


def test_the_answers_are_the_plants_and_are_not_marked():
    answers = replace(
        SOY_ANSWERS, days_a_week=6.5, holding_cost=2, stocks={0: 650_000, 2: 9e7}, basis={0: -25, 1: 6, 2: 0}
    )
    scenario = made(answers=answers).scenario
    plant, standing = to_problem(scenario).plant, {each.key: each.figures for each in assumptions(scenario)}
    assert set(plant.processing_capacity) == {585_000} and set(plant.minimum_processing) == {0}
    assert (plant.storage_capacity, plant.inventory) == (1_700_000, 650_000)
    assert (plant.processing_cost, plant.holding_cost) == pytest.approx((0.55, 0.02))
    assert scenario.outputs[1].storage_capacity == scenario.outputs[1].inventory == 9e7
    assert [cash_curve(scenario, index).cash[0] for index in range(3)] == [1106, 328, 52.5]
    assert "basis" not in standing and "Soybeans" not in standing["holding_cost"]


def test_what_has_no_futures_is_not_hedged_until_it_is_given_a_lot_size():
    assert to_problem(made(**CASES["canola"][0]).scenario).market.untraded == (1, 2)
    sunflower = made(**CASES["sunflower in forints"][0]).scenario
    assert to_problem(sunflower).market.untraded == (0, 1, 2)
    assert to_problem(edit(sunflower, {"input.lot_size": 50})).market.untraded == (1, 2)


def test_cash_does_not_jump_by_the_spread_when_the_contract_rolls():
    futures, cash, _ = cash_curve(made().scenario, 0)
    assert np.diff(futures).max() == 9 and np.abs(np.diff(cash)).max() < 1.5


def test_an_assumed_basis_stays_so_through_a_roll_and_a_given_one_does_not_become_so():
    moved = next_week(made(answers=replace(SOY_ANSWERS, basis={1: 2})).scenario, 0, [0, 0], 4).scenario
    assert moved.outputs[0].bids[0].basis == 0
    assert assumptions(moved)[0].figures == "Soybeans -9 ¢/bu; Oil -0.25 ¢/lb"


def test_calibrating_ends_the_assumed_volatilities_and_correlations(tmp_path):
    before, after = tmp_path / "before.toml", tmp_path / "after.toml"
    save_scenario(made().scenario, before)
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["calibrate", "--simulated", "--no-prices", "--scenario", str(before), "--save", str(after)])
    was, now = ({each.key for each in assumptions(load_scenario(path))} for path in (before, after))
    assert {"volatility", "correlation"} <= was - now and {"yield", "storage_capacity"} <= now


def test_nothing_of_an_example_is_in_it():
    scenario = made().scenario
    assert [[contract.price for contract in each.contracts] for each in scenario.commodities] == [
        [1131, 1140, 1149, 1158, 1167],
        [322, 324, 326, 328, 330],
        [52.5, 52.75, 53, 53.25, 53.5],
    ]
    assert not any(scenario.book.lists.values()) and not scenario.plant.procurement_premiums
    assert (scenario.name, scenario.notes, scenario.hedging) == ("Riverside", "", None)
    assert scenario.horizon.start_date == START
    assert {bid.basis for each in scenario.commodities for bid in each.bids} == {0}


def without(*tickers):
    return "\n".join(line for line in SOY_QUOTES.splitlines() if not line.startswith(tickers))


def test_months_that_were_not_quoted_are_left_out_and_the_plan_ends_with_the_quotes():
    result = made(quotes=without("ZSK", "ZMQ", "ZMU"))
    assert [contract.name[:3] for contract in result.scenario.input.contracts] == ["Mar", "Jul", "Aug", "Sep"]
    # July's first notice, on 30 June, falls in week 21.
    assert result.scenario.horizon.periods == 22
    assert "Soybeans: Left out, as not quoted: May 2027." in result.notes
    assert any("end with Jul 2027, so the plan covers 22 weeks" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quotes": ""}, "Soybeans needs quotes. Meal needs quotes. Oil needs quotes."),
        ({"quotes": without("ZL")}, "^Oil needs quotes"),
        ({"quotes": without("ZLK", "ZLN", "ZLQ", "ZLU")}, "too soon to plan on. Add the months up to May 2027"),
        ({"quotes": without("ZSK") + "\nSoybeans\tApr\t-20\tK\nMeal\tFeb\t+5\tH"}, "May 2027, which has no quote"),
        ({"kind": CANOLA, "quotes": CANOLA_QUOTES, "currency": "CAD"}, "Oil needs quotes or one price"),
        ({"kind": SUNFLOWER, "quotes": SUNFLOWER_QUOTES, "answers": replace(SOY_ANSWERS, prices={0: 5})}, "has both"),
        ({"answers": replace(SOY_ANSWERS, name=" ")}, "a name"),
        ({"answers": replace(SOY_ANSWERS, daily_capacity=0)}, "daily capacity must be above zero"),
        ({"answers": replace(SOY_ANSWERS, stocks={1: -1})}, "stock of Meal must be zero or more"),
        ({"answers": replace(SOY_ANSWERS, stocks={0: 9e6})}, "more Soybeans in stock than"),
        ({"answers": replace(SOY_ANSWERS, prices={3: 0})}, "price of Hulls must be above zero"),
        ({"currency": "Euro"}, "three-letter code"),
    ],
)
def test_there_is_no_plant_without_prices_or_with_an_impossible_figure(options, message):
    with pytest.raises(InputError, match=message):
        made(**options)


def test_foreign_quotes_wait_for_a_rate():
    with pytest.raises(RateNeededError):
        made(currency="EUR", metric=True)


@pytest.mark.parametrize(("beans", "remarks"), [(1131, 0), (650, 0), (1750, 0), (11.31, 1)])
def test_quotes_are_judged_by_the_usual_range_and_never_by_a_stand_in(beans, remarks):
    update = update_quotes(blank_plant(SOY, "USD", False, START), f"ZSH27\t{beans}\nZSK27\t{beans}")
    assert update.scenario.input.contracts[0].price == (1131 if remarks else beans)
    assert len(update.warnings) == remarks and not [note for note in update.notes if "old prices" in note]


def test_a_thousands_comma_is_never_settled_by_a_stand_in():
    with pytest.raises(InputError, match="1,052"):
        update_quotes(blank_plant(SUNFLOWER, "HUF", True, START), "Mar 2027\t1,052\nApr 2027\t1,060", 0)


def test_pasted_bids_and_volatilities_are_the_planners_own():
    quotes = "Contract\tPrice\tVolatility\n" + "\n".join(f"{line}\t31" for line in SOY_QUOTES.splitlines())
    scenario = made(quotes=quotes + "\nSoybeans\tFeb\t-20\tH\nMeal\tFeb\t+5\tH").scenario
    standing = {each.key: each.figures for each in assumptions(scenario)}
    assert cash_curve(scenario, 0).cash[0] == 1111
    assert "volatility" not in standing and "Soybeans" not in standing["basis"]


@pytest.mark.parametrize("kind", [*PLANT_KINDS.values(), other_kind("Rapeseed", [(name, 20) for name in "ABCD"])])
def test_the_listed_months_reach_the_horizon_from_any_day(kind):
    for day in range(0, 366, 11):
        blank = blank_plant(kind, "USD", True, START + timedelta(day))
        assert not any(each.expired for each in blank.commodities) and blank.horizon.periods == 26


@pytest.mark.parametrize("day", range(0, 366, 29))
def test_the_tutorials_quotes_make_a_plant_with_a_margin_on_any_day(day):
    (quotes,) = blocks(ROOT / "docs" / "tutorial" / "first-plan.md", "text")
    scenario = made(quotes=quotes, start=START + timedelta(day)).scenario
    assert scenario.horizon.periods == 26 and min(row.crush for row in board_crush(scenario)) > 1


@pytest.mark.parametrize(
    ("source", "yields", "message"),
    [("Seed", [], "1 to 4"), (" ", [("Oil", 40)], "a name"), ("Oil", [("oil", 4)], "Two"), ("A", [("B", 140)], "100%")],
)
def test_another_kind_needs_names_and_yields(source, yields, message):
    with pytest.raises(InputError, match=message):
        other_kind(source, yields)


def test_another_kind_knows_a_commodity_by_its_full_name_only():
    kind = other_kind("rapeseed", [("Oil", 42), ("Rapeseed meal", 56)])
    assert [material.commodity for material in kind.materials] == ["rapeseed", None, "rapeseed_meal"]

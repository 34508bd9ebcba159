"""A week's update: any day, newly listed contracts, bids among the quotes, and other units and currencies."""

import io
from datetime import date, timedelta

import openpyxl
import pytest

from engine.base.errors import InputError
from engine.quotes.calendar import listed_months
from engine.quotes.history import PriceFile, ReadOptions
from engine.scenario import (
    RateNeededError,
    edit,
    expected_basis,
    load_scenario,
    moved_on,
    offered_contracts,
    parse_bids,
    pasted_file,
    periods_between,
    save_scenario,
    scenario_warnings,
    todays_basis,
    update_quotes,
    with_currency,
    with_start_date,
    with_todays_basis,
    with_units,
)
from tests.quotes.test_inputs import run
from tests.scenario.cases import PAPER, SOY

MONDAY = date(2026, 12, 21)
PROMPT = edit(SOY, {"outputs[1].sale": "prompt"})
IN_TONNES = SOY
for index in range(3):
    IN_TONNES = with_units(IN_TONNES, index, "tonne", "$/tonne")
IN_EUROS = with_currency(IN_TONNES, "EUR", 0.9)
# Dollars a tonne for 1,060 cents a bushel, 305 dollars a short ton and 46 cents a pound.
A_TONNE = [10.60 * 2204.6226 / 60, 305 * 2204.6226 / 2000, 0.46 * 2204.6226]
BOARD = ["ZSF27\t1060\nZMF27\t305\nZLF27\t46", "Month\tBeans\tMeal\tOil\nJan 27\t1060\t305\t46"]


def nearest(scenario):
    return [owner.contracts[0].price for owner in scenario.commodities]


def test_an_exchange_lists_its_own_months():
    assert listed_months("corn", MONDAY, date(2027, 6, 30)) == ["2027-03", "2027-05", "2027-07"]
    assert listed_months("corn", MONDAY, date(2027, 7, 1))[-1] == "2027-09"
    assert listed_months("crude_oil", date(2026, 12, 22), date(2026, 12, 22)) == ["2027-02"]


def test_an_outage_keeps_its_week_whatever_days_the_plan_is_made_on():
    scenario = SOY
    for days in (8, 6, 1, 1, 1, 1, 3, 11, 3):
        scenario = with_start_date(scenario, scenario.horizon.start_date + timedelta(days))
    assert scenario.horizon.start_date == MONDAY + timedelta(weeks=5)
    assert scenario.plant.processing_capacity.index(0) == SOY.plant.processing_capacity.index(0) - 5


def test_a_delivery_that_is_still_ahead_stays_on_the_book():
    deal = {"quantity": 5000, "price": 1000, "first_date": "2026-12-29"}
    friday = edit(with_start_date(SOY, date(2026, 12, 25)), {"book.purchases": [deal]})
    assert moved_on(friday, date(2026, 12, 28), [0, 0, 0]).scenario.book == friday.book
    assert not moved_on(friday, date(2027, 1, 4), [0, 0, 0]).scenario.book


@pytest.mark.parametrize("weeks", [1, 3, 30, 70])
def test_the_horizon_keeps_its_length_however_many_weeks_have_passed(weeks):
    moved = moved_on(SOY, MONDAY + timedelta(weeks=weeks, days=1), [5, 0, 7]).scenario
    assert (moved.horizon.periods, periods_between(SOY, moved)) == (52, weeks)
    assert [owner.inventory for owner in moved.commodities] == [5, 0, 7]
    assert {int(contract.month[5:]) for contract in moved.input.contracts} == {1, 3, 5, 7, 8, 9, 11}
    assert moved_on(PAPER, weeks, [0, 0]).scenario.horizon.periods == PAPER.horizon.periods


def test_an_undated_plan_knows_how_far_it_has_moved():
    moved = moved_on(PAPER, 3, [0, 0]).scenario
    assert [periods_between(*pair) for pair in ((PAPER, moved), (moved, PAPER), (PAPER, PAPER))] == [3, None, None]


def test_a_newly_listed_contract_follows_the_month_before_until_it_is_quoted():
    update = update_quotes(SOY, "ZSF28\t1120", day=date(2027, 1, 18))
    assert [(c.name, c.price) for c in update.scenario.input.contracts[-2:]] == [("Jan 2028", 1120), ("Mar 2028", 1120)]
    assert any("Newly listed, to keep the horizon: Mar 2028" in note for note in update.notes)
    assert offered_contracts(update.scenario, 0) == [7]
    assert "Mar 2028" in scenario_warnings(update.scenario)[0].message
    assert offered_contracts(update_quotes(update.scenario, "ZSH28\t1120").scenario, 0) == []


@pytest.mark.parametrize("text", BOARD, ids=["tickers", "bare"])
def test_the_boards_quotes_are_converted_to_tonnes_and_euros(text):
    assert nearest(update_quotes(IN_TONNES, text).scenario) == pytest.approx(A_TONNE)
    with pytest.raises(RateNeededError) as need:
        update_quotes(IN_EUROS, text)
    assert (need.value.currency, need.value.own) == ("USD", "EUR")
    update = update_quotes(IN_EUROS, text, rates={"USD": 0.92})
    assert nearest(update.scenario) == pytest.approx([0.92 * price for price in A_TONNE])
    assert sum("1 USD = 0.92 EUR" in note for note in update.notes) == 3
    assert not update.warnings


@pytest.mark.parametrize("text", ["Month\tPrice (cents/bu)\nJan 27\t1060", "Jan 27\t$10.60", "Jan 27\t$1,060.00"])
def test_bare_dollars_and_cents_are_not_taken_for_euros(text):
    assert nearest(update_quotes(IN_EUROS, text, 0, rates={"USD": 0.9}).scenario)[0] == pytest.approx(0.9 * A_TONNE[0])


def test_quotes_that_are_converted_already_need_no_rate():
    file = pasted_file("ZSF27\t355", ReadOptions(units=("EUR/tonne",)))
    assert nearest(update_quotes(IN_EUROS, [file]).scenario)[0] == 355


def test_a_rate_that_is_upside_down_or_idle_is_warned_of():
    assert "upside down" in update_quotes(IN_EUROS, BOARD[0], rates={"USD": 1 / 0.9}).warnings[0]
    assert "is not used" in update_quotes(SOY, BOARD[0], rates={"EUR": 1.1}).warnings[0]


def test_the_command_takes_a_rate(capsys, tmp_path):
    plant, quotes = tmp_path / "plant.toml", tmp_path / "quotes.txt"
    save_scenario(IN_EUROS, plant)
    quotes.write_text(BOARD[0], encoding="utf-8")
    for flags, words in (((), "--rate USD=RATE"), (("--rate", "0.9"), "USD=0.92"), (("--rate", "USD=0"), "above zero")):
        code, _, err = run(capsys, "update", plant, quotes, *flags)
        assert (code, words in err) == (2, True)
    assert "1 USD = 0.92 EUR" in run(capsys, "update", plant, quotes, "--rate", "usd=0,92", "--save", plant)[2]
    assert nearest(load_scenario(plant))[0] == pytest.approx(0.92 * A_TONNE[0])


@pytest.mark.parametrize(
    "bids",
    [
        "Soybeans\tJan\t-20\tH\nSoybeans\tFeb\t-15\tH\nMeal\tJan\t+4\tH",
        "Beans Jan -20 H\nBeans Feb -15 H\nSoybean meal Jan +4 H",
        "Soybean bids\nJan -20 H\nFeb -15 H\nMeal basis:\nJan +4 H",
        "Jan -20 ZSH27\nFeb -15 ZSH27\nJan +4 ZMH27",
        "Product,Delivery,Basis,Futures month\nSoybeans,Jan,-20,H\nMeal,Jan,4,H\nSoybeans,Feb,-15,H",
    ],
    ids=["cells", "words", "titles", "tickers", "headed"],
)
@pytest.mark.parametrize("layout", ["{quotes}\n{bids}", "{bids}\n\n{quotes}"], ids=["after", "before"])
def test_one_paste_holds_every_commoditys_quotes_and_bids(bids, layout):
    scenario = update_quotes(PROMPT, layout.format(quotes=BOARD[0], bids=bids)).scenario
    assert nearest(scenario) == [1060, 305, 46]
    assert [[(bid.month, bid.basis, bid.contract) for bid in owner.bids] for owner in scenario.commodities] == [
        [("2027-01", -20, "Mar 2027"), ("2027-02", -15, "Mar 2027")],
        [("2027-01", 4, "Mar 2027")],
        [],
    ]


@pytest.mark.parametrize("bids", ["Soybeans\tJan\t-20\tH", "Soybean bids\nJan -20 H"])
def test_quotes_are_not_lost_beside_one_commoditys_bids(bids):
    scenario = update_quotes(PROMPT, f"{BOARD[0]}\n{bids}").scenario
    assert (nearest(scenario), scenario.input.bids[0].basis) == ([1060, 305, 46], -20)
    assert update_quotes(PROMPT, f"Decatur, 21 Dec 2026 9:30\n{bids}").scenario.input.bids == scenario.input.bids


@pytest.mark.parametrize(
    "bids",
    [
        "Product,Delivery,Basis,Futures month\nSoybeans,Jan,-20,H\nSorghum,Feb,-5,H",
        "Soybeans\nJan -20 H\nCorn bids\nFeb -5 H",
        "Jan -20 H\nCorn Feb -5 H",
    ],
)
def test_another_crops_bids_never_become_the_plants(bids):
    with pytest.raises(InputError, match="not a bid for one of Soybeans, Meal, Oil"):
        update_quotes(PROMPT, bids, 0)


def test_blank_rows_and_cells_do_not_end_a_table_of_bids():
    text = "Meal\n\nDelivery,Basis,Futures month\nDec,,F\nJan,4,H\n,,\nFeb,5,H\n\nContract,Settle\nZMF27,305"
    meal = update_quotes(PROMPT, text).scenario.outputs[0]
    assert ([bid.basis for bid in meal.bids], meal.contracts[0].price) == ([4, 5], 305)


def test_a_table_with_no_column_for_a_price_is_bids_though_it_names_no_futures_month():
    text = f"{BOARD[0]}\nCommodity\tDelivery\tBasis\n\t\t(cents)\nSoybeans\tJan\t-20"
    assert [(bid.basis, bid.contract) for bid in update_quotes(PROMPT, text).scenario.input.bids] == [(-20, None)]


def test_a_tickers_price_ends_the_bids():
    assert nearest(update_quotes(PROMPT, f"Beans Jan -20 H\n{BOARD[0]}").scenario) == [1060, 305, 46]


def test_a_workbook_holds_quotes_and_bids_on_any_of_its_sheets():
    book, content = openpyxl.Workbook(), io.BytesIO()
    heading = ["Delivery", "Basis", "Futures month"]
    for name, rows in {
        "Board": [["Contract", "Settle"], ["ZSF27", 1060], ["ZMF27", 305]],
        "Meal bids": [heading, [date(2027, 1, 1), 4.5, "H"]],
        "Other": [["ZLF27", 46], [], ["Soybeans"], heading, ["Jan", -20, date(2027, 3, 1)]],
    }.items():
        for row in rows:
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(content)
    scenario = update_quotes(PROMPT, [PriceFile("week.xlsx", content.getvalue())]).scenario
    assert nearest(scenario) == [1060, 305, 46]
    bids = [[(bid.month, bid.basis, bid.contract) for bid in owner.bids] for owner in scenario.commodities]
    assert bids == [[("2027-01", -20, "Mar 2027")], [("2027-01", 4.5, "Mar 2027")], []]


def test_bids_that_name_nobody_are_not_given_to_the_curve_above_them():
    with pytest.raises(InputError, match="Say whose"):
        update_quotes(PROMPT, "Meal\nJan 27\t305\nJan -20 H")
    assert update_quotes(PROMPT, [PriceFile("meal_bids.csv", b"Jan,+4,H")]).scenario.outputs[0].bids[0].basis == 4


def test_todays_basis_moves_every_week_or_else_this_months_bid():
    assert [todays_basis(SOY, index) for index in range(3)] == [-21, -4, 0.25]
    assert expected_basis(with_todays_basis(SOY, 0, -16), 0) == tuple(basis + 5 for basis in SOY.input.basis)
    assert [todays_basis(with_todays_basis(SOY, index, 1.5), index) for index in range(3)] == [1.5] * 3
    bidding = with_start_date(parse_bids("Dec -21 F\nFeb -15 H", SOY, 0).scenario, date(2026, 12, 28))
    typed = with_todays_basis(bidding, 0, -30)
    assert (todays_basis(typed, 0), typed.input.bids[1]) == (-30, bidding.input.bids[1])
    assert any("bids for Soybeans (Feb 2027)" in warning.message for warning in scenario_warnings(typed))

"""Brokers' statements of futures, in the layouts that people have. All are made up."""

import io
import json
from datetime import datetime

import openpyxl
import pytest

from engine import InputError
from engine.quotes.history import AmbiguityError, PriceFile
from engine.scenario import dump_scenario, import_book, parse_scenario, rows_of
from tests.scenario.book.plants import INPUTS, PLANT, deals_of, imported, lots_held

CRUSH = {"Soybeans Mar 2027": 10, "Meal May 2027": -11}
LAYOUTS = {
    "signs": "Symbol,Qty\nZSH27,+10\nZMK27,-11",
    "sides": "Account,Symbol,Side,Qty,Avg Price\n1,/ZSH27,Long,10,1058'2\n1,/ZMK27,Short,11,306.1",
    "a side under any heading": "Symbol,Way,Lots\n@SH27,B,10\n@SMK27,S,11",
    "a side after the figure": "Symbol,Qty\nZSH7,10 L\nZMK7,11 S",
    "brackets": "Commodity,Month,Contracts\nBeans,H27,10\nMeal,K27,(11)",
    "long and short": "Contract\tLong\tShort\tNet\nBeans H27\t12\t2\t10\nMeal May 27\t\t11\t-11\nTotal\t12\t13\t-1",
    "the day's trades beside": "Contract,Buy Qty,Sell Qty,Net Position\nZS Mar27,5,2,10\nZM May27,0,0,-11",
    "an opening price and a net gain": "Symbol,Qty,Open,Net\nZSH7,10,1058.25,4125\nZMK7,-11,306,120",
    "quantities": 'Commodity,Contract,Quantity,Unit\nSoybeans,Mar 2027,"50,000",bu\nMeal,2027-05,-1100,tons',
    "quantities with no unit": "Symbol,Quantity\nZSH27,50000\nZMK27,-1100",
    "a year column": "Product,Month,Year,Position\nZS,Mar,27,10\nZM,MAY,27,-11",
    "days of expiry": "symbol,secType,expiry,multiplier,position\nZS,FUT,20270312,5000,10\nZM,FUT,20270514,100,-11",
    "delivery months": "Commodity,Delivery,Quantity\nSoybeans,Mar 27,10\nSoybean Meal,May 27,-11",
    "a client": "Client,Contract,Delivery,Long,Short\nAcme,ZSH7,Mar 27,10,\nAcme,ZMK7,May 27,,11",
    "Bloomberg, in German": "Ticker;Kauf;Verkauf;Kurs\nS H7 Comdty;10;;1.058,25\nSMK7 Comdty;;11;306,10",
    "roots alone": "Code,Month,Qty\nS,H27,10\nSM,K27,-11",
    "expiry either way round": "Product,Expiry,Qty\nSoybean Futures,03/12/2027,10\nSoybean Meal,05/14/2027,-11",
    "a commodity named once": "Commodity,Month,Lots\nSoybeans,Mar 27,10\nMeal,May 27,-5\n,May 27,-6",
    "lots under their symbol": "Symbol,Qty\nZSH7,10\n11/30/2026,6\n12/02/2026,4\nZMK7,-11",
    "CQG": "Symbol,Net Pos\nF.US.ZSEH27,10\nF.US.ZMEK27,-11",
    "captions": "Soybeans\nMonth,Long,Short\nMar 27,10,\nSoybean meal\nMonth,Long,Short\nMay 27,,11",
    "commodities across": "Month,Soybeans,Meal\nMar 27,10,\nMay 27,,-11\nTotal,10,-11",
    "months across": "Product,Mar 27,May 27,Total\nSoybeans,10,,10\nMeal,,-11,-11",
    "typed": "ZSH7 10\nShort 11 May 27 meal @ 306.10",
    "lined up": (
        "TRADE      LONG   SHORT   CONTRACT DESCRIPTION   PRICE\n"
        "--------   ----   -----   --------------------   -----\n"
        "11/30/26     10           MAR 27 CBT SOYBEANS    10.58 1/4\n"
        "            10*\n"
        "12/07/26             11   MAY 27 CBT SOY MEAL    305.90"
    ),
    "minis": "Symbol,Qty\nZSH7,8\nXKH7,5\nMZSH7,10\nZMK7,-11",
    "minis by size": 'Commodity,Contract,Lots,Contract size\nSoybeans,H27,50,"1,000 bu"\nMeal,K27,-11,100 tons',
    "minis by type": "Contract,Type,Lots\nSoybeans Mar 27,Mini,50\nMeal May 27,Full,-11",
    "lots by date": "Symbol,Trade date,Qty\nZSH7,,10\nZSH7,2026-12-01,6\nZSH7,2026-12-02,4\nZMK7,2026-12-02,-11",
    "lots by label": "Contract,Net\nZSH7,10\n lot 1,6\n lot 2,4\nZMK7,-11",
    "lots by mean price": "Symbol,Qty,Price\nZSH7,6,1050\nZSH7,4,1060\nZSH7,10,1054\nZMK7,-11,306",
    "lots in a second table": "Symbol,Net\nZSH7,10\nZMK7,-11\nOpen trades\nSymbol,Long,Short\nZSH7,6,\nZSH7,4,",
    "totals": "Account,Symbol,Qty\nA,ZSH7,6\nB,ZSH7,4\nAll accounts,ZSH7,10\nA,ZMK7,-11\n,Net ZMK7,-11",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_a_layout_gives_the_same_crush_and_a_second_import_changes_nothing(text):
    read = imported(text)
    assert lots_held(read.scenario) == CRUSH and not any(each.fault for each in read.set_aside)
    again = imported(text, saved := parse_scenario(dump_scenario(read.scenario)))
    assert again.scenario == saved and not again.added


@pytest.mark.parametrize(("name", "want"), json.loads((INPUTS / "expected.json").read_bytes()).items())
def test_a_sample_file_is_read_as_expected(name, want):
    read = imported(content := (INPUTS / name).read_bytes())
    scenario = imported(content, read.scenario).scenario
    lots = {each.name: each.lot for each in PLANT.commodities}
    assert {key: held * lots[key.split()[0]] for key, held in lots_held(scenario).items()} == want.get("held", {})
    assert sorted(deals_of(scenario), key=lambda deal: deal["quantity"]) == want.get("deals", [])
    assert all(any(word in each.text for each in read.set_aside) for word in want.get("must_say", []))


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        *((f"{name},3", "option") for name in ("OZSH7 C1100", "ZSH7P1000", "MAR 27 SOYBEANS 1100 P", "ZS Mar'27 Call")),
        ("ZSH7-ZSK7,5", "spread"),
        ("ZCH7,4", "plant's commodities"),
        ("ZS1!,4", "no contract month"),
        ("ZSF26,5", "no contract Jan 2026"),
        ("ZSK7,ten", "not a number"),
        ("ZSK7,#REF!", "not a number"),
        ("ZSK7,", "no quantity"),
        ("ZSK7,1,2", "line up"),
    ],
)
def test_a_row_that_cannot_be_used_is_shown_with_its_reason(row, reason):
    read = imported(f"Symbol,Qty\nZSH7,10\n{row}\nZMK7,-11")
    (left,) = read.set_aside
    assert lots_held(read.scenario) == CRUSH and left.fault and left.row == 3 and reason in left.reason


def test_a_position_above_the_first_headings_is_shown():
    (left,) = imported("11/30/26,ZSK7,4\nDate,Symbol,Qty\n11/30/26,ZSH7,10").set_aside
    assert (left.row, left.fault) == (1, True)


@pytest.mark.parametrize("cost", ["1058.25", "10.5825", "10.58 1/4", "1058'2", "52912.5", "529125"])
def test_a_price_is_found_in_cents_dollars_or_times_the_size(cost):
    read = imported(f"Symbol,Qty,Cost\nZSH7,10,{cost}")
    assert read.added[0].price == 1058.25 and bool(read.warnings) == (not cost.startswith("1058"))


def test_a_position_is_kept_without_a_price_that_cannot_be_read():
    read = imported("Symbol,Qty,Price\nZSH7,10,various\nZMK7,-11,7")
    assert lots_held(read.scenario) == CRUSH and len(read.warnings) == 2
    assert [row.price for row in read.added] == [None, None]


def test_a_total_that_does_not_add_up_and_a_row_that_may_be_one_are_warned_of():
    assert "not the sum" in imported("Symbol,Qty\nZSH7,6\nZSH7,4\nTotal,13").warnings[0]
    doubtful = imported("Symbol,Qty\nZSH7,6\nZSH7,4\nZSH7,10")
    assert "sum of the others" in doubtful.warnings[0] and lots_held(doubtful.scenario) == {"Soybeans Mar 2027": 20}


def test_positions_replace_those_of_their_account_and_trades_add_to_them():
    held = imported("Account,Symbol,Qty\nA,ZSH7,10\nA,ZLH7,-9\nB,ZMK7,-11").scenario
    later = imported("Account,Symbol,Qty\nA,ZSH7,7", held)
    assert lots_held(later.scenario) == CRUSH | {"Soybeans Mar 2027": 7} and "Oil Mar 2027" in later.warnings[0]
    trades = "Date,Action,Symbol,Quantity\n2026-12-18,BOT,ZSH27,3"
    assert lots_held(imported(trades, imported(trades, later.scenario).scenario).scenario) == CRUSH


def test_of_two_days_statements_only_the_later_counts():
    texts = (f"Positions as of 2026-12-{day}\nSymbol,Qty\nZSH7,{lots}" for day, lots in ((18, 10), (17, 4)))
    read = import_book(PLANT, [PriceFile(text[-1], text.encode()) for text in texts])
    assert lots_held(read.scenario) == {"Soybeans Mar 2027": 10}


def test_a_workbook_gives_futures_and_deals_from_its_sheets():
    book, file = openpyxl.Workbook(), io.BytesIO()
    sheets = {
        "Futures": [("Product", "Month", "Lots"), ("Beans", datetime(2027, 3, 1), 10), ("Meal", "K27", -11)],
        "Oil sales": [("Customer", "Pounds", "Delivery", "Price"), ("Mill", 120_000, datetime(2027, 2, 1), 0.4625)],
        "Notes": [("Call the broker", "on Monday")],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    read = imported(file.getvalue())
    assert lots_held(read.scenario) == CRUSH and any("sheet Notes" in each for each in read.warnings)
    assert deals_of(read.scenario) == [{"quantity": 120_000, "output": "Oil", "price": 46.25}]
    assert str(read.scenario.book.sales[0].last_date) == "2027-02-28"


def test_rows_that_could_be_deals_or_futures_are_asked_about():
    text = "Commodity,Quantity,Delivery,Price\nSoybeans,100000,Mar 2027,1045"
    with pytest.raises(AmbiguityError, match="--kind"):
        imported(text)
    assert lots_held(imported(text, kind="positions").scenario) == {"Soybeans Mar 2027": 20}
    assert deals_of(imported(text, kind="deals").scenario) == [{"quantity": 100_000, "price": 1045}]


@pytest.mark.parametrize("text", ["Month,Soybeans,Meal\nMar 27,1066.5,304.8", "Farm A,Soybeans,Jan 2027,10000,10.5"])
def test_prices_and_deals_with_no_headings_are_not_taken_for_positions(text):
    with pytest.raises(InputError, match="Put headings"):
        imported(text)


@pytest.mark.slow
def test_ten_thousand_rows_are_all_kept():
    rows = (f"2026-11-{1 + n % 30:02},ZSH7,{1 + n % 4},{1000 + n % 80}" for n in range(10_000))
    text = "\n".join(["Trade date,Symbol,Lots,Price", *rows])
    scenario = imported(text).scenario
    assert len(rows_of(scenario)) == 10_000 and lots_held(scenario) == {"Soybeans Mar 2027": 25_000}

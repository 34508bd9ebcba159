"""Plants' own sheets of purchases and sales. All are made up."""

import io

import openpyxl
import pytest

from engine import ScenarioError
from engine.quotes.history import AmbiguityError
from engine.reports.book.rows import rows_table
from engine.reports.csv_file import csv_bytes
from engine.reports.workbook import workbook_bytes
from engine.scenario import DEFAULT_EXAMPLE, load_example, next_week, rows_of, to_problem, with_book
from tests.scenario.book.plants import INPUTS, deals_of, imported

TONNE = 1000 / 0.45359237 / 2000


def window_of(read):
    (row,) = read.added
    return f"{row.first_date:%y%m%d}-{row.last_date:%y%m%d}"


@pytest.mark.parametrize(
    ("written", "window"),
    {
        "Feb-27": "270201-270228",
        "Jan-Mar": "270101-270331",
        "Jan/Feb/Mar 27": "270101-270331",
        "JFM": "270101-270331",
        "Q2 27": "270401-270630",
        "Nov 27 - Jan 28": "271101-280131",
        "LH Feb": "270216-270228",
        "Jan 4-29": "270104-270129",
        "w/c 18 Jan 2027": "270118-270124",
        "15.01.2027 - 05.02.2027": "270115-270205",
        "spot": "261221-261221",
    }.items(),
)
def test_a_delivery_is_read_as_the_trade_writes_it(written, window):
    assert window_of(imported(f"Seller,Bushels,Delivery,Price\nFarm,5000,{written},1045")) == window


def test_dates_that_read_two_ways_are_warned_of_in_the_us_and_asked_about_elsewhere():
    text = "Seller,Quantity,From,To\nFarm,500,1/4/2027,1/8/2027"
    assert window_of(read := imported(text)) == "270104-270108" and "month first" in read.warnings[0]
    assert window_of(imported(text, date_order="dmy")) == "270401-270801"
    assert window_of(imported("Seller,Quantity,From,To\nFarm,500,9/1/2027,2/3/2027")) == "270109-270302"
    with pytest.raises(AmbiguityError, match="--date-order"):
        imported(text, load_example("canola"))


@pytest.mark.parametrize(
    ("headings", "cells", "terms"),
    [
        ("Price", "$10.45", {"price": 1045}),
        ("Price", "15 under H", {"basis": -15}),
        ("Total value", '"$52,250"', {"price": 1045}),
        ("Basis,Value", "-15,52250", {"basis": -15}),
        ("Basis", "(0.15)", {"basis": -15}),
        ("Basis ($)", "-1", {"basis": -100}),
        ("Futures,Basis,Cash price", "10.52,-20,10.32", {"futures_price": 1052, "basis": -20}),
        ("Type,Price", "HTA,10.62", {"futures_price": 1062}),
        ("Type,Price", "Basis,-0.15", {"basis": -15}),
        ("Type,Futures,Basis", "HTA,1062,0", {"futures_price": 1062}),
        ("Type,Price", "DP,", {}),
    ],
)
def test_the_five_ways_of_pricing_are_read_in_cents_or_dollars(headings, cells, terms):
    read = imported(f"Seller,Bushels,Delivery,{headings}\nFarm,5000,Feb 2027,{cells}")
    assert deals_of(read.scenario) == [{"quantity": 5000} | terms]


@pytest.mark.parametrize(("heading", "written"), [("Basis", "125"), ("Basis", "0.0125"), ("Basis (pts)", "125")])
def test_oil_basis_is_read_in_points_or_dollars(heading, written):
    assert imported(f"Customer,Product,Lbs,Delivery,{heading}\nA,Oil,60000,Mar 27,{written}").added[0].basis == 1.25


@pytest.mark.parametrize(
    ("headings", "cells", "tons"),
    [
        ("Tons", '"8,000"', 8000),
        ("Tons", "8k", 8000),
        ("Tons (000s)", "8", 8000),
        ("MT", "1000", 1000 * TONNE),
        ("Volume,UoM", "400,CWT", 20),
        ("Lots", "10", 1000),
        ("Ordered,Shipped", "1000,200", 800),
        ("Contract Qty,Balance", "1000,700", 700),
        ("Tons per week", "100", 900),
        ("Quantity,Unit", "100,tons/month", 200),
    ],
)
def test_a_quantity_is_what_is_still_due_in_the_plants_unit(headings, cells, tons):
    read = imported(f"Customer,Item description,Delivery,{headings}\nMill,Soybean Meal Bulk,Feb-Mar 2027,{cells}")
    assert read.added[0].quantity == pytest.approx(tons)


def test_a_price_by_the_tonne_is_converted_whether_or_not_it_says_so():
    for heading in ("Price USD/MT", "Price"):
        read = imported(f"Buyer,Product,MT,Shipment,{heading}\nImporter,SBM,5000,Mar 2027,335")
        assert read.added[0].price == pytest.approx(335 / TONNE) and bool(read.warnings) == (heading == "Price")


def test_a_small_quantity_does_not_turn_its_neighbours_thousands_into_decimals():
    read = imported('Customer,Product,Quantity,Delivery\nA,Meal,500,Jan 2027\nB,Oil,"120,000",Jan 2027')
    assert [row.quantity for row in read.added] == [500, 120_000]


@pytest.mark.parametrize(
    ("row", "reason"),
    {
        "Futures,Meal,TBD,tons,Mar 2027,,": "not a number",
        "Sale,Meal,100,tons,Smarch,,305": "no date",
        "Sale,Meal,100,tons,Nov 2026,,305": "before the plan starts",
        "Sale,Meal,100,tons,Mar 2027,,3055": "far from today's",
        "Sale,Meal,100,tons,Mar 2027,,-4": "negative",
        "Sale,Meal,100,tons,Mar 2027,Basis,": "has no basis",
        "Sale,Meal,100,tons,Mar 2027,Minimum price,300": "floor",
        "Sale,Oil,4,railcars,Mar 2027,,46": "railcars",
        "Sale,Corn oil,100,lb,Mar 2027,,46": "plant's commodities",
        "Sale,Soybeans,100,bu,Mar 2027,,1060": "the reverse",
    }.items(),
)
def test_a_deal_that_cannot_be_used_is_shown_with_its_reason(row, reason):
    read = imported(f"Side,Product,Quantity,Unit,Delivery,Type,Price\nBuy,Beans,5000,bu,Feb 2027,,1045\n{row}")
    (left,) = read.set_aside
    assert len(read.added) == 1 and left.fault and left.row == 3 and reason in left.reason


def test_only_what_is_still_open_is_booked():
    states = ("Open", "Delivered", "Cancelled", "Partially delivered", "Not delivered")
    rows = (f"C{n},Soybeans,{n}000,bu,2027-03,1045,{state}" for n, state in enumerate(states, 1))
    read = imported("\n".join(["Contract,Commodity,Quantity,Unit,Delivery,Price,Status", *rows]))
    assert [row.quantity for row in read.added] == [1000, 4000, 5000] and "partly" in read.warnings[0]


def test_twins_stay_two_and_a_reference_replaces_its_deal():
    sheet = (
        "Ref,Customer,Product,Tons,Delivery,Price\n,Total Feeds,Meal,100,Mar 27,305\n,Total Feeds,Meal,100,Mar 27,305"
    )
    first = imported(f"{sheet}\nS-1,Mill,Meal,200,Mar 27,").scenario
    second = imported(f"{sheet}\nS-1,Mill,Meal,250,Mar 27,310", first)
    assert (len(second.known), len(second.added), len(second.removed)) == (2, 1, 1)
    assert [tuple(each.values()) for each in deals_of(second.scenario, "price")] == [(100, 305), (100, 305), (250, 310)]


def test_an_old_sheet_does_not_bring_back_what_has_been_delivered():
    sheet = "Ref,Seller,Bushels,From,To,Price\nP-1,Farm,40000,2026-12-21,2027-01-17,1045"
    moved = next_week(imported(sheet).scenario, 0, [0, 0]).scenario
    again = imported(sheet, moved)
    assert deals_of(again.scenario) == [{"quantity": 30_000, "price": 1045}] and "P-1" in again.warnings[0]


def test_a_book_that_cannot_be_met_is_refused_with_the_week_the_rows_and_the_remedy():
    with pytest.raises(ScenarioError, match=r"week 8 \(8 Feb 2027\).*purchase 1, P-9.*Delay or cut"):
        imported("Ref,Seller,Bushels,Delivery\nP-9,Farm,9000000,Feb 2027")


@pytest.mark.parametrize("write", [csv_bytes, lambda table: workbook_bytes({"Book": table})], ids=["csv", "workbook"])
def test_an_exported_book_comes_back_the_same(write):
    example = load_example(DEFAULT_EXAMPLE)
    file = write(rows_table(example, rows_of(example)))
    assert to_problem(imported(file, with_book(example, [])).scenario) == to_problem(example)
    assert to_problem(imported(file, example).scenario) == to_problem(example)


def test_a_counterpartys_name_stays_text():
    scenario = imported((INPUTS / "sales-sheet.csv").read_bytes()).scenario
    table = rows_table(scenario, rows_of(scenario))
    assert b",'=Feed mill B," in csv_bytes(table)
    assert imported(csv_bytes(table)).added[1].counterparty == "=Feed mill B"
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"Book": table})))["Book"]
    assert [cell.data_type for row in sheet for cell in row if cell.value == "=Feed mill B"] == ["s"]

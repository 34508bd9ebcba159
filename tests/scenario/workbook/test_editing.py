"""What is typed in a scenario's workbook arrives, or is refused at its cell."""

import tracemalloc
from datetime import date, datetime

import openpyxl
import pytest

from engine.scenario import ScenarioError, edit, load_scenario, parse_scenario, scenario_workbook
from tests.scenario.cases import HERE, SOY
from tests.scenario.workbook.editing import OpenWorkbook, with_markup

PLANT = load_scenario(HERE / "frozen" / "cash-and-book-format-1.toml")
COST = "plant.processing_cost"


@pytest.fixture
def opened():
    return OpenWorkbook(PLANT)


def test_edits_on_every_sheet_arrive(opened):
    opened.value(COST).value = 64.5
    opened.value("plant.storage_capacity").value = None
    opened.period("plant.processing_capacity", 3).value = 0
    opened.cell("input.contracts", 1, "Price").value = 1071.25
    opened.period("input.usual_basis", 2).value = -11
    opened.cell("correlation.commodities", 1, "Beans").value = 0.7
    opened.cell("book.sales", 0, "Quantity").value = 2500
    read = opened.read()
    assert (read.plant.processing_cost, read.plant.storage_capacity) == (64.5, None)
    assert read.plant.processing_capacity == (80_000, 80_000, 0, *[80_000] * 5)
    assert (read.input.contracts[1].price, read.input.usual_basis[:3]) == (1071.25, (-20, -11, -15))
    assert read.correlation.commodities == ((1, 0.7), (0.7, 1))
    assert read.book.sales[0].quantity == 2500
    assert (read.outputs, read.book.purchases) == (PLANT.outputs, PLANT.book.purchases)


def test_a_schedule_s_usual_value_is_one_cell():
    opened = OpenWorkbook(edit(PLANT, {"plant.processing_capacity[2]": 10}))
    opened.value("plant.processing_capacity").value = 90_000
    assert opened.read().plant.processing_capacity == (90_000, 90_000, 10, *[90_000] * 5)


def test_rows_may_be_added_inserted_and_removed(opened):
    for heading, value in {"Month": datetime(2027, 5, 1), "Price": 1080, "Volatility": 0.19}.items():
        opened.cell("input.contracts", 2, heading).value = value
    opened.book["Book"].delete_rows(opened.cell("book.purchases", 1, "Lots").row)
    opened.book["Book"].insert_rows(opened.cell("book.sales", 0, "Output").row)
    for heading, value in {"Output": "Meal", "Quantity": 50, "First period": 2, "Reference": 1234}.items():
        opened.cell("book.sales", 0, heading).value = value
    read = opened.read()
    assert [(row.name, row.price) for row in read.input.contracts[1:]] == [("Mar 2027", 1064), ("May 2027", 1080)]
    assert read.book.purchases == PLANT.book.purchases[::2]
    assert (read.book.sales[0].reference, read.book.sales[1:]) == ("1234", PLANT.book.sales)


def test_the_owner_s_own_sheets_columns_and_order_change_nothing(opened):
    opened.book.create_sheet("Workings", 0).append(["Cost [draft]", "=1/0", 3])
    opened.book["Curves"].title = "Futures"
    for sheet in opened.book:
        sheet.insert_rows(1, 2)
        sheet.insert_cols(1)
    opened.find("Quoted in (week number)").offset(column=2).value = "Mine"
    opened.find("Mine").offset(1).value = "=NA()"
    opened.find("[book.sales]").offset(column=1).value = "checked on Monday"
    assert opened.read() == PLANT


@pytest.mark.parametrize(
    ("key", "typed", "meant"),
    [
        (COST, " 64.5 ", 64.5),
        (COST, "64,5", 64.5),
        ("plant.storage_capacity", "1,200,000", 1_200_000),
        ("plant.storage_capacity", "No limit", None),
        ("horizon.annual_interest_rate", "5%", 0.05),
        ("horizon.start_date", "2026-12-22", date(2026, 12, 22)),
        ("horizon.start_date", "22/12/2026", date(2026, 12, 22)),
        ("horizon.start_date", "22 Dec 2026", date(2026, 12, 22)),
        ("horizon.start_date", "46378", date(2026, 12, 22)),
    ],
)
def test_text_that_has_one_meaning_is_read(opened, key, typed, meant):
    opened.value(key).value = typed
    table, name = key.split(".")
    assert getattr(getattr(opened.read(), table), name) == meant


@pytest.mark.slow
@pytest.mark.parametrize(
    ("place", "typed", "cause"),
    [
        (lambda book: book.value(COST), "1,200", "two ways"),
        (lambda book: book.value(COST), "$0.62", "no plain number"),
        (lambda book: book.value(COST), "62%", "percentage"),
        (lambda book: book.value(COST), None, "Missing"),
        (lambda book: book.value(COST), "#DIV/0!", "Shows the error"),
        (lambda book: book.value(COST), "=60+2", "formula with no saved value"),
        (lambda book: book.value(COST), datetime(2027, 1, 2), "Must be a number"),
        (lambda book: book.value(COST).offset(column=1), "$/bu", "takes this in"),
        (lambda book: book.find(COST), "plant.procesing_cost", 'Did you mean "processing_cost"'),
        (lambda book: book.value("horizon.start_date"), "01/02/2027", "more than one date"),
        (lambda book: book.value("horizon.start_date"), "Dec 2026", "not a date"),
        (lambda book: book.value("format"), 2, "newer Crushplan"),
        (lambda book: book.value("outputs[1].basis"), 3, "every period has its own"),
        (lambda book: book.period("outputs[1].basis", 4), None, "no value for number 4"),
        (lambda book: book.period("plant.processing_capacity", 4), -1, "zero or more"),
        (lambda book: book.cell("outputs[1].contracts", 1, "Volatility"), 22, "percentage"),
        (lambda book: book.cell("input.contracts", 1, "Price"), None, "Missing"),
        (lambda book: book.cell("input.contracts", 1, "Month"), datetime(2026, 3, 27), "whole year"),
        (lambda book: book.cell("input.contracts", -1, "Volatility"), "Volatilty", "Did you mean"),
        (lambda book: book.cell("correlation.basis", 2, "Beans"), 40, "from -1 to 1"),
        (lambda book: book.cell("correlation.basis", 2, "Beans"), None, "Is blank"),
        (lambda book: book.cell("book.sales", 1, "Output"), "Meel", 'Did you mean "Meal"'),
        (lambda book: book.cell("book.futures", 0, "Contract"), "Feb 2031", "no contract"),
    ],
)
def test_a_refusal_names_the_sheet_and_the_cell(opened, place, typed, cause):
    (cell := place(opened)).value = typed
    assert cause in opened.refusal_at(cell)


def test_periods_beyond_a_shortened_horizon_are_not_dropped_unasked(opened):
    opened.value("horizon.periods").value = 7
    assert "beyond the 7 periods" in opened.refusal_at(opened.period("outputs[1].basis", 8))


def test_a_total_under_the_book_is_no_deal(opened):
    opened.cell("book.purchases", 3, "Quantity").value = 150_000
    assert "when delivery begins" in opened.refusal_at(opened.cell("book.purchases", 3, "First period"))


@pytest.mark.slow
@pytest.mark.parametrize("title", ["[book.purchases]", "[book.sales]", "[input.contracts]", "[by period]", "[list]"])
def test_a_block_that_has_lost_its_title_is_not_passed_over(opened, title):
    opened.find(title).value = None
    with pytest.raises(ScenarioError, match=r'Sheet "\w+", cell'):
        opened.read()


def test_correlations_in_another_order_are_refused(opened):
    across = [opened.cell("correlation.commodities", -1, name) for name in ("Beans", "Meal")]
    down = [opened.cell("correlation.commodities", row, "With") for row in (0, 1)]
    for first, second in (across, down):
        first.value, second.value = second.value, first.value
    assert '"Beans" belongs' in opened.refusal_at(across[0])


def test_a_copied_sheet_is_refused(opened):
    opened.book.copy_worksheet(opened.book["Book"])
    with pytest.raises(ScenarioError, match=r'"Book Copy".*given twice'):
        opened.read()


def test_a_formula_gives_its_saved_value(opened):
    opened.value(COST).value = "=60+4"
    content, formula = opened.content(), "<f>60+4</f>"
    unsaved = formula + ("<v></v>" if openpyxl.LXML else "<v />")
    calculated = {unsaved: f"{formula}<v>64</v>", ' fullCalcOnLoad="1"': ""}
    assert parse_scenario(with_markup(content, calculated)).plant.processing_cost == 64
    # As libraries that cannot calculate save it.
    with pytest.raises(ScenarioError, match="no saved value"):
        parse_scenario(with_markup(content, {unsaved: f"{formula}<v>0</v>"}))


def test_a_far_off_cell_takes_no_room(opened):
    opened.book["Plant"]["XFD20000"] = "stray"
    content = opened.content()
    tracemalloc.start()
    try:
        assert parse_scenario(content) == PLANT
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not an .xlsx"),
        (b"format = 1", "not an .xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "has a password"),
        (scenario_workbook(SOY)[:5000], "damaged"),
        (with_markup(scenario_workbook(SOY), {"</sheetData>": " " * 4_000_000 + "</sheetData>"}), "far larger"),
        (with_markup(scenario_workbook(SOY), {" [": " ("}), "no scenario"),
    ],
    ids=range(6),
)
def test_other_files_are_refused(content, cause):
    with pytest.raises(ScenarioError, match=cause):
        parse_scenario(content, "plant.xlsx")

"""The Book page, and the parts of the book that Today and What-if show."""

import datetime
import json

import pytest

from engine.base.errors import InputError
from engine.quotes.history import PriceFile
from engine.reports.book.deals import todays_fills
from engine.reports.book.position import position_table
from engine.reports.book.rows import rows_table
from engine.reports.csv_file import csv_text
from engine.reports.stamp import stamp_of, stamped
from engine.scenario import booked, edit, import_book, load_example, rolls_due, rows_of, to_problem
from pages.sections.book import import_box
from pages.sections.book.orders import fills_table, orders_frame, with_orders_frame
from pages.sections.book.row_tables import RowTable
from pages.session.workspace import Entry
from pages.widgets.grid_changes import UNTOUCHED, edited_frame
from tests.analysis.plans import BOOKED, CASH, MOVING, TANK, plan_of
from tests.pages.apps import checked, enter, open_page, press, scenario_of
from tests.scenario.cases import SOY

MARKUP = "=1+1 **bold** <b>tag</b> $x$"
EXAMPLE = load_example()
MEAL_SALES, BEAN_FUTURES = RowTable(1, False), RowTable(0, True)
SHEET = f"""Ref,Seller,Commodity,Bushels,Delivery,Price
P-1,{MARKUP},Soybeans,"100,000",Feb 2027,1040
P-2,Farm B,Soybeans,plenty {MARKUP},Feb 2027,1041
"""


def open_book(scenario, tab, **session_state):
    return open_page("book", scenario, accuracy="quick", **{"book-tab": tab}, **session_state)


def at(app, tab):
    """A test's run forgets the open tab, which a browser's does not."""
    app.session_state["book-tab"] = tab
    return app


def ask(app, **entries):
    for label, value in entries.items():
        enter(at(app, "Price a deal"), label, value)
    return at(app, "Price a deal")


def typed(table, scenario, **changes):
    return table.applied(scenario, edited_frame(table.frame(scenario), {**UNTOUCHED, **changes}))


def figures(app):
    return {each.label: each.value for each in app.metric}


def words(app):
    return " ".join(each.value for each in (*app.markdown, *app.caption, *app.warning, *app.error, *app.toast))


def test_a_plant_with_no_book_sees_the_paste_box_and_no_figures():
    app = open_page("book", SOY)
    assert [tab.label for tab in app.tabs] == ["Paste or upload", "Rows", "Price a deal"]
    assert app.text_area and not (app.dataframe or app.metric or app.main.expander)


@pytest.mark.parametrize("scenario", [BOOKED, edit(MOVING, {"book.purchases": [{"quantity": 2, "first_period": 2}]})])
def test_every_tab_draws_for_every_commodity_and_names_stay_text(scenario):
    scenario = edit(scenario, {"input.name": MARKUP, "book.purchases[0].counterparty": MARKUP})
    for tab in ("Position", "Rows"):
        app = open_book(scenario, tab)
        for index in range(len(scenario.commodities)):
            assert not enter(at(app, tab), "Commodity", index).error
            assert app.dataframe or "sold forward" in words(app)
            assert "**bold**" not in words(app) + " ".join(app.main.radio[0].options)
            assert all("<b>tag" not in json.dumps(json.loads(each.proto.spec)) for each in app.get("plotly_chart"))


def test_the_position_on_screen_is_the_books():
    app = open_book(BOOKED, "Position")
    # Twelve beans are bought flat, and the chart has no bar for the total.
    total = app.dataframe[0].value.iloc[-1]
    assert (total["Bought"], total["Net flat price"], total["Basis position"]) == (12, 12, 12)
    assert "Total" not in app.get("plotly_chart")[0].proto.spec
    enter(at(app, "Position"), "Commodity", 1)
    assert "On flat price you are short 8 units" in words(app) and "On basis you are short 16 units" in words(app)


def test_a_paste_is_previewed_and_its_unread_row_stays_until_dismissed():
    app = enter(open_book(SOY, "Paste or upload"), "Paste deals", SHEET)
    assert scenario_of(app) == SOY
    assert list(app.dataframe[0].value.iloc[0])[:3] == ["Purchase", "Soybeans", 100_000]
    assert "1 row could not be read" in words(app) and "**bold**" not in words(app)
    press(at(app, "Paste or upload"), "Use these rows")
    assert [(row.counterparty, row.price) for row in rows_of(scenario_of(app))] == [(MARKUP, 1040)]

    again = scenario_of(app)
    enter(at(app, "Paste or upload"), "Paste deals", SHEET.partition("P-2")[0])
    assert scenario_of(press(at(app, "Paste or upload"), "Nothing is new")) == again
    assert [MARKUP in text for text in app.dataframe[0].value["As written"]] == [True]
    assert not press(at(app, "Paste or upload"), "I have dealt").dataframe


def test_the_readers_question_is_put_and_the_answer_is_for_that_paste_alone():
    sheet = "Commodity,Quantity,Delivery,Price\nSoybeans,5000,Mar 2027,1040"
    app = enter(open_page("book", SOY), "Paste deals", sheet)
    assert "cash deals or futures" in app.warning[0].value and not app.dataframe
    assert list(press(app, "Futures held").dataframe[0].value["Type"]) == ["Futures"]
    assert not enter(app, "Paste deals", sheet.replace("5000", "10000")).dataframe


def test_a_reading_can_be_corrected():
    app = enter(open_page("book", SOY), "Paste deals", SHEET.replace("Feb 2027", "3/4/2027"))
    assert enter(app, "Date order", "dmy").dataframe[0].value["First day"][0] == datetime.date(2027, 4, 3)


def test_a_long_sheet_is_read_once(monkeypatch):
    calls, read = [], import_box.import_book
    monkeypatch.setattr(import_box, "import_book", lambda *given: calls.append(1) or read(*given))
    rows = "".join(f"P-{n},Farm {n},Soybeans,100,Feb 2027,1040\n" for n in range(10_000))
    app = enter(open_page("book", SOY), "Paste deals", SHEET.splitlines(keepends=True)[0] + rows)
    assert len(checked(app.run()).dataframe[0].value) == 10_000
    assert calls == [1]


def test_the_downloaded_book_can_be_brought_in_again_and_doubles_nothing():
    file = csv_text(stamped(rows_table(EXAMPLE, rows_of(EXAMPLE)), "Book", stamp_of(EXAMPLE)))
    again = import_book(EXAMPLE, [PriceFile("book.csv", file.encode())])
    assert not again.set_aside and len(rows_of(again.scenario)) == len(rows_of(EXAMPLE))
    assert position_table(again.scenario).equals(position_table(EXAMPLE))


def test_untouched_rows_stay_as_they_were_and_an_edit_moves_one_figure():
    for commodity in range(3):
        for futures in (False, True):
            assert typed(RowTable(commodity, futures), EXAMPLE) == EXAMPLE
    more = typed(MEAL_SALES, EXAMPLE, edited_rows={1: {"Quantity (short tons)": 123}})
    changed = [(old, new) for old, new in zip(booked(EXAMPLE), booked(more), strict=True) if old != new]
    assert [(new.quantity, new.periods == old.periods) for old, new in changed] == [(123, True)]


@pytest.mark.parametrize("scenario", [EXAMPLE, BOOKED], ids=["dates", "periods"])
def test_retyping_a_name_changes_nothing_that_the_plan_sees(scenario):
    for table in (RowTable(0, False), MEAL_SALES, RowTable(1, True)):
        renamed = typed(table, scenario, edited_rows={n: {"Reference": "x"} for n in table.frame(scenario).index})
        assert renamed != scenario and to_problem(renamed) == to_problem(scenario)


def test_rows_are_added_and_deleted():
    short = typed(BEAN_FUTURES, SOY, added_rows=[{"Contract": "Mar 2027", "Lots": -3}, {}])
    assert list(rows_table(short, rows_of(short))["Quantity"]) == [-15_000]
    assert typed(BEAN_FUTURES, short, deleted_rows=[0]) == SOY


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"Delivery": None}, "Give its delivery"),
        ({"Delivery": "Soon"}, "is no delivery"),
        ({"Quantity (lb)": -5}, "zero"),
        ({"Flat price (¢/lb)": 45, "Basis (¢/lb)": 1}, "whole price"),
        ({"Flat price (¢/lb)": None, "Basis (¢/lb)": 1, "Against": "Feb 2031"}, "no contract"),
    ],
)
def test_a_bad_row_is_refused_by_its_number_in_the_table(cells, message):
    with pytest.raises(InputError, match=f"^Row 1: .*{message}"):
        typed(RowTable(2, False), EXAMPLE, edited_rows={0: cells})


def test_a_refused_row_holds_back_other_changes_that_it_would_wipe_out():
    app = open_book(EXAMPLE, "Paste or upload")
    frame = edited_frame(MEAL_SALES.frame(EXAMPLE), {**UNTOUCHED, "added_rows": [{"Delivery": "Mar 2027"}]})
    entry = Entry("Meal sales", "Book", frame, lambda now: MEAL_SALES.applied(now, frame))
    app.session_state["workspace"].attempt("book-rows-1-deals", entry)
    assert scenario_of(press(at(app, "Paste or upload"), "Record the roll")) == EXAMPLE
    assert "Correct or discard it first" in words(app)


def test_one_click_rolls_futures_and_one_every_deal_on_a_contract():
    deals = [{"quantity": 5000, "month": "2027-02", "basis": -n, "contract": "Jan 2027"} for n in range(5)]
    futures = [{"commodity": "Soybeans", "contract": "Jan 2027", "lots": 4}]
    app = open_book(edit(SOY, {"book.purchases": deals, "book.futures": futures}), "Paste or upload")
    app.number_input[1].set_value(10)
    press(at(app, "Paste or upload"), "Roll 5 deals")
    rolled = scenario_of(press(at(app, "Paste or upload"), "Record the roll"))
    assert [(row.contract, row.basis) for row in rolled.book.purchases] == [("Mar 2027", -10 - n) for n in range(5)]
    assert [(row.contract, row.quantity) for row in rolled.book.futures] == [("Mar 2027", 20_000)]
    assert not rolls_due(rolled)


def test_a_deal_is_priced_and_booked_once():
    # Prices are still, and the plant sells six of oil a week at 60 anyway.
    plant = edit(TANK, {"horizon.start_date": datetime.date(2027, 1, 11)})
    app = ask(open_book(plant, "Price a deal"), Deal=1, Quantity=2, Delivery="Feb 2027", Counterparty=MARKUP)
    assert figures(app)["Break-even flat price"] == "60.00 per unit"
    assert "far from the break-even" in words(ask(app, Agreed=6000)) and "Book it" not in str(list(app.button))
    assert "by +16.00" in words(ask(app, Agreed=62))
    sales = scenario_of(press(app, "Book it")).book.sales
    assert [(row.quantity, row.price, row.counterparty) for row in sales] == [(8, 62, MARKUP)]
    assert not app.metric


def test_a_deal_that_the_plant_cannot_take_is_refused_in_place_of_the_figures():
    plant = edit(TANK, {"horizon.start_date": datetime.date(2027, 1, 11)})
    app = ask(open_book(plant, "Price a deal"), Quantity=1000, Delivery="Jan 2027")
    assert "week" in app.error[0].value and not app.metric


def test_one_click_on_today_records_the_orders_and_leaves_none():
    app = open_page("today", CASH, accuracy="quick", **{"today-orders": True})
    app.session_state["today-orders"] = True
    recorded = scenario_of(press(app, "Record as done"))
    before, after = (plan_of(each).solver.today() for each in (CASH, recorded))
    assert recorded.book.purchases[0].quantity == before.buy and after.buy == 0
    assert recorded.book.futures and all(row.quantity == round(row.quantity) for row in recorded.book.futures)
    assert "orders are in the book" in words(app)


def corrected(**changes):
    fills = todays_fills(plan_of(CASH))
    frame = edited_frame(orders_frame(fills_table(CASH, fills)), {**UNTOUCHED, **changes})
    return fills, with_orders_frame(CASH, fills, frame)


def test_an_order_is_recorded_as_corrected_or_not_at_all():
    fills, whole = corrected()
    last = len(fills) - 1
    _, part = corrected(edited_rows={0: {"Price": 103.5}, 1: {"Done": False}, last: {"Amount": 3}})
    assert part.book.purchases[0].price == 103.5
    assert part.book.sales == whole.book.sales[1:]
    assert part.book.futures[-1].quantity == -6 != whole.book.futures[-1].quantity
    for cells, message in (({"Price": 0.6}, "far from"), ({"Price": None}, "Give"), ({"Amount": 1.5}, "whole lots")):
        with pytest.raises(InputError, match=message):
            corrected(edited_rows={last: cells})


def test_a_shock_is_shown_with_the_book_held_and_its_orders_cannot_be_recorded():
    # At still prices the plant makes thirty of oil, all of it sold on the board.
    held = [{"commodity": "Oil", "contract": "Far", "quantity": -30}]
    plant = edit(TANK, {"outputs[0].basis": 0, "book.futures": held})
    app = press(open_page("what_if", plant, accuracy="quick"), "Oil −5%")
    assert figures(app)["Through the move, with the book as it is"] == "0"
    bare = press(open_page("what_if", edit(plant, {"book": None}), accuracy="quick"), "Oil −5%")
    assert figures(bare)["Through the move, with the book as it is"] == "−90.00"
    app.session_state["today-orders"] = True
    assert checked(app.switch_page("pages/today.py").run()).button(key="record-orders").disabled

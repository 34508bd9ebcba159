import datetime

from engine.scenario import edit, load_example
from tests.pages.apps import enter, open_page, press, scenario_of
from tests.scenario.cases import SOY, released


def today(example):
    return open_page("today", released(example), accuracy="quick")


def asks_for_prices(app):
    return next((warning.value for warning in app.warning if "Enter new prices" in warning.value), "")


def test_the_move_carries_corrected_stocks_and_asks_for_prices_until_they_come():
    app = press(enter(today("canola"), "Canola in stock", 1234), "Move to next week")
    moved, before = scenario_of(app), released("canola")
    assert moved.horizon.start_date == before.horizon.start_date + datetime.timedelta(weeks=1)
    assert moved.input.inventory == 1234
    assert app.title[0].value == "Prices"
    assert "Canola, Oil, Meal" in asks_for_prices(app)
    enter(app.switch_page("pages/prices.py"), "Contracts and prices", f"{moved.input.contracts[-1].name}\t670")
    others = ", ".join(contract.name for contract in moved.input.contracts[:-1])
    assert f"for Canola ({others}), Oil, Meal" in asks_for_prices(press(app, "Use these prices")).replace("\\", "")
    assert not asks_for_prices(press(app, "They have not changed"))


def test_undo_takes_the_move_back_and_stops_asking():
    app = press(today("paper-2010"), "Move to next week")
    assert scenario_of(app).outputs[0].contracts[0].delivery_period == 4
    assert asks_for_prices(app)
    assert not asks_for_prices(press(app, "Undo"))
    assert scenario_of(app) == load_example("paper-2010")


def test_stocks_that_the_plant_cannot_hold_block_the_move():
    app = enter(today("canola"), "Canola in stock", 1e9)
    assert "storage capacity" in app.error[0].value
    assert not [button for button in app.button if button.label == "Move to next week"]


def test_no_advice_is_shown_while_an_edit_stands_refused():
    app = enter(open_page("plant", load_example("paper-2010"), accuracy="quick"), "Processing capacity", -1)
    assert not app.switch_page("pages/today.py").run().metric
    assert press(app, "Discard this edit").metric


def test_an_expired_contract_is_named_until_it_is_removed():
    app = open_page("prices", edit(SOY, {"horizon.start_date": "2027-01-04"}))
    assert "Soybeans Jan 2027 has expired" in app.warning[0].value
    assert "Meal Jan 2027 has expired" in press(app, "Remove what has expired").warning[0].value

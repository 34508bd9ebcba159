"""This week, without a browser."""

from datetime import date, timedelta

import pytest

from engine.scenario import (
    earlier_plan,
    edit,
    keep_plan,
    load_example,
    load_scenario,
    moved_on,
    periods_between,
    save_scenario,
    with_currency,
    with_horizon,
    with_prices_confirmed,
    with_start_date,
)
from engine.scenario.io import weeks
from tests.pages.apps import checked, enter, open_page, press, scenario_of
from tests.quotes.test_inputs import run
from tests.scenario.cases import PAPER, SOY
from tests.whatif.plants import short_plant

PLANT = edit(short_plant(), {"name": "Decatur"})
START = PLANT.horizon.start_date


def this_week(scenario=PLANT):
    return open_page("week", scenario, accuracy="quick")


def moved(app, weeks=1):
    return press(enter(app, "Move on to", scenario_of(app).horizon.start_date + timedelta(weeks=weeks)), "Move the")


def asks_for_prices(app):
    return next((warning.value for warning in app.warning if "Enter new prices" in warning.value), "")


def causes(app):
    return dict(zip(*(app.table[0].value.iloc[:, at] for at in (0, 1)), strict=True)) if app.table else {}


def since(app):
    return next((each.value for each in app.markdown if each.value.startswith("Since")), "")


def test_the_move_fills_in_the_planned_stocks_and_asks_for_prices_until_they_come():
    app = this_week()
    bought, processed = (float(metric.value.split()[0].replace(",", "")) for metric in app.metric[:2])
    assert not causes(app)
    assert scenario_of(moved(app)).input.inventory == pytest.approx(PLANT.input.inventory + bought - processed, abs=1)
    assert "Soybeans, Meal, Oil" in asks_for_prices(app)
    assert not causes(app)
    press(enter(app, "Paste quotes", "ZSH27\t1070\nZSK27\t1082\nZSF27\t1056\nZMH27\t306"), "Use these prices")
    assert "for Meal (Jan 2027, May 2027), Oil" in asks_for_prices(app).replace("\\", "")
    assert not asks_for_prices(press(app, "They have not changed"))
    assert (causes(app)["Futures"] != "0", causes(app)["Basis"]) == (True, "0")
    assert causes(enter(app, "Soybeans basis today", 30))["Basis"].startswith("−")


def test_a_newly_listed_contract_is_offered_until_it_is_priced():
    app = enter(moved(this_week(), 15), "Soybeans Jul 2027", 1111)
    assert (scenario_of(app).horizon.periods, scenario_of(app).input.contracts[-1].price) == (6, 1111)
    offered = [field.label.partition(",")[0] for field in app.number_input if " 2027" in field.label]
    assert offered == ["Meal Jul 2027", "Oil Jul 2027"]


def test_the_exchange_rate_is_asked_for_each_time():
    app = enter(this_week(with_currency(PLANT, "EUR", 0.9)), "Paste quotes", "ZSF27\t1050")
    assert not [button for button in app.button if button.label == "Use these prices"]
    assert "1 USD = 0.92 EUR" in " ".join(each.value for each in enter(app, "Exchange rate: 1 USD", 0.92).caption)
    assert scenario_of(press(app, "Use these prices")).input.contracts[0].price == 966
    enter(app, "Paste quotes", "ZSF27\t1055")
    assert next(field for field in app.number_input if field.label.startswith("Exchange")).value is None


def test_quotes_that_name_no_commodity_go_where_the_planner_says():
    app = enter(enter(this_week(), "Paste quotes", "Jan 27\t303"), "Commodity", 1)
    assert scenario_of(press(app, "Use these prices")).outputs[0].contracts[0].price == 303


def test_undo_takes_back_the_move_of_a_plan_without_dates():
    app = press(enter(this_week(PAPER), "Weeks gone by", 2), "Move the plan")
    assert periods_between(PAPER, scenario_of(app)) == 2
    assert asks_for_prices(app)
    assert list(causes(press(app, "They have not changed")).values())[2:7] == ["0.00"] * 5
    assert not asks_for_prices(press(press(app, "Undo"), "Undo")) and not causes(app)
    assert scenario_of(app) == PAPER


def test_stocks_that_the_plant_cannot_hold_stop_the_orders():
    app = enter(this_week(), "Soybeans in stock", 1e9)
    assert "storage capacity" in app.error[0].value
    assert not app.metric


def test_a_plan_that_was_advised_on_is_found_by_a_later_one_in_another_session():
    open_page("today", PLANT, accuracy="quick")
    later = with_prices_confirmed(moved_on(PLANT, 2, [0, 0, 0]).scenario)
    assert "the plan of 21 Dec 2026" in since(this_week(later))
    assert not causes(this_week(edit(later, {"name": "Cairo"})))


def test_a_move_by_way_of_another_day_and_a_new_name_keep_last_weeks_plan():
    app = press(moved(moved(this_week())), "They have not changed")
    assert "the plan of 21 Dec 2026" in since(app)
    app.session_state["workspace"].apply(lambda now: edit(now, {"name": "January"}))
    assert "That plan was named Decatur" in since(checked(app.run()))


def test_today_offers_to_start_this_week_only_when_the_plan_is_behind():
    current, old = (with_prices_confirmed(with_start_date(PLANT, date.today() - timedelta(days))) for days in (0, 21))
    assert "Start this week" not in [button.label for button in open_page("today", current, accuracy="quick").button]
    app = press(open_page("today", old, accuracy="quick"), "Start this week")
    assert (app.title[0].value, scenario_of(app).horizon.start_date) == ("This week", date.today())


def test_a_data_folder_that_cannot_be_written_is_reported_and_the_tab_still_compares(home):
    home.mkdir()
    (home / "weeks").write_text("in the way", encoding="utf-8")
    app = enter(this_week(), "Soybeans in stock", 5000)
    assert any("not kept for next week" in warning.value for warning in checked(app.run()).warning)
    assert causes(press(moved(app), "They have not changed"))


def test_the_latest_readable_plan_is_found_and_the_oldest_go(home, monkeypatch):
    monkeypatch.setattr(weeks, "MOST_PLANS", 3)
    plans = [with_prices_confirmed(moved_on(PLANT, count, [0, 0, 0]).scenario) for count in range(1, 5)]
    for plan in plans:
        keep_plan(plan)
    assert [earlier_plan(plan) for plan in plans] == [None, None, *plans[1:3]]
    next(home.glob(f"weeks/*/{plans[2].horizon.start_date}.toml")).write_text("[", encoding="utf-8")
    assert earlier_plan(plans[3]) == plans[1]


def test_the_command_keeps_the_plan_that_it_saves_over(capsys, tmp_path):
    plant, quotes = tmp_path / "plant.toml", tmp_path / "quotes.txt"
    save_scenario(with_horizon(PLANT, 5), plant)
    quotes.write_text("ZSH27\t1070", encoding="utf-8")
    assert run(capsys, "update", plant, quotes, "--date", START + timedelta(7), "--save", plant)[0] == 0
    assert earlier_plan(load_scenario(plant)) == with_horizon(PLANT, 5)


def test_no_advice_is_shown_while_an_edit_stands_refused():
    app = enter(open_page("plant", load_example("paper-2010"), accuracy="quick"), "Processing capacity", -1)
    assert not app.switch_page("pages/today.py").run().metric
    assert press(app, "Discard this edit").metric


def test_an_expired_contract_is_named_until_it_is_removed():
    app = open_page("prices", edit(SOY, {"horizon.start_date": "2027-01-04"}))
    assert "Soybeans Jan 2027 has expired" in app.warning[0].value
    assert "Meal Jan 2027 has expired" in press(app, "Remove what has expired").warning[0].value

"""The New plant form, the notice of what is assumed, and reopening the plant last used."""

import datetime
import os

import pytest
from streamlit import config

from engine.scenario import PLANT_KINDS, ScenarioStore, assumptions, blank_plant, load_example, save_scenario
from pages.session import drafts, last_used
from pages.session.workspace import opening_scenario
from tests.disks import read_only
from tests.pages.apps import enter, open_page, press, scenario_of
from tests.scenario.test_assumptions import PLANT

ANSWERS = {"Name": "Riverside", "Daily": 90_000, "Storage": 1_700_000, "Processing": 55, "Soybeans in stock": 650_000}
PASTE = "Paste quotes"


def quotes(*prices):
    """For the months that are listed today."""
    blank = blank_plant(PLANT_KINDS["soybeans"], "USD", False, datetime.date.today())
    return "\n".join(
        f"{root}{'FGHJKMNQUVXZ'[int(contract.month[5:]) - 1]}{contract.month[2:4]}\t{price * (1 + later / 200):.2f}"
        for root, price, owner in zip(("ZS", "ZM", "ZL"), prices, blank.commodities, strict=False)
        for later, contract in enumerate(owner.contracts)
    )


def filled(answers=ANSWERS):
    app = open_page("new_plant", accuracy="quick")
    for label, value in answers.items():
        enter(app, label, value)
    return app


def can_create(app):
    return not app.button("create-plant").disabled


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr("pages.shell.frame.go_home", lambda: None)


def test_a_plant_is_made_only_when_every_commodity_has_the_planners_prices(no_solve):
    app = filled({})
    assert "Still needed: a name, the daily capacity" in app.info[0].value and not can_create(app)
    app = enter(filled(), PASTE, quotes(1131, 322))
    assert "Oil needs quotes" in app.warning[0].value and not can_create(app)
    assert scenario_of(app) == load_example()

    made = scenario_of(press(enter(app, PASTE, quotes(1131, 322, 52.5)), "Create the plant"))
    assert (made.name, made.plant.processing_capacity, made.outputs[1].contracts[0].price) == (
        "Riverside",
        630_000,
        52.5,
    )
    assert ScenarioStore().named("Riverside").scenario == made
    assert "Still needed: a name, the daily capacity" in app.info[0].value
    assert not [box for box in app.sidebar.selectbox if box.label == "Example"]
    assert scenario_of(press(app, "Undo")) == load_example()


def test_a_figure_or_a_rate_never_passes_into_another_unit_or_currency():
    app = enter(enter(filled(), PASTE, quotes(1131, 322, 52.5)), "Units", "Metric")
    assert "the daily capacity, the storage, the processing cost, the stock of Soybeans" in app.info[0].value
    enter(enter(enter(app, "Currency", "EUR"), "Exchange rate", 0.9), "Currency", "BRL")
    assert [box.value for box in app.number_input if box.label.startswith("Exchange rate")] == [None]


def test_a_saved_plant_is_never_replaced_and_one_that_cannot_be_saved_still_opens(home, no_solve):
    ScenarioStore().save(PLANT)
    app = enter(filled(ANSWERS | {"Name": PLANT.name.upper()}), PASTE, quotes(1131, 322, 52.5))
    assert "already named" in app.warning[0].value and not can_create(app)
    enter(app, "Name", "Riverside")
    with read_only(home / "scenarios"):
        press(app, "Create the plant")
    assert scenario_of(app).name == "Riverside" and "not saved" in app.warning[0].value


def test_another_kind_of_plant_needs_no_paste_if_each_commodity_has_one_price(no_solve):
    described = {"Name": "Plain", "Kind": "other", "Input": "Seed", "Output 1": "Oil *x*", "Yield 1": 42}
    figures = {
        "Daily": 900,
        "Storage": 30_000,
        "Processing": 40,
        "Seed in stock": 0,
        "Seed price": 420,
        r"Oil \*x\* p": 1150,
    }
    made = scenario_of(press(filled(described | figures), "Create the plant"))
    assert [(each.name, each.contracts[0].price) for each in made.commodities] == [("Seed", 420), ("Oil *x*", 1150)]
    assert "yield" not in {each.key for each in assumptions(made)}


def test_what_is_assumed_is_shown_until_it_is_edited_or_confirmed():
    def notice(app):
        return "".join(each.label for each in (*app.expander, *app.status) if each.label.startswith("Assumed"))

    app = open_page("plant", PLANT)
    assert "basis, yields, procurement capacity, tanks" in notice(app)
    assert "basis, yields, tanks" in notice(enter(app, "Procurement capacity", 1e6))
    assert "basis, tanks" in notice(app.button("confirm-assumed-yield").click().run())
    assert not notice(press(app, "Confirm all"))


def next_start():
    return open_page("plant", first_start=False)


def leave_edited():
    return scenario_of(enter(open_page("plant", PLANT), "Storage capacity", 1_900_000))


def test_the_plant_last_used_is_reopened_however_old_it_is():
    left = leave_edited()
    for path in drafts.folder().iterdir():
        os.utime(path, (0, 0))
    assert opening_scenario() == scenario_of(app := next_start()) == left
    assert scenario_of(press(app, "Reset")) == PLANT


def test_a_file_on_the_command_line_wins(tmp_path, monkeypatch):
    leave_edited()
    save_scenario(load_example("canola"), tmp_path / "mine.toml")
    monkeypatch.setenv("CRUSHPLAN_SCENARIO", str(tmp_path / "mine.toml"))
    assert opening_scenario() == scenario_of(next_start()) == load_example("canola")


@pytest.mark.parametrize("hosts", [["crush.example.com"], ["localhost", "crush.example.com"], []])
def test_a_shared_server_shows_nobody_anothers_plant(monkeypatch, hosts):
    leave_edited()
    token, real = last_used.token(), config.get_option
    monkeypatch.setattr("streamlit.get_option", lambda key: hosts if key == "server.allowedHosts" else real(key))
    assert scenario_of(next_start()) == load_example()
    leave_edited()
    assert token and not last_used.token()


def test_a_damaged_last_plant_gives_the_example_and_says_so():
    leave_edited()
    (drafts.folder() / f"{last_used.token()}.json").write_text("{")
    app = next_start()
    assert scenario_of(app) == load_example() and "plant last used is no longer here" in app.warning[0].value

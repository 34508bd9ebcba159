import pytest

from engine.scenario import ScenarioStore, edit, load_example
from tests.pages.apps import checked, open_page, scenario_of

BASE = edit(load_example("paper-2010"), {"name": "Base"})


@pytest.fixture(autouse=True)
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("CRUSHPLAN_HOME", str(tmp_path))
    return ScenarioStore()


def press(app, *keys):
    for key in keys:
        checked(app.button(key).click().run())


def costing(cost):
    return edit(BASE, {"plant.processing_cost": cost})


def test_a_tab_saves_over_its_own_file_without_a_question(store):
    app = open_page("scenarios", BASE)
    for cost in (60, 61):
        app.session_state["workspace"].scenario = costing(cost)
        press(app, "save-scenario")
        assert [entry.scenario for entry in store.saved()] == [costing(cost)]


def test_replacing_shows_the_difference_and_asks_again_if_the_file_moves_on(store):
    theirs = store.save(costing(60))
    app = open_page("scenarios", BASE)
    press(app, "save-scenario")
    assert app.dataframe[0].value.to_numpy().tolist() == [["Processing cost", "60 per unit", "72 per unit"]]
    store.save(costing(61), over=theirs)
    press(app, "replace-saved")
    assert store.open(theirs) == costing(61)
    press(app, "replace-saved")
    assert store.open(theirs) == BASE


def test_duplicate_rename_and_delete(store):
    store.save(BASE)
    app = open_page("scenarios")
    press(app, "open-base.toml", "duplicate-base.toml", "rename-base.toml")
    app.text_input("new-name-base.toml").set_value("Winter")
    press(app, "confirm-rename", "delete-base-copy.toml", "saved-cancel")
    assert scenario_of(app).name == "Winter"
    assert sorted(entry.name for entry in store.saved()) == ["Base (copy)", "Winter"]
    press(app, "delete-base-copy.toml", "confirm-delete")
    assert [entry.name for entry in store.saved()] == ["Winter"]


def test_a_blank_name_and_a_damaged_file_get_messages(store):
    store.folder.mkdir()
    (store.folder / "bad.toml").write_text("=")
    app = open_page("scenarios")
    app.text_input("save-name").set_value(" ")
    press(app, "save-scenario")
    assert [error.value[:17] for error in app.error] == ["Must not be blank", "This file cannot "]


def test_an_example_opens_and_undo_brings_the_work_back():
    app = open_page("scenarios", BASE)
    press(app, "example-canola")
    assert scenario_of(app) == load_example("canola")
    press(app, "undo")
    assert scenario_of(app) == BASE

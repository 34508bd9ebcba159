import pytest

from engine.base.errors import InputError
from engine.scenario import edit, load_example, save_scenario
from pages.session.workspace import UNDO_DEPTH, Workspace
from tests.pages.apps import enter, open_page, press, scenario_of


def storage(app):
    return scenario_of(app).plant.storage_capacity


def edited_plant():
    return enter(open_page("plant"), "Storage capacity", 2_000_000)


@pytest.mark.quick
def test_a_deep_link_gets_the_whole_frame():
    app = open_page("plant")
    assert [title.value for title in app.title] == ["Plant"]
    assert app.sidebar.button(key="undo").disabled
    assert app.session_state["accuracy"] == "standard"


def test_an_edit_survives_a_page_switch_and_undo_and_reset_take_it_back():
    app = edited_plant().switch_page("pages/prices.py").run().switch_page("pages/plant.py").run()
    assert app.number_input(key="plant.storage_capacity").value == 2_000_000
    assert scenario_of(press(app, "Reset")) == load_example()
    assert storage(press(app, "Undo")) == 2_000_000
    assert press(app, "Undo").number_input(key="plant.storage_capacity").value == 2_400_000


def test_choosing_an_example_can_be_undone_and_reset_follows():
    app = enter(edited_plant(), "Example", "canola")
    assert scenario_of(app) == load_example("canola")
    assert storage(press(app, "Undo")) == 2_000_000
    assert scenario_of(press(app, "Reset")) == load_example()


def test_a_refused_edit_stays_on_screen_through_a_page_switch_until_discarded():
    app = enter(edited_plant(), "Storage capacity", -5)
    assert "zero or more" in app.error[0].value
    assert storage(app) == 2_000_000
    assert "on the Plant page" in app.switch_page("pages/prices.py").run().error[0].value
    assert app.switch_page("pages/plant.py").run().number_input(key="plant.storage_capacity").value == -5
    assert press(app, "Discard").number_input(key="plant.storage_capacity").value == 2_000_000
    assert not app.error


def test_a_refused_edit_goes_through_once_another_makes_room_for_it():
    app = enter(open_page("plant"), "Procurement capacity", 100_000)
    assert "minimum run" in app.error[0].value
    plant = scenario_of(enter(app, "Minimum run", 0)).plant
    assert (plant.procurement_capacity[0], plant.minimum_processing) == (100_000, 0)
    assert not app.error


def test_undo_reaches_back_a_bounded_way():
    work = Workspace(load_example("paper-2010"), load_example("paper-2010"))
    for cost in range(UNDO_DEPTH + 10):
        work.replace(edit(work.scenario, {"plant.processing_cost": cost}))
    while work.history:
        work.undo()
    assert work.scenario.plant.processing_cost == 9


def test_the_file_from_the_command_line_is_opened_and_its_loss_is_explained(tmp_path, monkeypatch):
    path = tmp_path / "mine.toml"
    save_scenario(load_example("canola"), path)
    monkeypatch.setenv("CRUSHPLAN_SCENARIO", str(path))
    assert scenario_of(open_page("plant")) == load_example("canola")
    path.unlink()
    assert "mine.toml" in open_page("plant").warning[0].value


@pytest.mark.parametrize(("error", "shown"), [(InputError("Too $5"), r"Too \$5"), (KeyError("secret"), "Sorry")])
def test_no_page_shows_a_traceback(monkeypatch, caplog, error, shown):
    app = open_page("plant")

    def fail(scenario):
        raise error

    monkeypatch.setattr("pages.sections.plant.capacity.show_capacity", fail)
    app.run()
    assert not app.exception
    assert app.error[0].value.startswith(shown)
    assert "secret" not in app.error[0].value
    assert ("secret" in caplog.text) == isinstance(error, KeyError)

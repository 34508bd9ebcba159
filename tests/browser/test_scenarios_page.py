"""Saving, opening and moving scenarios, as a planner does it."""

from engine.scenario import ScenarioStore, dump_scenario, edit, load_example, parse_scenario
from tests.browser.harness import Dashboard
from tests.scenario.workbook.editing import OpenWorkbook


def upload(tab, content, name="plant.toml"):
    tab.click("Download or upload")
    tab.page.locator('input[type="file"]').set_input_files(
        {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    )
    tab.wait()


def test_a_scenario_is_uploaded_saved_and_reopened_under_the_name_as_typed(dashboard, server):
    name = "<b>**=1+1**</b> $5 ../up $6"
    scenario = edit(load_example("canola"), {"name": name, "plant.processing_cost": 55})
    upload(dashboard.open("scenarios"), b"format = 1\nnaem = 'x'")
    assert 'plant.toml: naem: Unknown key. Did you mean "name"?' in dashboard.text()
    upload(dashboard, dump_scenario(scenario).encode("utf-16"))
    dashboard.click("Save").refresh()
    assert name in dashboard.text()
    assert ScenarioStore(server.home / "scenarios").named(name).scenario == scenario

    dashboard.open("scenarios").click("Open").click("Download or upload")
    assert parse_scenario(dashboard.download("download-scenario")) == scenario


def test_a_workbook_is_downloaded_edited_and_uploaded(dashboard):
    dashboard.open("scenarios").click("Download or upload")
    scenario = parse_scenario(dashboard.download("download-scenario-workbook"))
    opened = OpenWorkbook(scenario)
    opened.value("plant.processing_cost").value = "lots"
    upload(dashboard, opened.content(), "plant.xlsx")
    assert 'Sheet "Plant", cell B' in dashboard.text()
    opened.value("plant.processing_cost").value = 57
    upload(dashboard, opened.content(), "plant.xlsx")
    assert parse_scenario(dashboard.download("download-scenario")) == edit(scenario, {"plant.processing_cost": 57})


def test_two_tabs_do_not_overwrite_each_other_silently(dashboard, browser, server):
    store = ScenarioStore(server.home / "scenarios")
    dashboard.open("scenarios").fill("Name", "Shared").click("Save")
    with Dashboard.in_new_window(browser, server.url) as other:
        other.open("scenarios").click("Open").fill("Notes", "Theirs").click("Save")
    dashboard.fill("Notes", "Mine").click("Save")
    assert "Not saved yet" in dashboard.text()
    dashboard.click("Keep both")
    assert [store.named(name).scenario.notes for name in ("Shared", "Shared (copy)")] == ["Theirs", "Mine"]

from concurrent.futures import ThreadPoolExecutor

import pytest

from engine.base.errors import InputError
from engine.scenario import edit, load_scenario
from engine.scenario.io.store import ConflictError, ScenarioStore
from tests.scenario.cases import SMALL


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setenv("CRUSHPLAN_HOME", str(tmp_path))
    return ScenarioStore()


def named(name, cost=72):
    return edit(SMALL, {"name": name, "plant.processing_cost": cost})


def test_save_duplicate_rename_and_delete_work_on_ordinary_files(store, tmp_path):
    assert store.saved() == []
    first = store.save(named("Base"))
    assert load_scenario(tmp_path / "scenarios" / "base.toml") == named("Base")
    assert [store.duplicate(first).name for _ in range(2)] == ["Base (copy)", "Base (copy 2)"]
    renamed = store.rename(first, "Winter")
    assert store.open(renamed) == named("Winter")
    store.delete(renamed)
    assert sorted(path.name for path in store.folder.glob("*.toml")) == ["base-copy-2.toml", "base-copy.toml"]


def test_a_tab_cannot_overwrite_rename_or_delete_what_it_has_not_seen(store):
    seen = store.save(named("Base"))
    store.save(named("Base", 80), over=seen)
    for attempt in (
        lambda: store.save(named("Base", 90), over=seen),
        lambda: store.rename(seen, "B"),
        lambda: store.delete(seen),
    ):
        with pytest.raises(ConflictError, match="changed since") as caught:
            attempt()
    assert store.open(seen) == named("Base", 80)
    assert store.save(named("Base", 90), over=caught.value.current).scenario == named("Base", 90)


def test_a_name_in_use_is_never_taken_silently(store):
    store.save(named("Base"))
    other = store.save(named("Other"))
    for attempt in (lambda: store.save(named("BASE ")), lambda: store.rename(other, "base")):
        with pytest.raises(ConflictError, match="already named"):
            attempt()


def test_of_eight_tabs_saving_at_once_exactly_one_wins(store):
    seen = store.save(named("Base"))

    def attempt(cost):
        try:
            return ScenarioStore().save(named("Base", cost), over=seen).scenario
        except ConflictError:
            return None

    with ThreadPoolExecutor(8) as pool:
        assert [won for won in pool.map(attempt, range(8)) if won] == [store.open(seen)]


def test_any_name_stays_in_the_folder_and_comes_back_as_typed(store, tmp_path):
    names = ["../../up", "/etc/x", "..\\up", "..", "CON", "a/b", "a b", "<b>*=1+1*</b>", "大豆" * 100, "𠜎" * 200]
    for name in names:
        store.save(named(name))
    assert sorted(entry.name for entry in store.saved()) == sorted(names)
    assert {path.parent for path in tmp_path.rglob("*.toml")} == {store.folder}
    with pytest.raises(InputError):
        store.find("../up.toml")


def test_a_damaged_file_is_listed_with_its_fault_and_left_alone(store):
    store.folder.mkdir()
    (store.folder / "base.toml").write_text("format = ")
    assert "not valid TOML" in store.saved()[0].fault
    assert store.save(named("Base")).file_name == "base-2.toml"


def test_a_folder_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="CRUSHPLAN_HOME"):
        ScenarioStore(tmp_path / "file" / "scenarios").save(SMALL)

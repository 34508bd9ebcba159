"""Unsaved work and uploads across a refresh, and what the planner is told when the disk will not take them."""

import json
import os
import time

import pytest
from streamlit.testing.v1 import AppTest

from engine.scenario import ScenarioStore, load_example
from pages.session import drafts
from tests.disks import full_disk, read_only
from tests.pages.apps import checked, enter, open_page, scenario_of
from tests.pages.shell.test_frame import edited_plant, storage


def reopened(app):
    return open_page("plant", query=dict(app.query_params))


@pytest.mark.quick
def test_a_refresh_keeps_edits_and_settings_and_a_duplicate_tab_goes_its_own_way():
    first = enter(edited_plant(), "Seed", 7)
    second = reopened(first)
    assert (storage(second), second.session_state["seed"]) == (2_000_000, 7)
    enter(second, "Storage capacity", 1_900_000)
    assert (storage(reopened(first)), storage(reopened(second))) == (2_000_000, 1_900_000)


@pytest.mark.parametrize("token", ["0" * 32, "1" * 32, "../outside", ""])
def test_a_missing_damaged_or_malformed_draft_starts_afresh_and_says_so(home, token):
    edited_plant()
    good = next((home / "drafts").iterdir()).read_text()
    (home / "outside.json").write_text(good)
    (home / "drafts" / f"{'1' * 32}.json").write_text(json.dumps(json.loads(good) | {"scenario": "periods = ["}))
    app = open_page("plant", query={"draft": token})
    assert scenario_of(app) == load_example()
    assert "started afresh" in app.warning[0].value


def test_old_and_surplus_drafts_are_pruned(home, monkeypatch):
    monkeypatch.setattr(drafts, "MOST_DRAFTS", 2)
    tokens = [drafts.new_token() for _ in range(3)]

    def kept_with_ages(*ages):
        for token, age in zip(tokens, ages, strict=True):
            drafts.write(token, {})
            path = home / "drafts" / f"{token}.json"
            os.utime(path, (path.stat().st_mtime - age,) * 2)
        drafts.prune()
        return [drafts.read(token) is not None for token in tokens]

    assert kept_with_ages(10, 30, 20) == [True, False, True]
    assert kept_with_ages(2 * drafts.KEPT_SECONDS, 0, 2 * drafts.KEPT_SECONDS) == [False, True, False]


def downloads(app):
    return [button.proto.id.rpartition("-download-")[2] for button in app.get("download_button")]


@pytest.mark.parametrize(("disk", "cause"), [(full_disk, "the disk is full"), (read_only, "only, or open")])
def test_a_draft_that_cannot_be_written_is_announced_offered_and_written_later(home, disk, cause):
    with disk(home):
        app = edited_plant()
        assert "will be lost" in app.warning[0].value and cause in app.warning[0].value
        assert "draft" in downloads(app)
        assert storage(reopened(app)) == 2_000_000
        assert [path for path in home.rglob("*") if path.is_file()] == []
    assert not [warning for warning in checked(app.run()).warning if "will be lost" in warning.value]
    assert "storage_capacity = 2_000_000" in next((home / "drafts").iterdir()).read_text()


def test_a_refresh_keeps_edits_where_a_file_stands_for_the_folder(home):
    home.write_text("a file")
    app = reopened(edited_plant())
    assert storage(app) == 2_000_000 and "will be lost" in app.warning[0].value


@pytest.mark.parametrize("disk", [full_disk, read_only])
def test_a_save_that_fails_offers_the_download_and_keeps_the_earlier_file(home, disk):
    saved = ScenarioStore().save(load_example())
    app = open_page("scenarios")
    app.text_area("save-notes").set_value("New notes")
    with disk(home):
        checked(app.button("save-scenario").click().run())
    assert app.error[0].value.startswith("Not saved") and "unsaved" in downloads(app)
    assert ScenarioStore().saved() == [saved]
    assert {path.name for path in (home / "scenarios").iterdir()} <= {saved.file_name, ".lock"}


def uploading():
    import streamlit as st

    from pages.session import state

    state.keep_draft()
    if "new" in st.session_state:
        state.keep_files(st.session_state.pop("new"))
    st.session_state["seen"] = state.kept_files(), state.take_notice(), state.draft_fault()


def tab(after=None, **session_state):
    app = AppTest.from_function(uploading, default_timeout=180)
    app.query_params.update(after.query_params if after else {})
    for key, value in session_state.items():
        app.session_state[key] = value
    return checked(app.run())


FILES = {"../beans.csv": (b"1,2", {"decimal": ","}), "oil.csv": (b"\xff3", {}), "empty.csv": (b"", {})}


def test_uploads_survive_refreshes_in_one_copy_until_they_are_removed(home):
    third = tab(tab(tab(new=FILES)))
    assert third.session_state["seen"] == (FILES, None, None)
    assert len(list(home.rglob("*.upload"))) == 3
    assert tab(tab(third, new={})).session_state["seen"] == ({}, None, None)


def test_a_damaged_upload_is_named_and_the_rest_are_kept(home):
    first = tab(new=FILES)
    next(path for path in home.rglob("*.upload") if path.read_bytes() == b"1,2").write_bytes(b"1,3")
    files, notice, _ = tab(first).session_state["seen"]
    assert list(files) == ["oil.csv", "empty.csv"] and notice.endswith("upload them again: ../beans.csv.")
    assert tab(tab(new=FILES)).session_state["seen"] == (FILES, None, None)


def test_uploads_survive_a_refresh_on_a_full_disk(home):
    with full_disk(home):
        files, _, fault = tab(tab(new=FILES)).session_state["seen"]
    assert files == FILES and "the disk is full" in fault


def test_surplus_uploads_and_what_a_crash_left_are_pruned(home, monkeypatch):
    monkeypatch.setattr(drafts, "MOST_UPLOADED_BYTES", 10)
    ages = {
        "new.upload": 1,
        "older.upload": 2,
        "surplus.upload": 3,
        "being.partial": 1,
        "left.partial": 3600,
        "my.txt": 1e8,
    }
    drafts.folder().mkdir(parents=True)
    for name, age in ages.items():
        (drafts.folder() / name).write_bytes(b"12345")
        os.utime(drafts.folder() / name, (time.time() - age,) * 2)
    drafts.prune()
    assert {path.name for path in drafts.folder().iterdir()} == ages.keys() - {"surplus.upload", "left.partial"}

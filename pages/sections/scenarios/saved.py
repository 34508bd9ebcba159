"""The Scenarios page's save form and its list of saved scenarios."""

import functools
from collections.abc import Callable
from typing import ParamSpec

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.quotes.calendar import date_label
from engine.scenario import (
    MAX_NAME_LENGTH,
    MAX_NOTES_LENGTH,
    ConflictError,
    SavedScenario,
    Scenario,
    ScenarioStore,
    differences,
    edit,
    units_of,
)
from pages.session import state
from pages.session.workspace import reason
from pages.shell.frame import offer_download
from pages.widgets.tables import show_table
from pages.widgets.text import md

Arguments = ParamSpec("Arguments")
# The open question, if any: ("replace", "rename" or "delete", the file as it was when it was asked).
_QUESTION = "saved-question"
_REPORT = "saved-report"


def report(message: str, *, failed: bool = False, unsaved: Scenario | None = None) -> None:
    """What came of an action. A scenario that it left `unsaved` is offered as a download."""
    st.session_state[_REPORT] = (message, failed, unsaved)


def show_report() -> None:
    # Always one container, so that the tabs below keep their place.
    with st.container():
        if outcome := st.session_state.pop(_REPORT, None):
            message, failed, unsaved = outcome
            (st.error if failed else st.success)(md(message))
            if unsaved:
                offer_download(unsaved, "download-unsaved")


def _action(work: Callable[Arguments, str | None]) -> Callable[Arguments, None]:
    """A button's callback: closes the open question, and reports what `work` returns or what went wrong."""

    @functools.wraps(work)
    def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        st.session_state.pop(_QUESTION, None)
        try:
            if message := work(*args, **kwargs):
                report(message)
        except InputError as error:
            report(reason(error), failed=True)

    return run


def _ask(kind: str, entry: SavedScenario) -> None:
    st.session_state[_QUESTION] = (kind, entry)


def _asked(kind: str) -> SavedScenario | None:
    asked, entry = st.session_state.get(_QUESTION, ("", None))
    return entry if asked == kind else None


def _cancel_button() -> None:
    st.button("Cancel", key="saved-cancel", on_click=st.session_state.pop, args=(_QUESTION, None))


@_action
def open_scenario(scenario: Scenario) -> str:
    unsaved = state.scenario() not in (state.workspace().origin, scenario)
    state.replace(scenario, opened=True)
    return f'Opened "{scenario.name}".' + (" Undo brings back your unsaved edits." if unsaved else "")


@_action
def _open_saved(entry: SavedScenario) -> None:
    open_scenario(ScenarioStore().open(entry))


def _as_typed() -> Scenario:
    """The scenario on screen, under the name and notes in the form."""
    return edit(
        state.scenario(), {"name": st.session_state["save-name"].strip(), "notes": st.session_state["save-notes"]}
    )


def _write(scenario: Scenario, over: SavedScenario | None) -> str | None:
    try:
        ScenarioStore().save(scenario, over)
    except ConflictError as conflict:
        if conflict.current is None:
            raise
        _ask("replace", conflict.current)
        return None
    except InputError as error:
        report(f"Not saved. {reason(error)}", failed=True, unsaved=scenario)
        return None
    state.apply(lambda _: scenario)
    state.workspace().origin = scenario
    return f'Saved "{scenario.name}".'


@_action
def _save() -> str | None:
    scenario = _as_typed()
    existing = ScenarioStore().named(scenario.name)
    # This tab may replace, unasked, only the very scenario that it opened or last saved.
    seen = existing and existing.scenario in (state.workspace().origin, scenario)
    return _write(scenario, existing if seen else None)


@_action
def _replace(entry: SavedScenario) -> str | None:
    return _write(edit(_as_typed(), {"name": entry.name}), entry)


@_action
def _save_copy() -> str | None:
    scenario = _as_typed()
    return _write(edit(scenario, {"name": ScenarioStore().unused_name(scenario.name)}), None)


@_action
def _duplicate(entry: SavedScenario) -> str:
    return f'Saved "{ScenarioStore().duplicate(entry).name}".'


@_action
def _rename(entry: SavedScenario, key: str) -> str:
    renamed, work = ScenarioStore().rename(entry, st.session_state[key].strip()), state.workspace()
    if renamed.scenario and entry.scenario == work.origin:
        state.apply(lambda scenario: edit(scenario, {"name": renamed.name}))
        work.origin = renamed.scenario
    return f'Renamed "{entry.name}" to "{renamed.name}".'


@_action
def _delete(entry: SavedScenario) -> str:
    ScenarioStore().delete(entry)
    return f'Deleted "{entry.name}".'


def show_save_form() -> None:
    scenario = state.scenario()
    if st.session_state.get("save-for") != (scenario.name, scenario.notes) or "save-name" not in st.session_state:
        st.session_state.update(
            {"save-for": (scenario.name, scenario.notes), "save-name": scenario.name, "save-notes": scenario.notes}
        )
    with st.form("save"):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            st.text_input(
                "Name",
                key="save-name",
                max_chars=MAX_NAME_LENGTH,
                help="Type a new name to keep the saved one as it is.",
            )
            st.form_submit_button("Save", key="save-scenario", type="primary", icon=":material/save:", on_click=_save)
        st.text_area(
            "Notes",
            key="save-notes",
            max_chars=MAX_NOTES_LENGTH,
            height=68,
            help="Anything to remember, such as where the prices came from.",
        )
    with st.container():
        if entry := _asked("replace"):
            _show_conflict(entry, scenario)


def _show_conflict(entry: SavedScenario, scenario: Scenario) -> None:
    st.warning(
        f'Not saved yet. "{md(entry.name)}" was saved on {_when(entry)}, perhaps in another tab, '
        "and is not the version that you opened."
    )
    if entry.scenario and (rows := differences(entry.scenario, scenario)):
        table = pd.DataFrame([(row.label, row.before, row.after) for row in rows], columns=["Input", "Saved", "Yours"])
        show_table(table, "Saved against yours")
    with st.container(horizontal=True):
        st.button("Keep both", key="keep-both", type="primary", on_click=_save_copy, help="Saves yours as a copy.")
        st.button("Replace it with mine", key="replace-saved", on_click=_replace, args=(entry,))
        _cancel_button()


def _when(entry: SavedScenario) -> str:
    return f"{date_label(entry.modified)} at {entry.modified:%H:%M}"


def show_saved() -> None:
    store = ScenarioStore()
    entries = store.saved()
    if not entries:
        st.info("Nothing is saved yet. Give this scenario a name above and press Save.")
    for entry in entries:
        with st.container(border=True):
            _show_entry(entry)
    st.caption(f"Kept as ordinary scenario files in {md(store.folder)}")


def _show_entry(entry: SavedScenario) -> None:
    key = entry.file_name
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(gap="xxsmall"):
            st.markdown(f"**{md(entry.name.strip())}**{_badge(entry)}")
            st.caption(f"Saved {_when(entry)}{_extent(entry.scenario) if entry.scenario else ''}")
        with st.container(horizontal=True, width="content", gap="xsmall"):
            if entry.scenario:
                st.button("Open", key=f"open-{key}", on_click=_open_saved, args=(entry,))
                st.button("Duplicate", key=f"duplicate-{key}", on_click=_duplicate, args=(entry,))
                st.button("Rename", key=f"rename-{key}", on_click=_ask, args=("rename", entry))
            st.button("Delete", key=f"delete-{key}", on_click=_ask, args=("delete", entry))
    if entry.fault:
        st.error(f"This file cannot be opened. {md(entry.fault)}")
    if (asked := _asked("rename")) and asked.file_name == key:
        with st.container(horizontal=True, vertical_alignment="bottom"):
            field = f"new-name-{key}"
            st.text_input("New name", asked.name, key=field, max_chars=MAX_NAME_LENGTH, help="Any text will do.")
            st.button("Save name", key="confirm-rename", type="primary", on_click=_rename, args=(asked, field))
            _cancel_button()
    if (asked := _asked("delete")) and asked.file_name == key:
        st.warning(f'Delete "{md(asked.name)}"? Its file goes for good, and Undo does not bring it back.')
        with st.container(horizontal=True):
            st.button("Delete for good", key="confirm-delete", on_click=_delete, args=(asked,))
            _cancel_button()


def _badge(entry: SavedScenario) -> str:
    if entry.scenario == state.scenario():
        return " :green-badge[On screen]"
    return " :orange-badge[On screen, with unsaved edits]" if entry.scenario == state.workspace().origin else ""


def _extent(scenario: Scenario) -> str:
    units = units_of(scenario)
    start = f" from {units.period_labels[0]}" if units.dates else ""
    return f" · {md(scenario.input.name)}, {scenario.horizon.periods} {units.period_word}s{start}"

"""Inputs bound to the scenario.

Each input is drawn from the scenario and leaves a binding behind. At the start of the next run, `take_edits` turns
whatever was typed into edits, before anything is drawn. Unlike a callback, that cannot be lost when a run is cut short,
as it is when the planner types a number and clicks straight on another page.
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from engine.errors import InputError
from engine.scenario import Scenario, edit
from pages.shared import state
from pages.shared.tables import download_csv
from pages.shared.text import md
from pages.shared.workspace import Edit, reason

Change = Callable[[Scenario, Any], Scenario]

_UNTOUCHED = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}


@dataclass
class _Binding:
    """`seen` is the widget's state when last read. A grid's state lists changes, which count from `base`."""

    widget_key: str
    label: str
    page: str
    change: Change
    seen: Any
    base: pd.DataFrame | None = None

    def value(self, widget_state: Any) -> Any:
        return widget_state if self.base is None else _edited(self.base, widget_state)


def take_edits(page: str) -> None:
    """Apply what has been typed since the last run, and note which page is about to be drawn."""
    workspace = state.workspace()
    for key, binding in _bindings().items():
        now = st.session_state.get(binding.widget_key, binding.seen)
        if now != binding.seen:
            binding.seen, typed = copy.deepcopy(dict(now) if binding.base is not None else now), binding.value(now)
            workspace.attempt(key, _bound(binding.change, typed), label=binding.label, page=binding.page, typed=typed)
    st.session_state["page_title"] = page


def sets(key: str, scale: float = 1) -> Change:
    """The change that puts an entry at a dotted key. A `scale` of 100 reads it as a percentage."""
    return lambda scenario, entry: edit(scenario, {key: entry if scale == 1 or entry is None else entry / scale})


def field(widget: Callable[..., Any], label: str, key: str, value: Any, change: Change, **options: Any) -> None:
    """Any Streamlit input, showing `value`. A new entry becomes `change(scenario, entry)`. The label is plain text."""
    refusal = state.workspace().refusals.get(key)
    shown = refusal.typed if refusal else value
    # Setting it on every run would wipe out what is being typed.
    if key not in st.session_state or st.session_state[key] != shown:
        st.session_state[key] = shown
    _bindings()[key] = _Binding(key, label, st.session_state["page_title"], change, shown)
    with st.container():
        widget(md(label), key=key, **options)
        show_refusal(key)


def number(
    label: str, key: str, value: float | None, change: Change, *, optional: bool = False, **options: Any
) -> None:
    """A number, shown to ten figures. Only an `optional` one may be left empty."""

    def checked(scenario: Scenario, entry: float | None) -> Scenario:
        if entry is None and not optional:
            raise InputError("This needs a number.")
        return change(scenario, entry)

    shown = None if value is None else float(f"{value:.10g}")
    options = {"step": _step(value), "format": "%.10g"} | options
    field(lambda text, **given: st.number_input(text, value=None, **given), label, key, shown, checked, **options)


def grid(label: str, key: str, frame: pd.DataFrame, change: Change, **options: Any) -> None:
    """An editable table, showing `frame`. An edit becomes `change(scenario, edited frame)`, which keeps the row labels.

    Rows that were added are labelled from len(frame) upward.
    """
    refusal = state.workspace().refusals.get(key)
    shown = refusal.typed if refusal else frame
    old = _bindings().get(key)
    # The grid keeps its cursor for as long as it agrees with the scenario. Otherwise a new key starts it afresh.
    if old and old.widget_key in st.session_state and _same(old.value(old.seen), shown):
        widget_key, seen, base = old.widget_key, old.seen, old.base
    else:
        generation = int(old.widget_key.rpartition("-")[2]) + 1 if old else 0
        widget_key, seen, base = f"{key}-{generation}", _UNTOUCHED, shown.reset_index(drop=True)
    _bindings()[key] = _Binding(widget_key, label, st.session_state["page_title"], change, seen, base)
    with st.container(key=key, gap="xsmall"):
        st.data_editor(base, key=widget_key, hide_index=True, placeholder="", alt=label, **options)
        show_refusal(key)
        download_csv(frame, label, key=key)


def action(label: str, key: str, make: Edit, *, restructures: bool = False, **options: Any) -> None:
    """A button that edits the scenario. One that `restructures` it also drops refused edits, which no longer fit."""
    if st.button(md(label), key=key, **options):
        try:
            if restructures:
                state.replace(make(state.scenario()))
            else:
                state.apply(make)
        except InputError as error:
            st.error(md(reason(error)))
        else:
            st.rerun()


def show_refusal(key: str) -> None:
    """The message beside an input whose entry was refused."""
    if refusal := state.workspace().refusals.get(key):
        st.error(f"Not applied. {md(refusal.message)}")
        discard_button(key)


def discard_button(key: str) -> None:
    """Puts a refused input back to the scenario's value."""
    refusals = state.workspace().refusals
    st.button("Discard this edit", key=f"discard-{key}", on_click=refusals.pop, args=(key, None))


def _bindings() -> dict[str, _Binding]:
    return st.session_state.setdefault("bindings", {})


def _bound(change: Change, typed: Any) -> Edit:
    return lambda scenario: change(scenario, typed)


def _step(value: float | None) -> float:
    """Between a hundredth and a tenth of the value, for the + and − buttons."""
    return 10.0 ** (math.floor(math.log10(abs(value))) - 1) if value else 1.0


def _edited(base: pd.DataFrame, changes: Any) -> pd.DataFrame:
    rows = dict(enumerate(base.to_dict("records")))
    for position, cells in changes["edited_rows"].items():
        rows[int(position)].update(cells)
    rows.update(enumerate(changes["added_rows"], start=len(base)))
    for position in changes["deleted_rows"]:
        rows.pop(position, None)
    frame = pd.DataFrame(list(rows.values()), index=list(rows), columns=base.columns)
    for column, kind in base.dtypes.items():
        if pd.api.types.is_datetime64_any_dtype(kind):
            frame[column] = pd.to_datetime(frame[column], format="ISO8601", errors="coerce")
        elif pd.api.types.is_numeric_dtype(kind):
            frame[column] = pd.to_numeric(frame[column], errors="coerce").astype(float)
    return frame


def _same(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    try:
        pd.testing.assert_frame_equal(
            first.reset_index(drop=True), second.reset_index(drop=True), check_dtype=False, rtol=1e-12, atol=0
        )
    except AssertionError:
        return False
    return True

"""Inputs bound to the scenario.

Each input is drawn from the scenario and leaves a binding behind. At the start of the next run, `take_edits` turns
whatever was typed into edits, before anything is drawn. Unlike a callback, that cannot be lost when a run is cut short,
as it is when the planner types a number and clicks straight on another page.
"""

import copy
import functools
import math
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.scenario import FRACTION_A_YEAR, Allowed, Scenario, edit, slot_at, units_of
from pages.session import state
from pages.session.workspace import Edit, Entry, reason
from pages.widgets.grid_changes import UNTOUCHED, edited_frame, mirrored, same_cells
from pages.widgets.tables import download_csv
from pages.widgets.text import md

Change = Callable[[Scenario, Any], Scenario]


@dataclass
class _Binding:
    """`seen` is the widget's state when last read. A grid's state lists changes, which count from `base`."""

    widget_key: str
    label: str
    change: Change
    seen: Any
    restructures: bool = False
    base: pd.DataFrame | None = None
    symmetric: bool = False
    page: str = ""

    def read(self) -> Entry | None:
        """What has been typed since the last reading, if anything."""
        before, typed = self.seen, st.session_state.get(self.widget_key, self.seen)
        if typed == before:
            return None
        self.seen = typed
        if self.base is not None:
            self.seen = copy.deepcopy(dict(typed))
            typed = edited_frame(self.base, self.seen)
            if same_cells(typed, edited_frame(self.base, before)):
                return None
            if self.symmetric:
                typed = mirrored(self.base, typed)
        return Entry(self.label, self.page, typed, lambda scenario: self.change(scenario, typed), self.restructures)


def take_edits(page: str) -> None:
    """Apply what has been typed since the last run, and note which page is about to be drawn."""
    workspace = state.workspace()
    for key, binding in _bindings().items():
        if entry := binding.read():
            workspace.attempt(key, entry)
    st.session_state.update(page_title=page, drawn=set())


def is_drawn(key: str) -> bool:
    """Whether this run has drawn that input."""
    return key in st.session_state["drawn"]


def sets(key: str) -> Change:
    """The change that puts an entry at a dotted key."""
    return lambda scenario, entry: edit(scenario, {key: entry})


def field(
    widget: Callable[..., Any],
    label: str,
    key: str,
    value: Any,
    change: Change,
    *,
    note: str = "",
    restructures: bool = False,
    variant: str = "",
    **options: Any,
) -> None:
    """A Streamlit input, showing `value`. A new entry becomes `change(scenario, entry)`.

    The label and the `note` below it are plain text. Another `variant` makes it another widget.
    """
    refusal = state.workspace().refusals.get(key)
    shown, widget_key = refusal.entry.typed if refusal else value, key + variant
    # Setting it on every run would wipe out what is being typed.
    if widget_key not in st.session_state or st.session_state[widget_key] != shown:
        st.session_state[widget_key] = shown
    _bind(key, _Binding(widget_key, label, change, shown, restructures))
    with st.container(gap="xsmall"):
        # Given as the default too, which is what the browser falls back on if it loses the widget's state.
        widget(md(label), value=shown, key=widget_key, **options)
        if note and not refusal:
            st.caption(md(note))
        _show_refusal(key)


def declared(scenario: Scenario, key: str, change: Change | None = None, **options: Any) -> None:
    """The input for a dotted key, with the label, unit, help and value that its declaration and the scenario give.

    It is a list if given `names`, the `widget` if given one, and otherwise a number. Other options override.
    """
    slot = slot_at(scenario, key)
    unit, allowed, change = units_of(scenario).of(slot), slot.declared.allowed, change or sets(key)
    label = options.pop("label", None) or with_unit(slot.label, slot.declared.symbol)
    value, options = options.pop("value", slot.in_force), {"help": slot.help} | options
    if "names" in options:
        choice(label, key, value, change=change, **options)
    elif "widget" in options:
        field(options.pop("widget"), label, key, value, change, **options)
    elif unit == FRACTION_A_YEAR and isinstance(allowed, Allowed):
        shown, most = None if value is None else round(100 * value, 4), allowed.high
        number(f"{label}, % a year", key, shown, lambda now, entry: change(now, from_percent(entry, most)), **options)
    else:
        if slot.declared.dimension.is_quantity and isinstance(value, float):
            options.setdefault("note", units_of(scenario).commodities[slot.owner].quantity_text(value))
        options.setdefault("placeholder", "It varies" if isinstance(value, tuple) else slot.declared.unset.capitalize())
        number(
            f"{label}, {unit}".removesuffix(", "), key, None if isinstance(value, tuple) else value, change, **options
        )


def number(label: str, key: str, value: float | None, change: Change, **options: Any) -> None:
    """A number, as `readable` shows it. The scenario keeps every digit until another is typed."""
    shown = None if value is None else readable(value)
    options = {"step": step_for(value), "format": "%.10g", **options}
    field(
        st.number_input, label, key, shown, lambda now, entry: now if entry is None else change(now, entry), **options
    )


def choice(
    label: str, key: str, value: Any, names: Mapping[Any, str], change: Change, *, radio: bool = False, **options: Any
) -> None:
    """One of the keys of `names`, from a list or, with `radio`, from a row of buttons."""

    def widget(text: str, value: Any, **given: Any) -> None:
        draw: Any = functools.partial(st.radio, horizontal=True) if radio else st.selectbox
        draw(text, list(names), list(names).index(value), names.get, **given)

    # The browser knows an option by its name, so other names need another widget.
    variant = f"-{zlib.crc32(repr(names).encode())}"
    field(widget, label, key, value, change, variant=variant, **options)


def grid(label: str, key: str, frame: pd.DataFrame, change: Change, *, symmetric: bool = False, **options: Any) -> None:
    """An editable table, showing `frame`. An edit becomes `change(scenario, edited frame)`.

    A `symmetric` one is a column of names and then a square matrix, where each entry is copied across the diagonal.
    """
    refusal, old = state.workspace().refusals.get(key), _bindings().get(key)
    shown = refusal.entry.typed if refusal else frame
    generation = int(old.widget_key.rpartition("-")[2]) + 1 if old else 0
    binding = _Binding(f"{key}-{generation}", label, change, UNTOUCHED, base=shown, symmetric=symmetric)
    # The grid keeps its key, and so its cursor, for as long as the changes that it holds agree with the scenario.
    if old and old.base is not None and old.widget_key in st.session_state:
        base = shown if symmetric and shown.columns.equals(old.base.columns) else old.base
        if same_cells(edited_frame(base, old.seen), shown):
            binding.widget_key, binding.seen, binding.base = old.widget_key, old.seen, base
    _bind(key, binding)
    with st.container(key=key, gap="xsmall"):
        st.data_editor(binding.base, key=binding.widget_key, hide_index=True, placeholder="", alt=label, **options)
        _show_refusal(key)
        download_csv(shown, label, key=key)


def action(label: str, key: str, make: Edit, *, restructures: bool = False, **options: Any) -> None:
    """A button that edits the scenario."""
    if st.button(md(label), key=key, **options):
        try:
            state.workspace().apply(make, restructures=restructures)
        except InputError as error:
            st.error(md(reason(error)))
        else:
            st.rerun()


def discard_button(key: str) -> None:
    """Puts a refused input back to the scenario's value."""
    st.button("Discard this edit", key=f"discard-{key}", on_click=state.workspace().discard, args=(key,))


def from_percent(entry: float, most: float) -> float:
    if not 0 <= entry <= 100 * most:
        raise InputError(f"Give a percentage from 0 to {100 * most:g}, not {entry:g}.")
    return round(entry / 100, 12)


def readable(value: float) -> float:
    """A figure that could have been typed stays as it is. One worked out is cut to six figures, or to whole units."""
    if (typed := float(f"{value:.8g}")) == float(f"{value:.12g}"):
        return typed
    return float(round(value)) if abs(value) >= 1e6 else float(f"{value:.6g}")


def step_for(value: float | None) -> float:
    """Between a hundredth and a tenth of the value, for the + and − buttons."""
    return 10.0 ** (math.floor(math.log10(abs(value))) - 1) if value else 1.0


def _show_refusal(key: str) -> None:
    if refusal := state.workspace().refusals.get(key):
        st.error(f"Not applied. {md(refusal.message)}")
        discard_button(key)


def _bindings() -> dict[str, _Binding]:
    return st.session_state.setdefault("bindings", {})


def _bind(key: str, binding: _Binding) -> None:
    binding.page = st.session_state["page_title"]
    _bindings()[key] = binding
    st.session_state["drawn"].add(key)

"""The Capacity tab: how much the plant can buy, process and store, and when it is shut."""

import statistics
from collections.abc import Sequence

import streamlit as st

from engine.scenario import Scenario, compact, edit, scale_schedule, slot_at, units_of, with_outage
from pages.session import state
from pages.widgets import fields
from pages.widgets.charts import new_chart, series_color, show_chart
from pages.widgets.periods import period_axis, period_grid, period_names, period_values

_LIMITS = ("plant.procurement_capacity", "plant.processing_capacity", "plant.minimum_processing")


def show_capacity(scenario: Scenario) -> None:
    units = units_of(scenario)
    cells = [*st.columns(2), *st.columns(2)]
    for cell, name in zip(cells, _LIMITS, strict=False):
        with cell:
            _show_limit(scenario, name)
    with cells[-1]:
        _show_storage(scenario)
    with st.expander("Shut the plant", icon=":material/construction:"):
        _show_outage(scenario)
    with st.expander(f"Limits {units.period_word} by {units.period_word}", icon=":material/table_rows:"):
        _show_schedules(scenario)
    if not state.workspace().refusals:
        _show_chart(scenario)


def _usual(values: Sequence[float]) -> float:
    return max(statistics.multimode(values))


def _show_limit(scenario: Scenario, key: str) -> None:
    units, values = units_of(scenario), period_values(scenario, key)
    usual = _usual(values)
    others = sum(value != usual for value in values)

    def change(current: Scenario, entry: float) -> Scenario:
        before = period_values(current, key)
        if (old := _usual(before)) and entry > 0:
            return scale_schedule(current, key, entry / old)
        return edit(current, {key: compact([value or entry for value in before]) if entry > 0 else entry})

    note = f", but different in {others} of {len(values)} {units.period_word}s" * bool(others)
    meaning = f"{slot_at(scenario, key).help} Periods that differ from this usual figure change in proportion."
    fields.declared(scenario, key, change, value=usual, note=units.input.quantity_text(usual) + note, help=meaning)


def _show_storage(scenario: Scenario) -> None:
    fields.declared(scenario, "plant.storage_capacity")
    if scenario.plant.storage_capacity is not None:
        fields.action(
            "Lift the storage limit",
            "no-storage-limit",
            lambda current: edit(current, {"plant.storage_capacity": None}),
            type="tertiary",
            icon=":material/all_inclusive:",
        )


def _show_outage(scenario: Scenario) -> None:
    units = units_of(scenario)
    names = period_names(scenario, scenario.horizon.periods - 1)
    left, middle, right = st.columns(3)
    first = left.selectbox("Shut from", names, help="The first period of the stop.")
    # Its options follow the first period, so the stop can never end before it begins.
    last = middle.selectbox("Up to and including", names[names.index(first) :], help="The last period of the stop.")
    rest = right.number_input(
        f"Capacity left, {units.input.quantity}",
        min_value=0.0,
        step=1.0,
        format="%.10g",
        help="Zero for a full stop; more for a slowdown.",
    )
    begins, ends = names.index(first) + 1, names.index(last) + 1
    length = ends - begins + 1
    fields.action(
        f"{'Slow down' if rest else 'Shut'} for {length} {units.period_word}{'s' * (length > 1)}",
        "outage",
        lambda current: with_outage(current, begins, ends, rest),
        type="primary",
    )
    shut = [
        name
        for name, value in zip(names, period_values(scenario, "plant.processing_capacity"), strict=True)
        if not value
    ]
    if 0 < len(shut) <= 12:
        st.caption(f"Now shut: {'; '.join(shut)}. To reopen, use Undo or the table below.")


def _show_schedules(scenario: Scenario) -> None:
    period_grid(scenario, "Limits by period", "limits", _LIMITS)
    fields.action(
        f"Use the usual figures in every {units_of(scenario).period_word}",
        "level-limits",
        lambda current: edit(current, {key: _usual(period_values(current, key)) for key in _LIMITS}),
        disabled=all(len(set(period_values(scenario, key))) == 1 for key in _LIMITS),
    )


def _show_chart(scenario: Scenario) -> None:
    units = units_of(scenario)
    title, positions = period_axis(scenario, scenario.horizon.periods)
    figure = new_chart(title, f"{units.input.quantity} a {units.period_word}", height=280, hovermode="x unified")
    buying, processing, minimum = (period_values(scenario, name) for name in _LIMITS)
    in_force = (buying, processing, tuple(map(min, minimum, processing)))
    for index, (key, values) in enumerate(zip(_LIMITS, in_force, strict=True)):
        line = {"shape": "hv", "color": series_color(index), "dash": ("dash", "solid", "dot")[index]}
        figure.add_scatter(
            x=positions, y=[*values, values[-1]], name=slot_at(scenario, key).label, mode="lines", line=line
        )
    show_chart(figure.update_yaxes(rangemode="tozero", hoverformat=",.10~r"), "Limits by period")

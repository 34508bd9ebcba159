"""The Capacity tab: how much the plant can buy, process and store, and when it is shut."""

import statistics
from collections.abc import Sequence

import streamlit as st

from engine.base.formatting import with_unit
from engine.scenario import Scenario, compact, edit, per_period, tidy, units_of, with_outage
from pages.shell import state
from pages.widgets import fields
from pages.widgets.charts import new_chart, series_color, show_chart
from pages.widgets.periods import Series, period_axis, period_grid, period_names
from pages.widgets.text import md

# Each schedule's key in the plant, its name and symbol, and its help.
_LIMITS = {
    "procurement_capacity": ("Procurement capacity", "K", "The most that you can buy and receive in one period."),
    "processing_capacity": ("Processing capacity", "C", "The most that the plant can process in one period."),
    "minimum_processing": (
        "Minimum run",
        "",
        "The least that the plant must process in a period, even at a loss. It gives way when capacity is lower.",
    ),
}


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


def _schedule(scenario: Scenario, name: str) -> tuple[float, ...]:
    return per_period(getattr(scenario.plant, name), scenario.horizon.periods - 1)


def _usual(values: Sequence[float]) -> float:
    return max(statistics.multimode(values))


def _show_limit(scenario: Scenario, name: str) -> None:
    units, (title, symbol, meaning), values = units_of(scenario), _LIMITS[name], _schedule(scenario, name)
    word, usual = units.period_word, _usual(values)
    others = sum(value != usual for value in values)

    def change(current: Scenario, entry: float) -> Scenario:
        before = _schedule(current, name)
        old = _usual(before)
        scaled = [entry if value == old else tidy(value * entry / old) if old else value for value in before]
        return edit(current, {f"plant.{name}": compact(scaled) if entry >= 0 else entry})

    fields.number(
        f"{with_unit(title, symbol)}, {units.input.quantity} a {word}",
        name,
        usual,
        change,
        note=units.input.quantity_text(usual)
        + (f", but different in {others} of {len(values)} {word}s" * bool(others)),
        help=f"{meaning} Periods that differ from this usual figure change in proportion.",
    )


def _show_storage(scenario: Scenario) -> None:
    units, storage = units_of(scenario).input, scenario.plant.storage_capacity
    fields.number(
        f"Storage capacity, {units.quantity}",
        "storage_capacity",
        storage,
        fields.sets("plant.storage_capacity"),
        placeholder="No limit",
        note="" if storage is None else units.quantity_text(storage),
        help=md(f"The most {units.name} in stock at the end of a period."),
    )
    if storage is not None:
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
    shut = [name for name, value in zip(names, _schedule(scenario, "processing_capacity"), strict=True) if not value]
    if 0 < len(shut) <= 12:
        st.caption(f"Now shut: {'; '.join(shut)}. To reopen, use Undo or the table below.")


def _show_schedules(scenario: Scenario) -> None:
    units = units_of(scenario)
    columns = {
        with_unit(title, units.input.quantity): Series(f"plant.{name}", _schedule(scenario, name), meaning)
        for name, (title, _, meaning) in _LIMITS.items()
    }
    period_grid(scenario, "Limits by period", "limits", columns)
    fields.action(
        f"Use the usual figures in every {units.period_word}",
        "level-limits",
        lambda current: edit(current, {f"plant.{name}": _usual(_schedule(current, name)) for name in _LIMITS}),
        disabled=all(len(set(series.values)) == 1 for series in columns.values()),
    )


def _show_chart(scenario: Scenario) -> None:
    units = units_of(scenario)
    title, positions = period_axis(scenario, scenario.horizon.periods)
    figure = new_chart(title, f"{units.input.quantity} a {units.period_word}", height=280, hovermode="x unified")
    buying, processing, minimum = (_schedule(scenario, name) for name in _LIMITS)
    in_force = (buying, processing, tuple(map(min, minimum, processing)))
    for index, ((name, _, _), values) in enumerate(zip(_LIMITS.values(), in_force, strict=True)):
        line = {"shape": "hv", "color": series_color(index), "dash": ("dash", "solid", "dot")[index]}
        figure.add_scatter(x=positions, y=[*values, values[-1]], name=name, mode="lines", line=line)
    show_chart(figure.update_yaxes(rangemode="tozero", hoverformat=",.10~r"), "Limits by period")

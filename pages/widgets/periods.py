"""Tables and charts with one entry a period."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.scenario import Scenario, compact, edit, per_period, slot_at, units_of
from pages.widgets import fields

SIX_FIGURES = "%,.6g"
_TALLEST_GRID = 388


def quantity_format(scenario: Scenario) -> str:
    """For a column of the input's quantities: whole units, unless the plant is counted in a few large ones."""
    plant = scenario.plant
    largest = max(*per_period(plant.procurement_capacity, 1), *per_period(plant.processing_capacity, 1))
    return "%,.0f" if largest >= 1000 else SIX_FIGURES


def period_names(scenario: Scenario, count: int) -> list[str]:
    """Such as "Week 3, 4 Jan 2027", or "Week 3"."""
    units = units_of(scenario)
    labels, word = units.period_labels[:count], units.period_word.title()
    return (
        [f"{word} {period}, {label}" for period, label in enumerate(labels, start=1)] if units.dates else list(labels)
    )


def period_axis(scenario: Scenario, count: int) -> tuple[str, list[Any]]:
    """The title and the positions for a chart's time axis: dates where the plan has them."""
    units = units_of(scenario)
    return ("", list(units.dates[:count])) if units.dates else (units.period_word.title(), list(range(1, count + 1)))


def period_values(scenario: Scenario, key: str) -> tuple[float, ...]:
    """A schedule written out."""
    slot = slot_at(scenario, key)
    schedule = slot.declared.schedule
    assert schedule
    return per_period(slot.value or schedule.neutral or 0.0, schedule.length(scenario.horizon.periods))


def period_grid(scenario: Scenario, label: str, key: str, schedules: Sequence[str]) -> None:
    """An editable table with a row for each period and a column for each of these dotted keys."""
    units = units_of(scenario)
    columns = {with_unit(slot.label, units.of(slot)): slot for slot in (slot_at(scenario, key) for key in schedules)}
    frame = pd.DataFrame({header: period_values(scenario, slot.key) for header, slot in columns.items()}, dtype=float)
    word, count = units.period_word.title(), len(frame)
    frame.insert(0, word, period_names(scenario, count))

    def change(current: Scenario, edited: pd.DataFrame) -> Scenario:
        changes = {}
        for header, slot in columns.items():
            if (blank := edited[header].isna()).any():
                raise InputError(f"{header} is empty in {word.lower()} {blank.argmax() + 1}. Give it a number.")
            if (values := tuple(edited[header])) != tuple(frame[header]):
                listed = slot.declared.schedule and slot.declared.schedule.listed
                changes[slot.key] = values if listed else compact(values)
        return edit(current, changes)

    layout = {
        head: st.column_config.NumberColumn(
            help=slot.help, format=quantity_format(scenario) if slot.declared.dimension.is_quantity else SIX_FIGURES
        )
        for head, slot in columns.items()
    }
    height = _TALLEST_GRID if count > 10 else "auto"
    fields.grid(label, key, frame, change, column_config=layout, disabled=[word], height=height)

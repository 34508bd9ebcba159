"""Tables and charts with one entry a period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.scenario import Scenario, compact, edit, units_of
from pages.widgets import fields

_TALLEST_GRID = 388


@dataclass(frozen=True)
class Series:
    """One editable column. `key` is its place in the scenario, which may hold one number if it `compacts`."""

    key: str
    values: Sequence[float]
    help: str
    compacts: bool = True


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


def period_grid(scenario: Scenario, label: str, key: str, columns: Mapping[str, Series]) -> None:
    """An editable table with a row for each period and a column for each series."""
    word, count = units_of(scenario).period_word.title(), len(next(iter(columns.values())).values)
    frame = pd.DataFrame({header: series.values for header, series in columns.items()}, dtype=float)
    frame.insert(0, word, period_names(scenario, count))

    def change(current: Scenario, edited: pd.DataFrame) -> Scenario:
        changes = {}
        for header, series in columns.items():
            if (blank := edited[header].isna()).any():
                raise InputError(f"{header} is empty in {word.lower()} {blank.argmax() + 1}. Give it a number.")
            if (values := tuple(edited[header])) != tuple(series.values):
                changes[series.key] = compact(values) if series.compacts else values
        return edit(current, changes)

    layout = {
        header: st.column_config.NumberColumn(help=series.help, format="%,.10g") for header, series in columns.items()
    }
    height = _TALLEST_GRID if count > 10 else "auto"
    fields.grid(label, key, frame, change, column_config=layout, disabled=[word], height=height)

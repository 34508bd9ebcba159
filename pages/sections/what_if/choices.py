"""What the sweep tabs ask: which input, over what range, and which profit. And what they say of invalid points."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.scenario import FRACTION_A_YEAR, Scenario, Setting, per_period, tidy, units_of, value_text
from engine.whatif.levers import HORIZON, Move, is_group, is_scalable, levers, usual_range
from engine.whatif.sweep import Point
from pages.shell.workspace import reason
from pages.widgets import fields
from pages.widgets.text import distinct, md

_SCALE, _SET = "% change", "Set to"


@dataclass(frozen=True)
class Axis:
    """`values` are the `moves` as the planner typed them, in the unit of `title`. `present` is today's, if just one."""

    title: str
    moves: list[Move]
    values: list[float]
    present: float | None


def choose_axis(scenario: Scenario, name: str, label: str, first_key: str, most_points: int) -> Axis:
    """A row of inputs. `name` keeps them apart from another row's."""
    known = {lever.key: lever for lever in levers(scenario)}
    which, how, *ends, count = st.columns([3, 2, 1.5, 1.5, 1.5])
    lever = known[_choose_lever(which, name, label, known, first_key)]
    is_schedule = isinstance(lever.value, tuple) and len(set(lever.value)) > 1
    modes = [_SCALE] * is_scalable(lever) + [_SET] * (not is_group(lever.key))
    mode = how.selectbox(
        "How",
        modes,
        index=0 if is_schedule else len(modes) - 1,
        help="A % change multiplies what is there, and keeps a schedule's shape. Set to puts one value in its place.",
        **_kept(name, "how", lever.key, modes, is_schedule),
    )
    scaled, in_percent = mode == _SCALE, lever.unit == FRACTION_A_YEAR
    factor = 100 if in_percent else 1
    low, high = (-10.0, 10.0) if scaled else (tidy(end * factor) for end in usual_range(scenario, lever))
    unit = "% change" if scaled else "% a year" if in_percent else lever.unit
    low, high = (
        place.number_input(
            word,
            value=float(default),
            step=fields.step_for(high),
            format="%.10g",
            help=md(with_unit(f"The {which_end} value", unit)),
            **_kept(name, word, lever.key, unit, default),
        )
        for place, word, which_end, default in zip(ends, ("From", "To"), ("first", "last"), (low, high), strict=True)
    )
    points = count.number_input("Points", 2, most_points, 5, help="Evenly spaced.", **_kept(name, "points"))
    if not np.isfinite(high - low) or low == high:
        raise InputError("From and To must be two different numbers.")
    spaced = np.linspace(low, high, points)
    values = sorted({float(round(value)) if lever.key == HORIZON else tidy(value, 10) for value in spaced})
    st.caption(md(_explanation(lever, scaled, is_schedule, unit, units_of(scenario).period_word)))
    moves = [Move(lever.key, tidy(1 + value / 100 if scaled else value / factor), scaled) for value in values]
    present = None if is_schedule or lever.value is None else per_period(lever.value, 1)[0] * factor
    return Axis(with_unit(lever.label, unit), moves, values, 0.0 if scaled else present)


def choose_profit(scenario: Scenario, name: str, points: Sequence[Point]) -> tuple[bool, str]:
    """Whether profit is net of opening stock, and its label with the currency."""
    plants = [point.job.problem.plant for point in points if point.job]
    net, label = True, "Expected profit"
    if any(plant.inventory or any(product.inventory for product in plant.products) for plant in plants):
        net = not st.toggle(
            "Count the opening stock's value",
            help="Off: profit is net of opening stock at each point's own prices, as on Today. On: all cash, so a "
            "price move also shows what the stock on hand gains or loses.",
            **_kept(name, "with-stock"),
        )
        label = "Profit net of opening stock" if net else "Profit with opening stock"
    return net, with_unit(label, units_of(scenario).currency.strip())


def fault_text(point: Point) -> str:
    return reason(point.fault) if point.fault else ""


def notes_last(rows: list[dict[str, float | str]]) -> pd.DataFrame:
    """The rows as a table, where only some have a note and some have nothing else."""
    table = pd.DataFrame(rows)
    return table.drop(columns="Note").assign(Note=table["Note"].fillna("")) if "Note" in table else table


def show_faults(points: Sequence[Point], names: Sequence[str]) -> None:
    """The first invalid point's message. The others' are in the table."""
    faults = [(name, point) for name, point in zip(names, points, strict=True) if point.fault]
    if faults:
        name, point = faults[0]
        more = f" The table gives the reason for {len(faults) - 1} more." * (len(faults) > 1)
        st.warning(md(f"Left out: {name}. {fault_text(point)}{more}"))


def _choose_lever(place: Any, name: str, label: str, known: dict[str, Setting], first_key: str) -> str:
    labels = dict(zip(known, distinct([lever.label for lever in known.values()]), strict=True))
    return place.selectbox(
        label,
        list(known),
        index=list(known).index(first_key),
        format_func=labels.__getitem__,
        help="Any number of the scenario. Type to search.",
        **_kept(name, "lever", labels),
    )


def _kept(name: str, widget: str, *depends_on: object) -> dict[str, Any]:
    """Options that keep an entry across pages, for as long as what it depends on stays the same."""
    return {"key": f"{name}-{widget}-{zlib.crc32(repr(depends_on).encode())}", "persist_state": "session"}


def _explanation(lever: Setting, scaled: bool, is_schedule: bool, unit: str, word: str) -> str:
    if is_group(lever.key):
        return "From and To are changes in percent, made to each of these alike."
    now = f"Now {value_text(lever)}."
    if is_schedule and scaled:
        return f"{now} Each {word} is changed by the same percentage, so the schedule keeps its shape."
    if is_schedule:
        return f"{now} Each value replaces the whole schedule: it holds in every {word}."
    return f"{now} From and To are in {'percent of that' if scaled else unit}." if unit else now

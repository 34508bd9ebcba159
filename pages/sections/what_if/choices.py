"""What the sweep tabs ask: which input, over what range, and which profit. And what they say of invalid points."""

from collections.abc import Sequence

import numpy as np
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.reports.sweeps import SweepAxis, fault_text, shown_unit
from engine.scenario import Scenario, Setting, per_period, tidy, units_of, value_text
from engine.whatif.levers import HORIZON, LeverMove, is_group, is_scalable, levers, usual_range, usual_step
from engine.whatif.sweep import Point
from pages.widgets import fields
from pages.widgets.choices import lasting
from pages.widgets.text import distinct, md

_SCALE, _ADD, _SET = "% change", "Add", "Set to"


def choose_axis(scenario: Scenario, name: str, label: str, first_key: str, most_points: int) -> SweepAxis:
    """A row of inputs. `name` keeps them apart from another row's."""
    known = {lever.key: lever for lever in levers(scenario)}
    which, how, *ends, count = st.columns([3, 2, 1.5, 1.5, 1.5])
    labels, about = lever_labels(known), "Any number of the scenario. Type to search."
    first, kept = list(known).index(first_key), lasting(f"{name}-lever", labels)
    lever = known[which.selectbox(label, list(known), first, labels.__getitem__, help=about, **kept)]
    is_schedule = isinstance(lever.value, tuple) and len(set(lever.value)) > 1
    step, (own_unit, factor) = usual_step(scenario, lever), shown_unit(lever)
    modes = [_SCALE] * is_scalable(scenario, lever) + [_ADD] * bool(step) + [_SET] * (not is_group(lever.key))
    mode = how.selectbox(
        "How",
        modes,
        index=0 if is_schedule else len(modes) - 1,
        help="% change and Add alter what is there, and keep a schedule's shape. Set to puts one value in its place.",
        **lasting(f"{name}-how", lever.key, modes, is_schedule),
    )
    scaled, added = mode == _SCALE, mode == _ADD
    unit = "% change" if scaled else f"change in {own_unit or 'points'}" if added else own_unit
    low, high = -10.0, 10.0
    if not scaled:
        usual = (-2 * step, 2 * step) if step and added else usual_range(scenario, lever)
        low, high = (tidy(end * factor, 4) for end in usual)
    low, high = (
        place.number_input(
            word,
            value=float(default),
            step=fields.step_for(high),
            format="%.10g",
            help=md(with_unit(f"The {which_end} value", unit)),
            **lasting(f"{name}-{word}", lever.key, unit, default),
        )
        for place, word, which_end, default in zip(ends, ("From", "To"), ("first", "last"), (low, high), strict=True)
    )
    points = count.number_input("Points", 2, most_points, 5, help="Evenly spaced.", **lasting(f"{name}-points"))
    if not np.isfinite(high - low) or low == high:
        raise InputError("From and To must be two different numbers.")
    spaced = np.linspace(low, high, points)
    values = sorted({float(round(value)) if lever.key == HORIZON else tidy(value, 10) for value in spaced})
    st.caption(md(_explanation(lever, mode, is_schedule, own_unit)))
    moves = [
        LeverMove(lever.key, tidy(1 + value / 100 if scaled else value / factor), scaled, added) for value in values
    ]
    present = None if is_schedule or lever.value is None else per_period(lever.value, 1)[0] * factor
    return SweepAxis(with_unit(lever.label, unit), moves, values, present if mode == _SET else 0.0)


def choose_profit(scenario: Scenario, name: str, points: Sequence[Point]) -> tuple[bool, str]:
    """Whether profit is net of opening stock, and its label with the currency."""
    plants = [point.job.problem.plant for point in points if point.job]
    net, label = True, "Expected profit"
    if any(plant.inventory or any(product.inventory for product in plant.products) for plant in plants):
        net = not st.toggle(
            "Count the opening stock's value",
            help="Off: profit is net of opening stock at each point's own prices, as on Today. On: all cash, so a "
            "price move also shows what the stock on hand gains or loses.",
            **lasting(f"{name}-with-stock"),
        )
        label = "Profit net of opening stock" if net else "Profit with opening stock"
    if any(point.futures_gain for point in points):
        st.caption("The book's futures are held through each price move, and their gain or loss is counted.")
    return net, with_unit(label, units_of(scenario).currency.strip())


def show_faults(points: Sequence[Point], names: Sequence[str]) -> None:
    """The first invalid point's message. The others' are in the table."""
    faults = [(name, point) for name, point in zip(names, points, strict=True) if point.fault]
    if faults:
        name, point = faults[0]
        more = f" The table gives the reason for {len(faults) - 1} more." * (len(faults) > 1)
        st.warning(md(f"Left out: {name}. {fault_text(point)}{more}"))


def lever_labels(known: dict[str, Setting]) -> dict[str, str]:
    return dict(zip(known, distinct([lever.label for lever in known.values()]), strict=True))


def _explanation(lever: Setting, mode: str, is_schedule: bool, unit: str) -> str:
    if is_group(lever.key):
        return "From and To are changes in percent, made to each of these alike."
    now = f"Now {value_text(lever)}."
    if is_schedule and mode == _SET:
        return f"{now} Each value replaces the whole schedule."
    shape = " The schedule keeps its shape." * is_schedule
    if mode == _SET:
        return f"{now} From and To are {'in ' * (not unit.startswith('per '))}{unit}." if unit else now
    return f"{now} From and To are {'in percent of' if mode == _SCALE else 'added to'} that.{shape}"

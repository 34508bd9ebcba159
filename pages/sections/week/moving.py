"""Moving the plan on to today, or to any later day."""

from datetime import date, timedelta

import streamlit as st

from engine.base.errors import InputError
from engine.quotes.calendar import LAST_YEAR, date_label, period_date
from engine.reports.stamp import what_if_warning
from engine.scenario import Scenario, examples, load_example, periods_passed, units_of
from engine.whatif.attribution import moved_as_planned
from pages.session import last_week, state
from pages.session.pin import pinned
from pages.session.workspace import reason
from pages.shell import solving
from pages.shell.base_case import drop_idle_pin
from pages.widgets.text import md

_MEANING = "Schedules, contracts and the book move on, and this plan is kept to compare with. Undo takes it back."


def show_date(scenario: Scenario) -> None:
    start, today, word = scenario.horizon.start_date, date.today(), units_of(scenario).period_word
    st.markdown(_standing(scenario) if start else "The plan has no dates.")
    # Left open under a plan that is up to date, next week's date would be taken for the plan's.
    place = st.expander("Move to a later day", key=f"later-{start}") if start and start >= today else st.container()
    with place, st.container(horizontal=True, vertical_alignment="bottom"):
        to: date | int
        if start:
            following = today if today > start else period_date(start, scenario.horizon.periods_per_year, 2)
            first, last = start + timedelta(1), date(LAST_YEAR, 12, 31)
            to = st.date_input("Move on to", following, first, last, key=f"move-to-{start}", width=170)
        else:
            to = st.number_input(f"{word.capitalize()}s gone by", 1, 1000, key="move-by", width=170)
        clicked = st.button("Move the plan", key="advance", type="primary" if _behind() else "secondary", help=_MEANING)
    if clicked and _moved(to):
        st.rerun()
    if notes := [note for note in last_week.move_notes()[2:-1] if not note.startswith("The horizon still")]:
        st.caption("  \n".join(map(md, notes)))


def offer_this_week() -> None:
    """Above the advice of a plan that the calendar has left behind. An example's dates are made up."""
    if _behind() and not _is_example():
        scenario = state.scenario()
        with st.container(horizontal=True, vertical_alignment="center", border=True, key="behind"):
            st.markdown(f":orange[:material/event_upcoming:] {_standing(scenario)}", width="stretch")
            clicked = st.button(f"Start this {units_of(scenario).period_word}", type="primary", help=_MEANING)
        if clicked and _moved(date.today()):
            st.switch_page("pages/week.py")


def keep_advised() -> None:
    """A plan whose ticket was shown is next week's last plan, however that one comes by its date."""
    if not (_is_example() or what_if_warning(state.scenario(), pinned())):
        last_week.keep(state.scenario())


def _is_example() -> bool:
    return any(load_example(example.key) == state.scenario() for example in examples())


def _behind() -> int:
    """By how many periods."""
    horizon = state.scenario().horizon
    return max(periods_passed(horizon, date.today()), 0) if horizon.start_date else 0


def _standing(scenario: Scenario) -> str:
    units, behind = units_of(scenario), _behind()
    text = f"The plan is for **{units.period_labels[0]}**"
    if scenario.horizon.start_date == date.today():
        return f"{text}, which is today."
    late = f", {behind} {units.period_word}{'s' * (behind > 1)} behind" * bool(behind)
    return f"{text}{late}. Today is {date_label(date.today())}."


def _moved(to: date | int) -> bool:
    try:
        plan = solving.advised()
        with solving.progress_bar() as progress:
            moved = moved_as_planned(plan.scenario, plan.solver, to, progress)
    except InputError as error:
        st.error(f"The plan cannot move on. {md(reason(error))}")
        return False
    drop_idle_pin()
    last_week.move(moved)
    return True

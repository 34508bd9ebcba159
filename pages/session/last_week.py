"""The plan before this one. It is kept with the tab's work and, on the planner's own machine, in the data folder."""

import functools
import json
from datetime import date

import streamlit as st

from engine.base.errors import InputError
from engine.scenario import (
    NextWeek,
    Scenario,
    dump_scenario,
    earlier_plan,
    is_priced,
    keep_plan,
    parse_scenario,
    periods_between,
)
from pages.session import state

_PLAN, _MOVE = "last plan", "last move"


def last_plan() -> Scenario | None:
    """The latest earlier plan of this plant. The tab's own is still known after a change of name."""
    now, own = state.scenario(), _parsed(state.recall(_PLAN))
    kept = None if state.is_shared() else earlier_plan(now)
    if own and own.name != now.name and (kept or not move_notes()):
        own = None
    earlier = [plan for plan in (own, kept) if plan and periods_between(plan, now) is not None]
    return max(earlier, key=lambda plan: plan.horizon.start_date or date.min, default=None)


def move(moved: NextWeek) -> None:
    """Take the moved scenario, which Undo takes back, and keep the one that it leaves behind."""
    left = state.scenario()
    if is_priced(left) or last_plan() is None:
        keep(left)
        state.remember(_PLAN, dump_scenario(left))
    state.replace(moved.scenario)
    state.remember(_MOVE, json.dumps([_identity(moved.scenario), moved.notes]))


def move_notes() -> list[str]:
    """What the move to this plan's day changed, if it was made in this tab."""
    identity, notes = json.loads(state.recall(_MOVE) or "[null, []]")
    return notes if identity == _identity(state.scenario()) else []


def keep(scenario: Scenario) -> None:
    """On a shared server two planners' plants may have one name, so nothing is kept by name."""
    if not state.is_shared() and st.session_state.get("kept_plan") != scenario:
        st.session_state["kept_plan"] = scenario
        try:
            keep_plan(scenario)
        except InputError as error:
            state.warn(str(error))


def _identity(scenario: Scenario) -> list[object]:
    """Enough to tell this plant on this day from another, and nothing that the week's entries change."""
    first = next((owner.contracts[0].delivery_period for owner in scenario.commodities if owner.contracts), None)
    return [str(scenario.horizon.start_date or first), scenario.input.name, str(scenario.plant.storage_capacity)]


@functools.lru_cache(maxsize=8)
def _parsed(text: str | None) -> Scenario | None:
    try:
        return parse_scenario(text) if text else None
    except InputError:
        return None

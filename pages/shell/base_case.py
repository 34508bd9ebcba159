"""The pinned base case. It is kept with the tab's unsaved work, so a refresh finds it again."""

import contextlib

import streamlit as st

from engine.base.errors import InputError
from engine.scenario import Scenario, differences, dump_scenario, parse_scenario
from pages.session import state
from pages.widgets.text import md

_NOTE = "base case"


def pinned() -> Scenario | None:
    if text := state.recall(_NOTE):
        with contextlib.suppress(InputError):
            return parse_scenario(text)
    return None


def pin(scenario: Scenario | None) -> None:
    """None unpins."""
    state.remember(_NOTE, dump_scenario(scenario) if scenario else None)


def drop_idle_pin() -> None:
    """Before moving to another week or plant, which is no what-if. One under way keeps its pin, and so its warning."""
    if pinned() == state.scenario():
        pin(None)


def show_ways_out(base: Scenario) -> None:
    """The two buttons that end a what-if: drop its changes, or keep them."""
    st.button(
        "Back to base",
        icon=":material/undo:",
        help="Drops every change made since the base was pinned. Undo brings them back.",
        disabled=base == state.scenario(),
        on_click=state.replace,
        args=(base,),
    )
    st.button("Unpin", help="Forget the base, and keep the scenario as it is.", on_click=pin, args=(None,))


def warn_of_what_if() -> None:
    """Say so while the scenario differs from the base, so that nobody trades on a shock that was left in."""
    base = pinned()
    if base and (changed := differences(base, state.scenario())):
        more = f" and {len(changed) - 1:,} more" * (len(changed) > 1)
        with st.container(horizontal=True, vertical_alignment="center", key="what-if-notice"):
            st.info(md(f"This is a what-if. It differs from the pinned base case in: {changed[0].label}{more}."))
            show_ways_out(base)

"""What the pages say of a what-if, and the ways out of one."""

import streamlit as st

from engine.reports.stamp import what_if_warning
from engine.scenario import Scenario
from pages.session import state
from pages.session.pin import pin, pinned
from pages.widgets.text import md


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
    if base and (warning := what_if_warning(state.scenario(), base)):
        with st.container(horizontal=True, vertical_alignment="center", key="what-if-notice"):
            st.info(md(warning))
            show_ways_out(base)

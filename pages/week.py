"""This week: the whole weekly routine, from the date down to the orders and what has changed."""

import streamlit as st

from pages.sections.book.import_box import show_import, show_left_out
from pages.sections.book.orders import show_record_orders
from pages.sections.book.rolls import show_rolls
from pages.sections.prices.paste_box import show_paste
from pages.sections.week.changes import show_changes
from pages.sections.week.entries import show_basis, show_newly_listed, show_stocks
from pages.sections.week.moving import show_date
from pages.sections.week.orders import show_proven_ticket
from pages.session import last_week, state
from pages.shell import solving
from pages.shell.frame import caught, start_page
from pages.widgets.exports import show_exports


def step(title: str) -> st.delta_generator.DeltaGenerator:
    """In a container of its own, so that a notice coming or going in one does not rebuild the inputs of the next."""
    place = st.container()
    place.subheader(title, anchor=False)
    return place


start_page("This week", "Bring the plan up to date from the top down. Skip whatever has not changed.")
scenario, last = state.scenario(), last_week.last_plan()
with st.container(key="weekly-entries"):
    with step("Date"):
        show_date(scenario)
    with step("Stocks"):
        show_stocks(scenario)
    with step("Quotes"):
        with st.container():
            show_paste(scenario)
        show_newly_listed(scenario, last)
    with step("Basis"):
        show_basis(scenario)
    with step("Book"):
        with st.container():
            show_left_out()
            show_rolls()
        show_import()

st.subheader("Orders", anchor=False)
if state.workspace().refusals:
    st.info("The orders come back as soon as that edit is corrected or discarded.")
else:
    solving.show_cautions()
    with solving.fresh_figures():
        plan = show_proven_ticket()
        show_record_orders(plan)
        show_exports(plan)
        with step("What changed, and why"), caught():
            show_changes(plan, last)

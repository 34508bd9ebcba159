"""Book: what the plant has already bought, sold and hedged."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from engine.scenario import Scenario
from pages.sections.book.deal import show_deal
from pages.sections.book.import_box import show_import, show_left_out
from pages.sections.book.position import show_position
from pages.sections.book.rolls import show_rolls
from pages.sections.book.rows import show_rows
from pages.session import state
from pages.shell import solving
from pages.shell.frame import start_page


def unless_refused(show: Callable[[Scenario], None], scenario: Scenario) -> None:
    """Figures would leave out an edit that stands refused."""
    if state.workspace().refusals:
        st.info("The figures come back as soon as that edit is corrected or discarded.")
    else:
        show(scenario)


start_page("Book", "What the plant has already bought, sold and hedged. Every plan starts from it.")
solving.show_cautions()
scenario = state.scenario()
with st.container():
    show_left_out()
    show_rolls(folded=True)
    if not scenario.book:
        st.markdown("The book is empty, so the plan starts from the stocks alone.")

tabs: dict[str, Callable[[Scenario], None]] = (
    {"Position": partial(unless_refused, show_position)} if scenario.book else {}
)
tabs |= {
    "Paste or upload": lambda _: show_import(),
    "Rows": show_rows,
    "Price a deal": partial(unless_refused, show_deal),
}
solving.show_tabs("book-tab", tabs, scenario)

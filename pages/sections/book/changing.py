"""The one way in which a button changes the book."""

import streamlit as st

from engine.base.errors import InputError
from pages.session import state
from pages.session.workspace import Edit, reason
from pages.shell.base_case import drop_idle_pin
from pages.widgets.text import md

GRID_KEY = "book-rows"


def change_book(edit: Edit, done: str) -> bool:
    """Make the edit and say so, or show why not. Follow a True with `st.rerun()`."""
    try:
        if any(key.startswith(GRID_KEY) for key in state.workspace().refusals):
            # Its table was typed before this change, and would wipe it out once corrected.
            raise InputError("A row typed on the Book page is still not applied. Correct or discard it first.")
        changed = edit(state.scenario())
    except InputError as error:
        st.error(f"Not applied. {md(reason(error))}")
        return False
    # A real trade is no what-if, which "Back to base" would drop.
    drop_idle_pin()
    state.apply(lambda _: changed)
    st.toast(md(f"{done} Undo takes it back."), icon=":material/check:")
    return True

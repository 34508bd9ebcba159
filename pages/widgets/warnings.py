"""Warnings about inputs that are legal but probably not what was meant."""

import json

import streamlit as st

from engine.scenario import ASSUMED_KEY, NextWeek, edit, scenario_warnings, with_prices_confirmed
from pages.session import state
from pages.widgets import fields
from pages.widgets.assumed import show_assumed
from pages.widgets.text import md

_MOVE_NOTES = "notes on the move"
_MOST_SHOWN = 3


def show_warnings() -> None:
    """Old prices and expired contracts, each with its remedy, then the likely slips, and what is only assumed."""
    warnings = [warning for warning in scenario_warnings(state.scenario()) if warning.key != ASSUMED_KEY]
    with st.container():
        for warning in warnings[:_MOST_SHOWN]:
            is_stale = warning.key.endswith(".quoted")
            st.warning(md(warning.message), icon=":material/update:" if is_stale else ":material/warning:")
            if ".bids[" in warning.key and is_stale:
                fields.action(
                    "The bids have not changed", "bids-stand", lambda now: with_prices_confirmed(now, bids=True)
                )
            elif is_stale:
                _offer_to_confirm()
            elif warning.key.endswith(".expired"):
                _offer_to_remove(warning.key)
        if more := warnings[_MOST_SHOWN:]:
            st.expander(f"{len(more)} more to check").markdown("\n".join(f"- {md(each.message)}" for each in more))
        show_assumed(state.scenario())


def note_move(moved: NextWeek) -> None:
    """Keep what the move changed, to be shown for as long as its prices are old."""
    state.remember(_MOVE_NOTES, json.dumps([moved.scenario.name, str(moved.scenario.horizon), moved.notes[:-1]]))


def _offer_to_confirm() -> None:
    scenario = state.scenario()
    *plan, notes = json.loads(state.recall(_MOVE_NOTES) or "[null]")
    with st.container(horizontal=True):
        st.button("They have not changed", key="prices-stand", on_click=state.apply, args=(with_prices_confirmed,))
        if plan == [scenario.name, str(scenario.horizon)]:
            st.popover("What has moved on").markdown("\n".join(f"- {md(note)}" for note in notes))


def _offer_to_remove(key: str) -> None:
    fields.action("Remove what has expired", f"remove-{key}", lambda scenario: edit(scenario, {key: None}))

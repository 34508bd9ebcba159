"""Warnings about inputs that are legal but probably not what was meant."""

import streamlit as st

from engine.scenario import ASSUMED_KEY, edit, scenario_warnings, with_prices_confirmed
from pages.session import state
from pages.widgets import fields
from pages.widgets.assumed import show_assumed
from pages.widgets.text import md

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
                st.button(
                    "They have not changed", key="prices-stand", on_click=state.apply, args=(with_prices_confirmed,)
                )
            elif warning.key.endswith(".expired"):
                _offer_to_remove(warning.key)
        if more := warnings[_MOST_SHOWN:]:
            st.expander(f"{len(more)} more to check").markdown("\n".join(f"- {md(each.message)}" for each in more))
        show_assumed(state.scenario())


def _offer_to_remove(key: str) -> None:
    fields.action("Remove what has expired", f"remove-{key}", lambda scenario: edit(scenario, {key: None}))

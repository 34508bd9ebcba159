"""Warnings about inputs that are legal but probably not what was meant."""

import hashlib
import json

import streamlit as st

from engine.scenario import NextWeek, Scenario, scenario_warnings, units_of
from pages.session import state
from pages.widgets.text import md

_CARRIED = "carried prices"
_MOST_SHOWN = 3
# Below this, a volatility typed as a percentage was probably meant as a fraction.
_LOWEST_USUAL_VOLATILITY = 0.01


def show_warnings() -> None:
    """Prices that look 100 times off and the like, and prices carried over from the period before."""
    scenario = state.scenario()
    messages = [warning.message for warning in scenario_warnings(scenario)] + _faint_volatilities(scenario)
    with st.container():
        _ask_for_new_prices(scenario)
        for message in messages[:_MOST_SHOWN]:
            st.warning(md(message), icon=":material/warning:")
        if more := messages[_MOST_SHOWN:]:
            st.expander(f"{len(more)} more to check").markdown("\n".join(f"- {md(message)}" for message in more))


def note_carried_prices(moved: NextWeek) -> None:
    """Have the pages ask for new prices until each commodity has some, or the planner says that none are needed."""
    state.remember(_CARRIED, json.dumps({"prices": _fingerprints(moved.scenario), "notes": moved.notes[:-1]}))


def _ask_for_new_prices(scenario: Scenario) -> None:
    carried = json.loads(state.recall(_CARRIED) or '{"prices": []}')
    marks = zip(scenario.commodities, _fingerprints(scenario), strict=True)
    stale = [commodity.name for commodity, mark in marks if mark in carried["prices"]]
    if not stale:
        return
    word = units_of(scenario).period_word
    st.warning(
        f"**Enter new prices for {md(', '.join(stale))}.** They are still those of the {word} before.",
        icon=":material/update:",
    )
    with st.container(horizontal=True):
        st.button("They have not changed", key="prices-stand", on_click=state.remember, args=(_CARRIED, None))
        st.popover("What has moved on").markdown("\n".join(f"- {md(note)}" for note in carried["notes"]))


def _fingerprints(scenario: Scenario) -> list[str]:
    """For each commodity, a digest of its prices and of where the plan stands in time."""
    timing = (scenario.horizon.start_date, scenario.outputs[0].contracts[0].delivery_period)
    spot = scenario.input.expected_prices or scenario.input.price
    prices = [[contract.price for contract in commodity.contracts] or spot for commodity in scenario.commodities]
    return [hashlib.sha256(repr((timing, *entry)).encode()).hexdigest()[:16] for entry in enumerate(prices)]


def _faint_volatilities(scenario: Scenario) -> list[str]:
    messages = []
    for commodity in scenario.commodities:
        given = [contract.volatility for contract in commodity.contracts] or [scenario.input.volatility or 0.0]
        if faint := [volatility for volatility in given if 0 < volatility < _LOWEST_USUAL_VOLATILITY]:
            typed = 100 * faint[0]
            messages.append(
                f"{commodity.name} has a volatility of only {typed:g}% a year. For {100 * typed:g}%, "
                f"type {100 * typed:g} on the Prices page."
            )
    return messages

"""The notice of what is only assumed, with the figures and a button to confirm each."""

import streamlit as st

from engine.scenario import (
    ASSUMED_KEY,
    Assumption,
    Scenario,
    assumptions,
    scenario_warnings,
    with_assumptions_confirmed,
)
from pages.session import state
from pages.widgets.text import md

_PLACES = {
    "basis": "This week, or Prices › Basis",
    "yield": "Plant › Outputs",
    "procurement_capacity": "Plant › Capacity",
    "storage_capacity": "Plant › Outputs",
    "holding_cost": "Plant › Costs",
    "annual_interest_rate": "Plant › Costs",
    "volatility": "Prices, or calibrate on History",
    "correlation": "Prices › Correlation, or calibrate on History",
    "basis_deviation": "Prices › Basis risk, or calibrate on History",
    "commodity": "Plant › Names and units",
}


def show_assumed(scenario: Scenario) -> None:
    if not (standing := assumptions(scenario)):
        return
    message = next(warning.message for warning in scenario_warnings(scenario) if warning.key == ASSUMED_KEY)
    with st.expander(md(message), icon=":material/rule:", key="assumed"):
        for assumption in standing:
            _show_one(assumption)
        st.button("Confirm all", key="confirm-assumed", on_click=state.apply, args=(with_assumptions_confirmed,))


def _show_one(assumption: Assumption) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        with st.container(gap=None):
            st.markdown(f"**{assumption.topic.capitalize()}:** {md(assumption.figures)}")
            st.caption(f"Change on {_PLACES[assumption.key]}.")
        st.button(
            "Confirm",
            key=f"confirm-assumed-{assumption.key}",
            on_click=state.apply,
            args=(lambda scenario: with_assumptions_confirmed(scenario, assumption.key),),
        )

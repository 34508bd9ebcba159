"""Plant: what the plant can do, what it costs to run, and what it holds today."""

import streamlit as st

from pages.sections.plant.capacity import show_capacity
from pages.sections.plant.costs import show_costs
from pages.sections.plant.horizon import show_horizon
from pages.sections.plant.products import show_outputs, show_stocks
from pages.sections.plant.units import show_units
from pages.session import state
from pages.shell.frame import start_page
from pages.widgets.warnings import show_warnings

SECTIONS = {
    "Capacity": show_capacity,
    "Stocks": show_stocks,
    "Costs": show_costs,
    "Outputs": show_outputs,
    "Horizon": show_horizon,
    "Names and units": show_units,
}

start_page("Plant", "What the plant can do, what it costs to run, and what it holds today.")
show_warnings()
for tab, show in zip(st.tabs(list(SECTIONS), key="plant-tab", on_change="rerun"), SECTIONS.values(), strict=True):
    if tab.open:
        with tab:
            show(state.scenario())

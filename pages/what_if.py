"""What-if: compare with a base case, sweep one input or two, and rank the inputs."""

import streamlit as st

from pages.shared.frame import caught, start_page
from pages.shared.whatif.compare_tab import show_compare
from pages.shared.whatif.heat_map_tab import show_heat_map
from pages.shared.whatif.sweep_tab import show_sweep
from pages.shared.whatif.tornado_tab import show_tornado

TABS = {"Compare": show_compare, "Sweep": show_sweep, "Two inputs": show_heat_map, "What matters most": show_tornado}

start_page("What-if", "Change something, and see what it does to today's advice, profit and risk.", shows_results=True)
for tab, show in zip(st.tabs(list(TABS), key="what-if-tab", on_change="rerun"), TABS.values(), strict=True):
    if tab.open:
        with tab, caught():
            show()

"""What-if: compare with a base case, sweep one input or two, and rank the inputs."""

import streamlit as st

from pages.sections.what_if.compare_tab import show_compare
from pages.sections.what_if.heat_map_tab import show_heat_map
from pages.sections.what_if.sweep_tab import show_sweep
from pages.sections.what_if.tornado_tab import show_tornado
from pages.shell.frame import caught, start_page

TABS = {"Compare": show_compare, "Sweep": show_sweep, "Two inputs": show_heat_map, "What matters most": show_tornado}

start_page("What-if", "Change something, and see what it does to today's advice, profit and risk.", shows_results=True)
for tab, show in zip(st.tabs(list(TABS), key="what-if-tab", on_change="rerun"), TABS.values(), strict=True):
    if tab.open:
        with tab, caught():
            show()

"""History: read the planner's price files, calibrate on them, and run the plant through them."""

import streamlit as st

from pages.sections.history import uploads
from pages.sections.history.backtest_step import show_backtest
from pages.sections.history.calibrate_step import show_calibrate
from pages.sections.history.files_step import show_files, show_source
from pages.shell.frame import start_page

start_page("History", "Read your own price files, measure how prices move, and try the policies on the past.")

loaded = uploads.load()
files, calibrate, backtest = st.tabs(["Files", "Calibrate", "Backtest"], key="history-step", on_change="rerun")
if files.open:
    with files:
        show_files(loaded)
for tab, show in ((calibrate, show_calibrate), (backtest, show_backtest)):
    if tab.open:
        with tab:
            show_source(loaded)
            if loaded.history and not loaded.faults:
                show(loaded.history)

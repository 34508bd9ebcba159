"""Prices: each commodity's curve or spot, the board crush that follows, and how the prices move together."""

import streamlit as st

from pages.sections.prices.basis import show_cash_market
from pages.sections.prices.correlation import show_correlation
from pages.sections.prices.curves import show_contracts, show_curve
from pages.sections.prices.input_price import show_input_price
from pages.session import state
from pages.shell.frame import start_page
from pages.widgets import fields
from pages.widgets.board import show_board_crush
from pages.widgets.text import distinct, md
from pages.widgets.warnings import show_warnings

start_page("Prices", "Today's market. Type over any figure, or paste a curve from your spreadsheet.")
show_warnings()
scenario = state.scenario()
names = [md(commodity.name) for commodity in scenario.commodities]
source, *outputs, board, correlation = st.tabs(
    distinct([*names, "Board crush", "Correlation"]), key="prices-tab", on_change="rerun"
)
if source.open:
    with source:
        show_input_price(scenario)
for index, tab in enumerate(outputs, start=1):
    if tab.open:
        with tab:
            output = scenario.outputs[index - 1]
            if not output.contracts:
                fields.declared(scenario, f"outputs[{index - 1}].price", width=320)
            elif output.sale == "forward":
                show_curve(scenario, index)
            else:
                show_contracts(scenario, index)
                show_cash_market(scenario, index)
if board.open:
    with board:
        show_board_crush(scenario)
if correlation.open:
    with correlation:
        show_correlation(scenario)

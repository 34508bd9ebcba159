"""The Board crush tab: the margin that today's futures offer, month by month."""

import streamlit as st

from engine.base.formatting import quantity
from engine.reports.plan.limits import board_crush_table
from engine.scenario import Scenario, board_crush, units_of
from pages.session import state
from pages.widgets.charts import new_chart, series_color, show_chart
from pages.widgets.tables import show_table
from pages.widgets.text import chart_text, distinct, md


def show_board_crush(scenario: Scenario) -> None:
    if state.workspace().refusals:
        st.info("The board crush comes back as soon as that edit is corrected or discarded.")
        return
    units, rows, cost = units_of(scenario).input, board_crush(scenario), scenario.plant.processing_cost
    st.caption(
        md(
            f"What the outputs of each unit of {units.name} fetch on the board, less its price. "
            "Basis and by-products are left out."
        )
    )
    names = distinct([chart_text(row.name) for row in rows])
    figure = new_chart("", units.price, height=300, hovermode="x unified")
    figure.add_bar(
        x=names, y=[row.crush * units.to_quoted for row in rows], name="Board crush", marker_color=series_color(0)
    )
    line = {"color": series_color(1), "dash": "dash"}
    label = chart_text(f"Processing cost, {quantity(cost, units.price)}")
    figure.add_scatter(x=names, y=[cost] * len(names), name=label, mode="lines+markers", line=line)
    show_chart(figure.update_xaxes(type="category").update_yaxes(hoverformat=",.2f"), "Board crush by month")
    show_table(board_crush_table(scenario), "Board crush", height="content")

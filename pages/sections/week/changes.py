"""What changed since the last plan, and why."""

import plotly.graph_objects as go
import streamlit as st

from engine.base.formatting import money
from engine.reports.attribution import (
    ORDER_MATTERS,
    attribution_sentence,
    attribution_table,
    attribution_text,
    left_out_sentence,
    rounded_changes,
)
from engine.reports.plan import Plan
from engine.scenario import Scenario, is_priced, to_problem
from engine.whatif.attribution import Attribution, attribute
from pages.session import state
from pages.shell.solvers import shared_solver
from pages.shell.solving import progress_bar
from pages.widgets.charts import GAIN_COLOR, LOSS_COLOR, new_chart, show_chart
from pages.widgets.tables import download_csv
from pages.widgets.text import chart_text, md


def show_changes(plan: Plan, last: Scenario | None) -> None:
    """It solves up to six more plans, so it comes last on the page, and any new entry stops it."""
    if last is None:
        st.markdown("There is no earlier plan to compare with yet. This one is kept when you move it on.")
        return
    if not is_priced(plan.scenario):
        st.markdown("This comes once the plan has new prices, or you say that they have not changed.")
        return
    settings = state.accuracy(), state.seed()
    if st.session_state.get("solved_stages", (None,))[0] != settings:
        st.session_state["solved_stages"] = settings, {}
    solvers = shared_solver(to_problem(last), *settings), plan.solver
    with progress_bar() as progress:
        found = attribute(last, plan.scenario, solvers, progress, st.session_state["solved_stages"][1])
    renamed = f" That plan was named {last.name}." * (last.name != plan.scenario.name)
    st.markdown(md(attribution_sentence(found) + renamed))
    show_chart(_chart(plan, found), "The change in expected profit, by cause")
    # Not a grid, which would cut the last column's sentences short.
    text = attribution_text(found).map(md).rename(columns=md)
    text.iloc[[0, -1], :2] = "**" + text.iloc[[0, -1], :2] + "**"
    with st.container(key="changes"):
        st.table(text, hide_index=True, border="horizontal")
    download_csv(attribution_table(found), "What changed")
    st.caption(md(f"{left_out_sentence(found)} {ORDER_MATTERS}"))


def _chart(plan: Plan, found: Attribution) -> go.Figure:
    """Each bar starts where the last one ends. Its sign is written on it, so no colour need be told from another."""
    changes = rounded_changes(found)
    figure = new_chart("", plan.in_money("Change in expected profit"), height=280, showlegend=False)
    figure.add_waterfall(
        x=[*(each.cause.value for each in found.contributions), "In all"],
        y=[*changes, 0],
        measure=["relative"] * len(changes) + ["total"],
        text=[
            chart_text(money(each, plan.currency, signed=True)) if each else "0" for each in (*changes, sum(changes))
        ],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        increasing_marker_color=GAIN_COLOR,
        decreasing_marker_color=LOSS_COLOR,
        totals_marker_color="#8C8C8C",
        connector_line={"color": "#8C8C8C", "width": 1},
    )
    return figure

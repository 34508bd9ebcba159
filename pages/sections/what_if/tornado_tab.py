"""What matters most to the optimized plan's profit."""

from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from engine.base.formatting import number, with_unit
from engine.reports.sweeps import move_text, shown_unit, tornado_table
from engine.scenario import Scenario, Setting, units_of
from engine.whatif.levers import usual_step
from engine.whatif.sweep import points_of
from engine.whatif.tornado import Bar, bars_of, main_levers, tornado_levers, tornado_moves
from pages.sections.what_if.choices import choose_profit, lever_labels, show_faults
from pages.session import state
from pages.shell.batch import run_points
from pages.widgets.charts import SERIES_COLORS, new_chart, show_chart
from pages.widgets.choices import lasting
from pages.widgets.tables import show_table
from pages.widgets.text import chart_text, distinct, md


def show_tornado() -> None:
    st.caption("Rank the inputs by how far each one moves the profit. Your scenario stays as it is.")
    scenario = state.scenario()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        about = "Down and up by this share of its own value, one input at a time. Schedules keep their shape."
        size = st.number_input("Move inputs by (%)", 1, 90, 5, width=220, help=about, **lasting("tornado-size"))
        with st.popover("Inputs to move"):
            chosen = _choose_levers(scenario)
        with st.popover("Moves in money and points"):
            st.caption("A percentage of a basis, a correlation or an interest rate would mean nothing near zero.")
            steps = {each.key: _choose_step(each, usual) for each in chosen if (usual := usual_step(scenario, each))}
    if not chosen:
        st.info("Choose at least one input to move.")
        return
    points = points_of(scenario, tornado_moves(chosen, size / 100, steps), state.accuracy(), state.seed(), full=False)
    net, profit_label = choose_profit(scenario, "tornado", points)
    change_label = f"Change in {profit_label[0].lower()}{profit_label[1:]}"
    moves = [(chosen[index // 2], point.moves[0]) for index, point in enumerate(points[1:])]
    names = [f"{lever.label} {move_text(lever, move)}" for lever, move in moves]
    sizes = {lever.key: move_text(lever, move).replace("up ", "by ") for lever, move in moves[1::2]}

    def draw(key: str) -> None:
        if not (bars := bars_of(chosen, points, net=net)):
            show_faults(points[:1], ["the scenario itself"])
            return
        show_chart(_chart(bars, sizes, change_label), f"{change_label} for each input", key=key)
        impossible = "; ".join(name for name, point in zip(names, points[1:], strict=True) if point.fault)
        left_out = f" Left out, for the reason in the table: {impossible}." * bool(impossible)
        st.caption(md(f"These moves are not equally likely.{left_out}"))
        if key == "tornado":
            show_table(tornado_table(chosen, points, net, change_label, units_of(scenario)), "What matters most")

    run_points("tornado", "Find what matters", points, draw)


def _choose_levers(scenario: Scenario) -> list[Setting]:
    known = {lever.key: lever for lever in tornado_levers(scenario)}
    labels = lever_labels(known)
    keys = st.multiselect(
        "Inputs",
        list(known),
        [lever.key for lever in main_levers(scenario)],
        format_func=labels.__getitem__,
        width=560,
        help="Each takes two solves. One that moves by a percentage is not listed while it is zero.",
        **lasting("tornado-levers", labels),
    )
    return [known[key] for key in keys]


def _choose_step(lever: Setting, usual: float) -> float:
    unit, factor = shown_unit(lever)
    label, shown = md(with_unit(f"{lever.label}, down and up by", unit)), usual * factor
    kept, about = lasting("tornado-step", lever.key, unit, usual), "Added to every month or period alike."
    return st.number_input(label, shown / 100, None, shown, shown / 2, "%.10g", help=about, **kept) / factor


def _chart(bars: Sequence[Bar], sizes: dict[str, str], change_label: str) -> go.Figure:
    figure = new_chart(change_label, height=110 + 32 * len(bars), barmode="group", bargap=0.25, hovermode="y unified")
    labels = distinct([chart_text(f"{bar.lever.label}, {sizes[bar.lever.key]}") for bar in bars])
    for name, color, changes in zip(
        ("Down", "Up"), SERIES_COLORS[:2], ([bar.down for bar in bars], [bar.up for bar in bars]), strict=True
    ):
        figure.add_bar(
            y=labels,
            x=[change and change.mean for change in changes],
            hovertext=[
                change and f"{number(change.mean, signed=True)} ± {number(change.stderr)}" for change in changes
            ],
            hovertemplate="%{hovertext}",
            name=name,
            orientation="h",
            marker_color=color,
        )
    return figure.update_yaxes(type="category", autorange="reversed").update_xaxes(showgrid=True, zeroline=True)

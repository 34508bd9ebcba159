"""One input swept, with each policy and the bound against it; or two, with the optimized plan on their grid."""

import itertools
from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import decimals_for, money, number
from engine.reports.plan.profit import NO_PROOF
from engine.reports.sweeps import LINES, SweepAxis, grid_table, sweep_table
from engine.scenario import Units, units_of
from engine.whatif.levers import prices_key
from engine.whatif.sweep import Point, grid, points_of
from pages.sections.what_if.choices import choose_axis, choose_profit, show_faults
from pages.session import state
from pages.shell.batch import run_points
from pages.widgets.charts import POLICY_COLORS, POLICY_DASHES, new_chart, show_chart
from pages.widgets.tables import show_table
from pages.widgets.text import chart_text

_MOST_POINTS = 9
# Black figures read on all of it, in either theme.
_LIGHT_BLUES = ("#EAF4FB", "#3D9AD6")
# They tell the lines apart without colour.
_MARKERS = dict(zip(LINES, ("circle", "line-ew-open", "diamond", "triangle-up", "square"), strict=True))


def show_sweep() -> None:
    st.caption("Chart each policy's profit over a range of one input. Your scenario stays as it is.")
    scenario = state.scenario()
    axis = choose_axis(scenario, "sweep", "Input", "plant.processing_cost", most_points=41)
    points = points_of(scenario, grid([axis.moves]), state.accuracy(), state.seed())
    net, profit_label = choose_profit(scenario, "sweep", points)

    def draw(key: str) -> None:
        show_faults(points, [f"{axis.title} at {number(value)}" for value in axis.values])
        if any(point.figures for point in points):
            show_chart(_lines(axis, points, net, profit_label), f"{profit_label} against {axis.title}", key=key)
            if all(point.figures.is_proven for point in points if point.figures):
                st.caption("No policy can expect more than the upper bound, which may hide behind the optimized line.")
            else:
                st.warning(f"At some points the bound is left out of the chart. {NO_PROOF}")
        if key == "sweep" and not all(point.is_waiting for point in points):
            show_table(sweep_table(axis, points, net, units_of(scenario)), "Sweep")

    run_points("sweep", "Run the sweep", points, draw)


def _lines(axis: SweepAxis, points: Sequence[Point], net: bool, profit_label: str) -> go.Figure:
    figure = new_chart(axis.title, profit_label, height=420, hovermode="x unified")
    for name, label in LINES.items():
        profits = [
            figures.profit(name, net=net) if figures and (figures.is_proven or name != "certified") else None
            for figures in (point.figures for point in points)
        ]
        figure.add_scatter(
            x=axis.values,
            y=[profit and profit.mean for profit in profits],
            text=[profit and f"{number(profit.mean)} ± {number(profit.stderr)}" for profit in profits],
            hovertemplate="%{text}",
            name=label,
            mode="lines+markers",
            line={"color": POLICY_COLORS[name], "dash": POLICY_DASHES[name]},
            marker={"symbol": _MARKERS[name], "size": 14 if name == "certified" else 8},
            zorder=int(name == "optimized"),
        )
    low, high = axis.values[0], axis.values[-1]
    if axis.present is not None and low <= axis.present <= high:
        figure.add_vline(axis.present, line={"dash": "dot", "width": 1, "color": "gray"}, annotation_text="Now")
    margin = (high - low) / 25
    return figure.update_xaxes(range=[low - margin, high + margin], separatethousands=True)


def show_heat_map() -> None:
    st.caption("Map the profit over two inputs at once. Your scenario stays as it is.")
    scenario = state.scenario()
    across = choose_axis(scenario, "across", "Across", "plant.processing_cost", _MOST_POINTS)
    up = choose_axis(scenario, "up", "Up", prices_key(1), _MOST_POINTS)
    if across.moves[0].key == up.moves[0].key:
        raise InputError("Across and Up are the same input. Choose two different ones.")
    points = points_of(scenario, grid([across.moves, up.moves]), state.accuracy(), state.seed(), full=False)
    net, profit_label = choose_profit(scenario, "heat-map", points)
    pairs, units = list(itertools.product(across.values, up.values)), units_of(scenario)

    def draw(key: str) -> None:
        show_faults(points, [f"{across.title} at {number(x)} with {up.title} at {number(y)}" for x, y in pairs])
        if any(point.figures for point in points):
            figure = _squares(across, up, points, net, units).update_traces(
                colorbar_title_text=chart_text(profit_label)
            )
            show_chart(figure, f"{profit_label} by {across.title} and {up.title}", key=key)
            st.caption("The optimized plan's expected profit. Point at a square for its standard error and its advice.")
        if key == "heat-map" and not all(point.is_waiting for point in points):
            show_table(grid_table([across, up], points, net, profit_label, units), "Two inputs")

    run_points("heat-map", "Run the grid", points, draw)


def _squares(across: SweepAxis, up: SweepAxis, points: Sequence[Point], net: bool, units: Units) -> go.Figure:
    def square(point: Point) -> tuple[float | None, str, str]:
        if (figures := point.figures) is None:
            return None, "", ""
        profit, amount = figures.profit(net=net), units.input.quantity_text
        hover = (
            f"{units.money_text(profit.mean)} ± {money(profit.stderr)}. "
            f"Buy {amount(figures.buy)}, process {amount(figures.process)}."
        )
        return profit.mean, chart_text(money(profit.mean, compact=True)), chart_text(hover)

    def ticks(axis: SweepAxis) -> dict[str, list]:
        places = decimals_for(axis.values)
        return {"tickvals": list(range(len(axis.values))), "ticktext": [number(value, places) for value in axis.values]}

    height = len(up.values)
    rows = [[square(point) for point in points[row::height]] for row in range(height)]
    profits, labels, hovers = ([[cell[part] for cell in row] for row in rows] for part in range(3))
    figure = new_chart(across.title, up.title, height=440)
    figure.add_heatmap(
        z=profits,
        text=labels,
        texttemplate="%{text}",
        hovertext=hovers,
        hovertemplate="%{hovertext}<extra></extra>",
        hoverongaps=False,
        colorscale=_LIGHT_BLUES,
        textfont_color="#000000",
        colorbar_title_side="right",
        xgap=2,
        ygap=2,
    )
    plain = {"showgrid": False, "zeroline": False}
    return figure.update_xaxes(**ticks(across), **plain).update_yaxes(**ticks(up), **plain)

"""Two inputs swept together: the optimized plan on a grid."""

import itertools
from collections.abc import Sequence

import plotly.graph_objects as go
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import decimals_for, money, number, with_unit
from engine.scenario import Units, units_of
from engine.whatif.levers import prices_key
from engine.whatif.sweep import Point, grid, points_of
from pages.sections.what_if.choices import Axis, choose_axis, choose_profit, fault_text, notes_last, show_faults
from pages.shell import state
from pages.shell.batch import run_points
from pages.widgets.charts import SEQUENTIAL_SCALE, new_chart, show_chart
from pages.widgets.tables import show_table
from pages.widgets.text import chart_text

_MOST_POINTS = 9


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
            figure = _chart(across, up, points, net, units).update_traces(colorbar_title_text=chart_text(profit_label))
            show_chart(figure, f"{profit_label} by {across.title} and {up.title}", key=key)
            st.caption("The optimized plan's expected profit. Point at a square for its standard error and its advice.")
        if key == "heat-map" and not all(point.is_waiting for point in points):
            rows = [
                {across.title: x, up.title: y} | _cells(point, net, profit_label, units)
                for (x, y), point in zip(pairs, points, strict=True)
                if not point.is_waiting
            ]
            show_table(notes_last(rows), "Two inputs")

    run_points("heat-map", "Run the grid", points, draw)


def _cells(point: Point, net: bool, profit_label: str, units: Units) -> dict[str, float | str]:
    if point.figures is None:
        return {"Note": fault_text(point)}
    profit = point.figures.profit(net=net)
    return {
        profit_label: profit.mean,
        with_unit("Standard error", units.currency.strip()): profit.stderr,
        with_unit("Buy today", units.input.quantity): point.figures.buy,
        with_unit("Process today", units.input.quantity): point.figures.process,
    }


def _chart(across: Axis, up: Axis, points: Sequence[Point], net: bool, units: Units) -> go.Figure:
    def square(point: Point) -> tuple[float | None, str, str]:
        if (figures := point.figures) is None:
            return None, "", ""
        profit, amount = figures.profit(net=net), units.input.quantity_text
        hover = (
            f"{units.money_text(profit.mean)} ± {money(profit.stderr)}. "
            f"Buy {amount(figures.buy)}, process {amount(figures.process)}."
        )
        return profit.mean, chart_text(money(profit.mean, compact=True)), chart_text(hover)

    def ticks(axis: Axis) -> dict[str, list]:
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
        colorscale=SEQUENTIAL_SCALE,
        colorbar_title_side="right",
        xgap=2,
        ygap=2,
    )
    plain = {"showgrid": False, "zeroline": False}
    return figure.update_xaxes(**ticks(across), **plain).update_yaxes(**ticks(up), **plain)

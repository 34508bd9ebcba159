"""One input swept: each policy and the bound against it."""

from collections.abc import Sequence

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.base.formatting import number, with_unit
from engine.scenario import Units, units_of
from engine.whatif.sweep import Point, grid, points_of
from pages.sections.what_if.choices import Axis, choose_axis, choose_profit, fault_text, notes_last, show_faults
from pages.shell import state
from pages.shell.batch import run_points
from pages.widgets.charts import POLICY_COLORS, POLICY_LABELS, new_chart, show_chart
from pages.widgets.tables import show_table

# Each line's name in the figures, its name in the theme, and a marker that tells it apart without colour.
_LINES = (
    ("optimized", "optimized", "circle"),
    ("certified", "bound", "line-ew-open"),
    ("heuristic", "heuristic", "diamond"),
    ("rolling_intrinsic", "rolling_intrinsic", "triangle-up"),
    ("full_commitment", "full_commitment", "square"),
)


def show_sweep() -> None:
    st.caption("Chart each policy's profit over a range of one input. Your scenario stays as it is.")
    scenario = state.scenario()
    axis = choose_axis(scenario, "sweep", "Input", "plant.processing_cost", most_points=41)
    points = points_of(scenario, grid([axis.moves]), state.accuracy(), state.seed())
    net, profit_label = choose_profit(scenario, "sweep", points)

    def draw(key: str) -> None:
        show_faults(points, [f"{axis.title} at {number(value)}" for value in axis.values])
        if any(point.figures for point in points):
            show_chart(_chart(axis, points, net, profit_label), f"{profit_label} against {axis.title}", key=key)
            st.caption("No policy can expect more than the upper bound, which often hides behind the optimized line.")
        if key == "sweep" and not all(point.is_waiting for point in points):
            show_table(_table(axis, points, net, units_of(scenario)), "Sweep")

    run_points("sweep", "Run the sweep", points, draw)


def _chart(axis: Axis, points: Sequence[Point], net: bool, profit_label: str) -> go.Figure:
    figure = new_chart(axis.title, profit_label, height=420, hovermode="x unified")
    for name, style, symbol in _LINES:
        profits = [point.figures.profit(name, net=net) if point.figures else None for point in points]
        figure.add_scatter(
            x=axis.values,
            y=[profit and profit.mean for profit in profits],
            text=[profit and f"{number(profit.mean)} ± {number(profit.stderr)}" for profit in profits],
            hovertemplate="%{text}",
            name=POLICY_LABELS[style],
            mode="lines+markers",
            line={"color": POLICY_COLORS[style], "dash": "dash" if style == "bound" else "solid"},
            marker={"symbol": symbol, "size": 14 if style == "bound" else 8},
            zorder=int(name == "optimized"),
        )
    low, high = axis.values[0], axis.values[-1]
    if axis.present is not None and low <= axis.present <= high:
        figure.add_vline(axis.present, line={"dash": "dot", "width": 1, "color": "gray"}, annotation_text="Now")
    margin = (high - low) / 25
    return figure.update_xaxes(range=[low - margin, high + margin], separatethousands=True)


def _table(axis: Axis, points: Sequence[Point], net: bool, units: Units) -> pd.DataFrame:
    money = units.currency.strip()
    rows = []
    for value, point in zip(axis.values, points, strict=True):
        row: dict[str, float | str] = {axis.title: value}
        if figures := point.figures:
            profits = {POLICY_LABELS[style]: figures.profit(name, net=net) for name, style, _ in _LINES}
            row[with_unit("Buy today", units.input.quantity)] = figures.buy
            row[with_unit("Process today", units.input.quantity)] = figures.process
            row |= {with_unit(label, money): profit.mean for label, profit in profits.items()}
            if figures.opening_stock:
                row["Opening stock's value"] = "left out" if net else "counted"
            row |= {with_unit(f"{label}: standard error", money): profit.stderr for label, profit in profits.items()}
            if figures.gap and figures.gap.too_wide:
                row["Note"] = "The gap is wide, so treat this row as rough."
        if point.fault:
            row["Note"] = fault_text(point)
        if not point.is_waiting:
            rows.append(row)
    return notes_last(rows)

"""A policy's surface over two prices, flat or in three dimensions."""

import numpy as np
import plotly.graph_objects as go

from engine.base.formatting import decimals_for, with_unit
from engine.reports.plan.policy_map import PolicyMap, Surface
from pages.widgets.charts import DIVERGING_SCALE, SEQUENTIAL_SCALE, new_chart
from pages.widgets.text import chart_text

_TODAY = {"color": "#FFFFFF", "line": {"color": "#000000", "width": 2}}
_UNLIKELY = "rgba(140,140,140,0.15)"
_NAME = "Today's prices"


def heat_map(plane: PolicyMap, surface: Surface) -> go.Figure:
    figure = new_chart(plane.across_title, plane.up_title, height=500, showlegend=True, plot_bgcolor=_UNLIKELY)
    colors = _colors(plane, surface)
    figure.add_heatmap(hoverongaps=False, zmin=colors.pop("cmin"), zmax=colors.pop("cmax"), **colors)
    marker = _TODAY | {"symbol": "star", "size": 18}
    figure.add_scatter(
        x=plane.today[:1], y=plane.today[1:], name=_NAME, mode="markers", marker=marker, hoverinfo="name"
    )
    return figure


def relief(plane: PolicyMap, surface: Surface) -> go.Figure:
    """Today's prices are an upright line through the surface."""
    scene = {f"{axis}axis": {"title": title} for axis, title in zip("xyz", _titles(plane, surface), strict=True)}
    view = {"camera": {"eye": {"x": 0.7, "y": -2.1, "z": 1.3}}, "aspectratio": {"x": 1.2, "y": 1.2, "z": 0.7}}
    figure = new_chart(height=560, showlegend=True, scene=scene | view)
    colors = _colors(plane, surface)
    figure.add_surface(**colors)
    figure.add_scatter3d(
        x=[plane.today[0]] * 2,
        y=[plane.today[1]] * 2,
        z=[colors["cmin"], colors["cmax"]],
        name=_NAME,
        marker=_TODAY | {"size": 5, "symbol": "diamond"},
        line={"color": "#8C8C8C", "width": 5},
        hoverinfo="name",
    )
    return figure


def _titles(plane: PolicyMap, surface: Surface) -> list[str]:
    return [chart_text(title) for title in (plane.across_title, plane.up_title, with_unit(surface.title, surface.unit))]


def _colors(plane: PolicyMap, surface: Surface) -> dict:
    low, high = float(np.nanmin(surface.heights)), float(np.nanmax(surface.heights))
    if surface.signed:
        high = max(-low, high) or 1.0
        low = -high
    elif low == high:
        low, high = min(low, 0.0), max(high, 0.0) or 1.0
    figures = zip(_titles(plane, surface), "xyz", (plane.across, plane.up, np.array([low, high])), strict=True)
    lines = [f"{title}: %{{{axis}:,.{decimals_for(values)}f}}" for title, axis, values in figures]
    return {
        "x": plane.across,
        "y": plane.up,
        "z": surface.heights,
        "cmin": low,
        "cmax": high,
        "colorscale": DIVERGING_SCALE if surface.signed else SEQUENTIAL_SCALE,
        "colorbar": {"title": chart_text(surface.unit)},
        "hovertemplate": "<br>".join(lines) + "<extra></extra>",
    }

"""One look for every chart. The colours are after Okabe and Ito's, which the colour-blind can tell apart."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.colors import sequential

from pages.widgets.text import chart_text

POLICY_COLORS = {
    "full_commitment": "#E69F00",
    "rolling_intrinsic": "#6CC0EE",
    "heuristic": "#C24E00",
    "optimized": "#1F83C4",
    "certified": "#8C8C8C",
}
# Some of those colours draw close without red and green, so lines differ by dash too.
POLICY_DASHES = dict(zip(POLICY_COLORS, ("dash", "dot", "dashdot", "solid", "longdash"), strict=True))
# For commodities and other series that are not policies.
SERIES_COLORS = ("#56B4E9", "#D55E00", "#8F7AD6", "#B8A800", "#44AA99", "#AA6F73")
GAIN_COLOR, LOSS_COLOR = "#1F83C4", "#D55E00"
# Each scale stays clear of both themes' backgrounds, which stand for "nothing here".
SEQUENTIAL_SCALE = sequential.Cividis[2:]
DIVERGING_SCALE = ((0.0, LOSS_COLOR), (0.5, "#D4D4D4"), (1.0, GAIN_COLOR))


def series_color(index: int) -> str:
    """The colour of a commodity: 0 for the input, then the outputs in order."""
    return SERIES_COLORS[index % len(SERIES_COLORS)]


def translucent(color: str, opacity: float = 0.2) -> str:
    """A #RRGGBB colour thinned, for a band around a line."""
    red, green, blue = bytes.fromhex(color.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity})"


def new_chart(x_title: str = "", y_title: str = "", *, height: int = 340, **layout: Any) -> go.Figure:
    """An empty figure in the house style. The titles are plain text; `layout` goes to `update_layout`."""
    figure = go.Figure()
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 30, "b": 10},
        colorway=SERIES_COLORS,
        legend={"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0, "title": None},
        xaxis={"title": chart_text(x_title), "automargin": True},
        yaxis={"title": chart_text(y_title), "automargin": True, "separatethousands": True},
    )
    return figure.update_layout(**layout)


def show_chart(figure: go.Figure, description: str, *, key: str | None = None) -> None:
    """Draw a figure at full width. The description is read out by screen readers, and is the key unless given."""
    toolbar = {"displaylogo": False, "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d"]}
    st.plotly_chart(figure, key=key or f"chart:{description}", alt=description, config=toolbar)

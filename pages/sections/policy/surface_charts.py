"""A policy's regions over margin and stock, and its surfaces over two prices, flat or in three dimensions."""

import math

import numpy as np
import plotly.graph_objects as go
from scipy.ndimage import distance_transform_edt, minimum_filter

from engine.base.arrays import Flags, Floats
from engine.base.formatting import decimals_for, with_unit
from engine.reports.plan.policy_map import BUYING, PolicyMap, RegionMap, Surface
from pages.widgets.charts import DIVERGING_SCALE, SEQUENTIAL_SCALE, new_chart
from pages.widgets.text import chart_text

_TODAY = {"color": "#FFFFFF", "line": {"color": "#000000", "width": 2}}
_NAME = "Today's prices"
# Oranges to stop and blues to run, deeper the more is bought. All are light enough for black words in either theme.
_REGION_COLORS = ("#FFF3D6", "#FBDFA6", "#F2BC55", "#DE9210", "#EAF4FB", "#C6E3F6", "#8CC6EC", "#4BA3DB")
# The part of the map's height and width that a name takes on a laptop.
_NAME_SIZE = (0.12, 0.13)


def regions(plane: RegionMap) -> go.Figure:
    """A region with no room for its name has it in the legend."""
    figure = new_chart(plane.margin_title, plane.stock_title, height=400, showlegend=True, legend_itemclick=False)
    count, grid, kinds = len(_REGION_COLORS), plane.grid, plane.buying + len(BUYING) * plane.runs
    places = f",.{decimals_for(grid.process.ravel())}f"
    amounts = f"Buy %{{customdata[0]:{places}}}, process %{{customdata[1]:{places}}}"
    figure.add_heatmap(
        x=plane.margins,
        y=grid.stocks,
        z=kinds,
        zmin=-0.5,
        zmax=count - 0.5,
        colorscale=[((index + end) / count, color) for index, color in enumerate(_REGION_COLORS) for end in (0, 1)],
        showscale=False,
        text=plane.names,
        customdata=np.dstack([grid.buy, grid.process]),
        hovertemplate=f"%{{text}}<br>{amounts}<extra></extra>",
    )
    for kind in np.unique(kinds):
        name = str(plane.names[kinds == kind][0])
        if place := _place_for_name(plane, kinds == kind):
            words = {"text": f"<b>{name.replace(', ', ',<br>')}</b>", "font": {"color": "#000000", "size": 13}}
            figure.add_annotation(x=place[0], y=place[1], showarrow=False, **words)
        else:
            swatch = {"color": _REGION_COLORS[kind], "symbol": "square", "size": 14}
            figure.add_scatter(x=[None], y=[None], name=name, mode="markers", marker=swatch)
    star = {"mode": "markers", "marker": _TODAY | {"symbol": "star", "size": 20}, "cliponaxis": False}
    figure.add_scatter(
        x=plane.today[:1], y=plane.today[1:], name="Today's margin and stock", hoverinfo="name", legendrank=1, **star
    )
    figure.update_xaxes(range=_span(plane.margins, plane.today[0]), zeroline=False)
    return figure.update_yaxes(range=_span(grid.stocks, plane.today[1]), showgrid=False, zeroline=False)


def _span(levels: Floats, today: float) -> list[float] | None:
    low, high = min(levels[0], today), max(levels[-1], today)
    return [low, high] if high > low else None


def _place_for_name(plane: RegionMap, inside: Flags) -> tuple[float, float] | None:
    """The middle of where a name lies wholly inside its region, and clear of the star."""
    axes, free = (plane.grid.stocks, plane.margins), inside.copy()
    if len(plane.grid.stocks) > 1:
        row, column = (np.abs(axis - at).argmin() for axis, at in zip(axes, plane.today[::-1], strict=True))
        free[max(row - 2, 0) : row + 3, max(column - 2, 0) : column + 3] = False
    size = [math.ceil(share * len(axis)) for share, axis in zip(_NAME_SIZE, axes, strict=True)]
    if not (fits := minimum_filter(free, size, mode="constant")).any():
        return None
    depth = distance_transform_edt(np.pad(fits, 1))[1:-1, 1:-1]
    deepest = np.argwhere(depth >= 0.95 * depth.max())
    row, column = deepest[np.abs(deepest - deepest.mean(axis=0)).sum(axis=1).argmin()]
    return plane.margins[column], plane.grid.stocks[row]


def heat_map(plane: PolicyMap, surface: Surface) -> go.Figure:
    figure = new_chart(plane.across_title, plane.up_title, height=500, showlegend=True)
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

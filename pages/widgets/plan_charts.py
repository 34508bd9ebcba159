"""The figures of a plan. The pages and the report share them."""

import math

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from engine.analysis.commitments import commitments_of
from engine.analysis.hedge import HedgeEffort, effort_of
from engine.analysis.ladders import ladders_of
from engine.analysis.profit import gap_of, net_profit, value_parts
from engine.analysis.risk import band_of, path_profits, risk_sources
from engine.base.arrays import Floats
from engine.base.formatting import decimals_for, money, with_unit
from engine.methods.policies.names import POLICY_NAMES
from engine.reports.plan import Plan
from engine.reports.plan.profit import VALUE_PARTS
from engine.reports.plan.schedule import PathSeries, quantity_series
from pages.widgets.charts import (
    GAIN_COLOR,
    LOSS_COLOR,
    POLICY_COLORS,
    POLICY_DASHES,
    new_chart,
    series_color,
    show_chart,
    translucent,
)
from pages.widgets.text import chart_text, distinct, md

_GREY = POLICY_COLORS["certified"]
_COVER_STYLES = ((GAIN_COLOR, "solid", "circle"), (LOSS_COLOR, "dash", "diamond"), (_GREY, "dot", "square"))
_SCHEDULE_DASHES = ("dash", "solid", "dot", "dashdot")
_BINS = 40
_BID_REACH = 4
# The histogram's range leaves out this share of paths at each end, which would flatten the rest.
_OUTLIERS = 0.002


def bid_chart(plan: Plan) -> go.Figure:
    """What each further unit of input is worth today, against what it costs."""
    units, buy = plan.units.input, plan.solver.today().buy
    # A huge capacity stands for no limit, and would squeeze all the rest against the axis.
    reach = _BID_REACH * max(buy, plan.solver.case.limits.throughput)
    rungs = [rung for rung in ladders_of(plan.solver).buying if rung.start < reach]
    figure = new_chart(with_unit("Bought today", units.quantity), units.price, height=320, hovermode="x unified")
    edges = [edge for rung in rungs for edge in (rung.start, min(rung.end, reach))]
    for name, values, line in (
        ("Most to bid", [rung.worth for rung in rungs], {"color": GAIN_COLOR, "width": 3}),
        ("Price with premium", [rung.cost for rung in rungs], {"color": LOSS_COLOR, "dash": "dash"}),
    ):
        quoted = [value * units.to_quoted if math.isfinite(value) else None for value in values for _ in range(2)]
        figure.add_scatter(x=edges, y=quoted, name=name, mode="lines", line=line)
    figure.add_vline(buy, line={"color": _GREY, "dash": "dot"})
    figure.add_scatter(x=[None], y=[None], name="Today's order", mode="lines", line={"color": _GREY, "dash": "dot"})
    return figure.update_yaxes(hoverformat=f",.{plan.price_decimals()}f").update_xaxes(hoverformat=",.6~r")


def trigger_chart(plan: Plan, output: int) -> go.Figure:
    """An output's trigger prices against its curve."""
    units, dates = plan.units.outputs[output], commitments_of(plan.solver, output)
    names = distinct([chart_text(units.contracts[date.contract].name) for date in dates])
    figure = new_chart("", units.price, height=280, hovermode="x unified")
    prices = [date.price * units.to_quoted for date in dates]
    triggers = [None if date.trigger is None else date.trigger * units.to_quoted for date in dates]
    figure.add_scatter(x=names, y=prices, name="Price now", mode="lines+markers", line_color=series_color(output + 1))
    marker = {"color": GAIN_COLOR, "symbol": "diamond", "size": 10}
    figure.add_scatter(x=names, y=triggers, name="Commit at or above", mode="markers", marker=marker)
    return figure.update_xaxes(type="category").update_yaxes(hoverformat=f",.{plan.price_decimals(output + 1)}f")


def hedge_chart(plan: Plan) -> go.Figure:
    """The range of the optimized policy's profit, unhedged and hedged. No one histogram suits two such ranges."""
    samples = [path_profits(plan.solver, "optimized", hedged, plan.rule) for hedged in (False, True)]
    figure = new_chart(plan.in_money("Profit, net of opening stock"), height=230, barmode="overlay", showlegend=True)
    for tail, opacity in ((0.01, 0.3), (0.05, 0.45), (0.25, 1.0)):
        name = f"{1 - 2 * tail:.0%} of paths"
        lows, highs = np.transpose([np.quantile(each, [tail, 1 - tail]) for each in samples])
        ends = [[_amount(plan, end) for end in pair] for pair in zip(lows, highs, strict=True)]
        figure.add_bar(
            y=[plan.as_booked.capitalize(), "Hedged"],
            base=lows,
            x=highs - lows,
            orientation="h",
            name=name,
            marker={"color": translucent(POLICY_COLORS["optimized"], opacity)},
            hovertext=[f"{name}: {low} to {high}" for low, high in ends],
            hoverinfo="text",
        )
    figure.update_xaxes(showgrid=True, rangemode="tozero", zeroline=True, zerolinecolor=_GREY)
    return figure.update_yaxes(autorange="reversed")


def risk_sources_chart(plan: Plan) -> go.Figure:
    """Each commodity's deviation: the part that futures can remove, and the part that stays."""
    sources = {of: parts for of, parts in enumerate(risk_sources(plan.solver)) if not plan.is_by_product(of)}
    names = distinct([chart_text(plan.units.commodities[of].name) for of in sources])
    figure = new_chart(plan.in_money("Standard deviation"), height=max(230, 110 + 40 * len(names)), barmode="group")
    for part, (name, color) in enumerate((("Futures can remove", GAIN_COLOR), ("Stays", LOSS_COLOR))):
        amounts = [each[part].mean for each in sources.values()]
        labels = [_amount(plan, amount) for amount in amounts]
        words = {"text": labels, "textposition": "outside", "constraintext": "none", "cliponaxis": False}
        figure.add_bar(y=names, x=amounts, name=name, orientation="h", marker_color=color, hoverinfo="skip", **words)
    return figure.update_yaxes(type="category", autorange="reversed").update_layout(margin_r=60)


def cover_chart(plan: Plan, choices: dict[str, HedgeEffort]) -> go.Figure:
    """Risk against what it costs to remove, as cover rises. The scenario's own rule stands apart, at the right."""
    efforts = [*choices.values(), effort_of(plan.solver, plan.order_rule)]
    lines = {
        "Profit risk (standard deviation)": [each.spread.mean for each in efforts],
        "Margin calls, one time in twenty": [each.bad_calls.mean for each in efforts],
        "Trading cost": [each.cost.mean for each in efforts],
    }
    figure = new_chart("Open margin covered in full", plan.in_money("Amount"), showlegend=True, hovermode="x unified")
    for (name, amounts), (color, dash, symbol) in zip(lines.items(), _COVER_STYLES, strict=True):
        if any(amounts):
            look = {"name": name, "legendgroup": name, "marker": {"color": color, "symbol": symbol, "size": 9}}
            figure.add_scatter(x=list(choices), y=amounts[:-1], line={"color": color, "dash": dash}, **look)
            figure.add_scatter(x=["<b>Your rule</b>"], y=amounts[-1:], mode="markers", showlegend=False, **look)
    return figure.update_yaxes(rangemode="tozero", hoverformat=",.3~r").update_xaxes(type="category")


def distribution_chart(plan: Plan) -> go.Figure:
    """The distribution of each policy's real profit over the paths."""
    samples = {name: path_profits(plan.solver, name) for name in POLICY_NAMES}
    edges = _bin_edges(np.concatenate(list(samples.values())))
    figure = new_chart(plan.in_money("Profit, net of opening stock"), "Share of paths (%)", hovermode="x unified")
    for name, profits in samples.items():
        shares = 100 * np.histogram(profits, edges)[0] / len(profits)
        line = {"color": POLICY_COLORS[name], "dash": POLICY_DASHES[name]}
        figure.add_scatter(x=(edges[1:] + edges[:-1]) / 2, y=shares, name=POLICY_NAMES[name], mode="lines", line=line)
    figure.update_xaxes(hoverformat=",.4~r", zeroline=True, zerolinecolor=_GREY)
    return figure.update_yaxes(hoverformat=".1f", rangemode="tozero").update_layout(showlegend=True)


def _bin_edges(profits: Floats) -> Floats:
    low, high = np.quantile(profits, [_OUTLIERS, 1 - _OUTLIERS])
    room = max(0.02 * (high - low), 0.01 * max(abs(low), abs(high))) or 1.0
    return np.linspace(low - room, high + room, _BINS + 2)


def value_chart(plan: Plan) -> go.Figure:
    """Opening stock, intrinsic margin and option value, adding up to the total."""
    parts = value_parts(plan.solver)
    figure = new_chart("", plan.in_money("Value"), height=320)
    figure.add_waterfall(
        x=list(VALUE_PARTS),
        y=[part.mean for part in parts],
        measure=["relative"] * (len(parts) - 1) + ["total"],
        text=[_amount(plan, part.mean) for part in parts],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        increasing_marker_color=GAIN_COLOR,
        decreasing_marker_color=LOSS_COLOR,
        totals_marker_color=_GREY,
        connector_line={"color": _GREY, "width": 1},
    )
    return figure


def policies_chart(plan: Plan) -> go.Figure:
    """The money that each policy leaves on the table against the bound, which must hold, with its total beside it."""
    case, scores = plan.solver.case, plan.solver.scores()
    figure = new_chart(plan.in_money("Left on the table, at most"), "", height=250, showlegend=False, margin_t=10)
    gaps = {name: gap_of(case, scores, name).money for name in POLICY_NAMES}
    for row, name in enumerate(sorted(gaps, key=lambda name: -gaps[name].mean)):
        left = max(gaps[name].mean, 0.0)
        figure.add_bar(
            x=[left],
            y=[POLICY_NAMES[name] + " (the paper's)" * (name == "heuristic")],
            orientation="h",
            marker_color=POLICY_COLORS[name],
            text=_amount(plan, left),
            textposition="outside",
            hovertext=f"{_amount(plan, left)} ± {_amount(plan, gaps[name].stderr)}",
            hoverinfo="text",
        )
        total = f"earns {_amount(plan, net_profit(case, scores, name).mean)}"
        figure.add_annotation(x=1, xref="paper", xanchor="left", y=row, text=total, showarrow=False)
    figure.update_xaxes(range=[0, 1.2 * max(gap.mean for gap in gaps.values()) or 1], showgrid=True)
    return figure.update_yaxes(autorange="reversed").update_layout(margin_r=130)


def schedule_chart(plan: Plan) -> go.Figure:
    """The input's expected purchases, run and stock, each in its band."""
    figure = new_chart("", plan.units.input.quantity, hovermode="x unified")
    for index, series in enumerate(each for each in quantity_series(plan) if each.commodity == 0 and each.telling):
        _add_fan(figure, plan, series, series_color(index), series.name, _SCHEDULE_DASHES[index])
    return _by_period(figure, plan)


def show_fans(plan: Plan, series: list[PathSeries], key: str, color: str | None = None, sample_paths: int = 0) -> None:
    """Each figure's mean and band over time, by default in its commodity's colour, over any sample paths."""
    columns, thin = st.columns(2), {"color": translucent(_GREY, 0.55), "width": 1}
    for index, each in enumerate(each for each in series if each.telling):
        height = 260 if sample_paths else 220
        figure = new_chart("", each.unit, height=height, hovermode="x unified", showlegend=False, margin_t=10)
        # Paths come in antithetic pairs, of which one is enough.
        for path in each.paths.T[: 2 * sample_paths : 2]:
            figure.add_scatter(x=_periods(plan, each), y=path, mode="lines", line=thin, hoverinfo="skip")
        _add_fan(figure, plan, each, color or series_color(each.commodity), "Expected")
        with columns[index % 2]:
            st.markdown(f"**{md(each.name)}**")
            show_chart(_by_period(figure, plan), each.name, key=f"{key}-{index}")


def _add_fan(figure: go.Figure, plan: Plan, series: PathSeries, color: str, name: str, dash: str = "solid") -> None:
    means, (low, high) = band_of(series.paths)
    periods, mean = _periods(plan, series), [each.mean for each in means]
    figure.add_scatter(
        x=[*periods, *periods[::-1]],
        y=[*low, *high[::-1]],
        mode="none",
        fill="toself",
        fillcolor=translucent(color),
        hoverinfo="skip",
        legendgroup=name,
        showlegend=False,
    )
    places = f",.{decimals_for(mean)}f"
    figure.add_scatter(
        x=periods,
        y=mean,
        name=chart_text(name),
        mode="lines" if len(periods) > 1 else "markers",
        line={"color": color, "width": 2.5, "dash": dash},
        legendgroup=name,
        customdata=np.column_stack([low, high]),
        hovertemplate=f"%{{y:{places}}} (%{{customdata[0]:{places}}} to %{{customdata[1]:{places}}})",
    )


def _periods(plan: Plan, series: PathSeries) -> list:
    return list(plan.units.dates or range(1, len(series.paths) + 1))[: len(series.paths)]


def _by_period(figure: go.Figure, plan: Plan) -> go.Figure:
    if plan.units.dates:
        return figure.update_xaxes(hoverformat="%-d %b %Y")
    few = plan.solver.case.steps < 10
    return figure.update_xaxes(title=plan.units.period_word.title(), dtick=1 if few else None)


def _amount(plan: Plan, value: float) -> str:
    return chart_text(money(value, plan.currency, compact=True))

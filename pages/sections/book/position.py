"""The Position tab: the profit that is locked in, and the plant's long and short by commodity and month."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.analysis.position import profit_split
from engine.analysis.risk import policy_risk
from engine.base.formatting import money, with_unit
from engine.reports.book import position
from engine.reports.plan import Plan
from engine.scenario import CommodityUnits, Scenario
from pages.sections.book.picking import pick_commodity
from pages.shell import solving
from pages.widgets.charts import GAIN_COLOR, LOSS_COLOR, POLICY_COLORS, new_chart, show_chart, translucent
from pages.widgets.tables import show_table
from pages.widgets.text import md

_GREY = POLICY_COLORS["certified"]
# Pattern tells the bars apart as well as colour does.
_BARS = {
    "Stock": ("#B8A800", "."),
    "Bought": ("#56B4E9", ""),
    "Sold": ("#56B4E9", ""),
    "Futures": (translucent("#8F7AD6", 0.55), "/"),
    "Planned": (translucent(_GREY, 0.45), ""),
}
_MARKS = {"Net flat price": (LOSS_COLOR, "diamond", 9), "Basis position": (GAIN_COLOR, "circle-open", 17)}


def show_position(scenario: Scenario) -> None:
    with solving.fresh_figures():
        plan = solving.advised(scenario)
        solving.scored(plan)
        _show_profit(plan)
        table = position.position_table(scenario, plan)
        heading, choice = st.columns([1, 2], vertical_alignment="bottom")
        heading.subheader("Long and short", anchor=False)
        with choice:
            index = pick_commodity(scenario, range(len(scenario.commodities)), "position")
        count = len(table) // len(scenario.commodities)
        own, units = table.iloc[index * count : (index + 1) * count], plan.units.commodities[index]
        st.markdown(md(_totals_text(own.iloc[-1], units)))
        show_chart(position_chart(own, units.quantity), "The position by month", key="position-chart")
        st.caption(
            md(
                f"In {units.quantity}, and long is positive. A move in futures acts on the net flat price: stock, "
                "futures, and deals whose futures price is fixed. A move in basis acts on the basis position: stock, "
                "and deals whose basis is fixed. The download has every commodity."
            )
        )
        shown = own.drop(columns=["Commodity", "Unit", "Bought" if index else "Sold"])
        shown.attrs["shown"] = {"Flat price with plan": "Flat with plan", "Planned, standard error": "± planned"}
        show_table(shown, "Position", exported=table, height="content")


def _totals_text(total: pd.Series, units: CommodityUnits) -> str:
    def side(column: str) -> str:
        amount = total[column]
        return (
            f"{'long' if amount > 0 else 'short'} {units.quantity_text(abs(amount))}" if round(amount, 2) else "square"
        )

    return (
        f"On flat price you are {side('Net flat price')}, and {side('Flat price with plan')} once the plan is counted. "
        f"On basis you are {side('Basis position')}, and {side('Basis with plan')} with the plan."
    )


def _show_profit(plan: Plan) -> None:
    split, worst = profit_split(plan.solver), policy_risk(plan.solver, "optimized", True, plan.rule).cvar

    def text(amount: float) -> str:
        return md(money(amount, plan.currency, compact=True))

    locked, open_ = st.columns(2)
    with locked, st.container(key="locked-in", gap="xxsmall"):
        st.metric("Profit locked in", text(split.locked_in), help=position.LOCKED_IN_MEANING)
        st.caption(
            f"{text(split.priced_margin)} of margin on {md(plan.units.input.quantity_text(split.priced_run))} that is "
            f"priced on every side, and {text(split.deals_gain)} on deals against today's market. "
            f"{position.LOCKED_IN_LEAVES_OUT}"
        )
    with open_, st.container(key="still-open", gap="xxsmall"):
        st.metric("Still open", text(split.open.mean), help="Expected, and no more than that: it moves with prices.")
        st.caption(
            f"Its standard error is {text(split.open.stderr)}. The two add up to the expected profit, "
            f"{text(split.locked_in + split.open.mean)}. Neither is a floor: even hedged, the worst 5% of price paths "
            f"come to {text(worst.mean)} on average."
        )


def position_chart(table: pd.DataFrame, unit: str) -> go.Figure:
    """From one commodity's rows of the position report."""
    months = table[table["Month"] != position.ALL_MONTHS]
    figure = new_chart("", with_unit("Long or short", unit), height=300, barmode="relative", hovermode="x unified")
    for name, (color, pattern) in _BARS.items():
        if months[name].any():
            marker = {"color": color, "pattern": {"shape": pattern, "fillmode": "overlay"}}
            figure.add_bar(x=months["Month"], y=months[name], name=name, marker=marker)
    for name, (color, symbol, size) in _MARKS.items():
        point = {"color": color, "symbol": symbol, "size": size, "line": {"width": 2, "color": color}}
        figure.add_scatter(x=months["Month"], y=months[name], name=name, mode="markers", marker=point)
    figure.update_yaxes(hoverformat=",.6~r", zeroline=True, zerolinecolor=_GREY)
    return figure.update_xaxes(type="category")

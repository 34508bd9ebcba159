"""The tabs under today's ticket. Only the one that is open is worked out."""

import pandas as pd
import streamlit as st

from engine.analysis.bids import BID_CONDITION, bids_table, stop_margin_text
from engine.analysis.commitments import TRIGGER_CONDITION, commitments_of, trigger_text, triggers_table
from engine.analysis.hedge import hedge_notes, hedge_table, risk_table
from engine.analysis.plan import Plan
from engine.analysis.schedule import BAND, bands_table, quantity_series
from engine.analysis.value import CAPACITY_CONDITION, capacity_table, uncertain_capacity_table, value_table
from engine.base.formatting import decimals_for
from pages.shell.frame import caught
from pages.shell.solving import progress_bar
from pages.widgets import plan_charts
from pages.widgets.board import show_board_crush
from pages.widgets.charts import series_color, show_chart
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md

RISK_MEANING = (
    "Spread is the standard deviation of profit. 5% CVaR is the average profit of the worst one path in twenty. "
    "All are net of opening stock, and each error is a standard error."
)


def show_details(plan: Plan) -> None:
    sections = {
        "Hedge": _hedge,
        "Bids and margin": _bids,
        "When to commit": _triggers,
        "Board crush": lambda plan: show_board_crush(plan.scenario),
        "Value": _value,
        "Schedule": _schedule,
    }
    for tab, show in zip(st.tabs(list(sections), key="today-tab", on_change="rerun"), sections.values(), strict=True):
        if tab.open:
            with tab, caught():
                show(plan)


def show_risk_table(table: pd.DataFrame, name: str) -> None:
    places = decimals_for(table.iloc[:, 1].tolist() + table.iloc[:, -2].tolist())
    # Errors go last, so that a tablet shows all three risks without scrolling.
    headers = sorted(table.columns, key=lambda header: "'s error" in header)
    show_table(table[headers], name, decimals={header: 1 if "(%)" in header else places for header in headers})


def _hedge(plan: Plan) -> None:
    st.subheader("Futures to hold", anchor=False)
    table = hedge_table(plan)
    if table.empty:
        st.markdown("Nothing to hedge: after today's orders, the plan's cash does not depend on any futures price.")
    else:
        position, *cautions = hedge_notes(plan)
        st.caption(md(position))
        with st.container(horizontal=True):
            for index, (name, rows) in enumerate(table.groupby("Commodity", sort=False)):
                with st.container(width=312, gap="xsmall"):
                    _positions(str(name), rows, f"hedge-{index}")
        st.caption(md(" ".join(cautions)))
        download_csv(table, "Hedge", label="Download the whole hedge, with quantities and exposures")
    st.subheader("What the hedge does", anchor=False)
    show_chart(plan_charts.hedge_chart(plan), "Profit over the simulated paths, unhedged and hedged")
    st.caption(RISK_MEANING)
    show_risk_table(risk_table(plan, ("optimized",)), "Hedged risk")


def _positions(name: str, rows: pd.DataFrame, key: str) -> None:
    """One commodity's futures: in lots, or in its own unit if its lot size is not known."""
    in_lots = "Lots" in rows and rows["Lots"].notna().all()
    size, error = ("Lots", "Standard error (lots)") if in_lots else ("Quantity", "Standard error")
    header = "Lots" if in_lots else rows["Unit"].iloc[0]
    table = rows[["Contract", "Trade", size, error]].set_axis(["Contract", "Trade", header, "± error"], axis="columns")
    places = 0 if rows[size].max() >= 100 else 1 if in_lots else decimals_for(rows[size])
    st.markdown(f"**{md(name)}**")
    about = {"± error": "The standard error of the simulated position."}
    show_table(
        table, f"Hedge {name}", decimals=dict.fromkeys(table, places), column_help=about, key=key, height="content"
    )


def _bids(plan: Plan) -> None:
    st.subheader("When to stop processing", anchor=False)
    st.markdown(md(stop_margin_text(plan)))
    st.subheader(md(f"The most to bid for {plan.units.input.name}"), anchor=False)
    table = bids_table(plan)
    if table.empty:
        st.markdown("Nothing can be bought today: there is no procurement capacity, or no room.")
        return
    st.caption(f"Buy while the solid line is above the dashed one. {BID_CONDITION}")
    show_chart(plan_charts.bid_chart(plan), "The most to bid for each further unit, against its price")
    show_table(table, "Bids", decimals=dict.fromkeys(table.columns[2:], plan.price_decimals()))


def _triggers(plan: Plan) -> None:
    for index, output in enumerate(plan.units.outputs):
        st.subheader(md(output.name), anchor=False)
        st.markdown(md(trigger_text(plan, index)))
        if len(commitments_of(plan.solver, index)) > 1:
            st.caption(TRIGGER_CONDITION)
            show_chart(
                plan_charts.trigger_chart(plan, index), "Trigger prices against the curve", key=f"trigger-{index}"
            )
            table = triggers_table(plan, [index])
            decimals = dict.fromkeys(table.columns, plan.price_decimals(index + 1))
            about = {"Over the next contract": "The price at which to commit, less the next contract's price."}
            name = f"Trigger prices {output.name}"
            show_table(table, name, decimals=decimals, column_help=about, key=f"triggers-{index}")


def _value(plan: Plan) -> None:
    st.subheader("Where the value comes from", anchor=False)
    show_chart(plan_charts.value_chart(plan), "Opening stock, intrinsic margin and option value")
    table = value_table(plan)
    show_table(table, "Value", decimals=dict.fromkeys(table.columns, decimals_for(table.iloc[:, 1])))
    st.subheader("What more capacity is worth", anchor=False)
    st.caption(CAPACITY_CONDITION)
    table = capacity_table(plan)
    show_table(table, "Capacity", decimals=dict.fromkeys(table.columns, plan.price_decimals()))
    about = f"Solves again with each capacity raised in every open {plan.units.period_word}. It takes a few seconds."
    if st.toggle("Value it at uncertain prices too", key=f"uncertain-{hash(plan.solver.case.problem)}", help=about):
        with progress_bar() as progress:
            table = uncertain_capacity_table(plan, progress)
        decimals = dict.fromkeys(table.columns[2:], plan.price_decimals())
        show_table(table, "Capacity at uncertain prices", decimals=decimals)


def _schedule(plan: Plan) -> None:
    word = plan.units.period_word
    st.caption(
        f"The line is the average over simulated prices. In each {word}, {BAND[1] - BAND[0]:.0%} of paths are inside "
        f"the band. Only this {word} is an order: the rest will follow prices."
    )
    series, columns = quantity_series(plan), st.columns(2)
    for index, each in enumerate(series):
        with columns[index % 2]:
            st.markdown(f"**{md(each.name)}**")
            figure = plan_charts.fan_chart(plan, each, series_color(each.commodity), height=220)
            show_chart(figure, each.name, key=f"schedule-{index}")
    table = bands_table(plan, series)
    leading = len(plan.period_columns(0))
    means = table.iloc[:, [*range(leading), *range(leading, table.shape[1], len(BAND) + 2)]]
    show_table(means, "Expected schedule")
    download_csv(table, "Schedule", label="Download with bands and standard errors")

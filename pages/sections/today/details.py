"""The tabs under today's ticket."""

import streamlit as st

from engine.analysis.commitments import commitments_of
from engine.reports.plan import Plan, hedge, limits, profit, schedule
from pages.shell.solving import progress_bar, show_tabs
from pages.widgets import plan_charts
from pages.widgets.board import show_board_crush
from pages.widgets.charts import show_chart
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md


def show_details(plan: Plan) -> None:
    sections = {
        "Hedge": _hedge,
        "Bids and margin": _bids,
        "When to commit": _triggers,
        "Board crush": lambda plan: show_board_crush(plan.scenario),
        "Value": _value,
        "Schedule": _schedule,
    }
    show_tabs("today-tab", sections, plan)


def _hedge(plan: Plan) -> None:
    st.subheader("Futures to hold", anchor=False)
    if (whole := hedge.hedge_table(plan)).empty:
        st.markdown("Nothing to hedge: after today's orders, the plan's cash does not depend on any futures price.")
    else:
        position, *cautions = hedge.hedge_notes(plan)
        st.caption(md(position))
        with st.container(horizontal=True):
            for index, commodity in enumerate(plan.units.commodities):
                if not (table := hedge.commodity_hedge_table(plan, index)).empty:
                    with st.container(width=312, gap="xsmall"):
                        st.markdown(f"**{md(commodity.name)}**")
                        show_table(table, f"Hedge {commodity.name}", key=f"hedge-{index}", height="content")
        st.caption(md(" ".join(cautions)))
        download_csv(whole, "Hedge", label="Download the whole hedge, with quantities and exposures")
    st.subheader("What the hedge does", anchor=False)
    show_chart(plan_charts.hedge_chart(plan), "Profit over the simulated paths, unhedged and hedged")
    st.caption(hedge.RISK_MEANING)
    show_table(hedge.risk_table(plan, ("optimized",), errors_last=True), "Hedged risk")


def _bids(plan: Plan) -> None:
    st.subheader(md(f"The most to bid for {plan.units.input.name}"), anchor=False)
    if (table := limits.bids_table(plan)).empty:
        st.markdown("Nothing can be bought today: there is no procurement capacity, or no room.")
    else:
        st.caption(f"Buy while the solid line is above the dashed one. {limits.BID_CONDITION}")
        show_chart(plan_charts.bid_chart(plan), "The most to bid for each further unit, against its price")
        show_table(table, "Bids")
    st.subheader("When to stop processing", anchor=False)
    with progress_bar() as progress:
        text = limits.stop_text(plan, progress)
    st.markdown(md(text))


def _triggers(plan: Plan) -> None:
    for index, output in enumerate(plan.units.outputs):
        st.subheader(md(output.name), anchor=False)
        st.markdown(md(limits.trigger_text(plan, index)))
        if len(commitments_of(plan.solver, index)) > 1:
            st.caption(limits.TRIGGER_CONDITION)
            chart = plan_charts.trigger_chart(plan, index)
            show_chart(chart, "Trigger prices against the curve", key=f"trigger-{index}")
            show_table(limits.triggers_table(plan, index), f"Trigger prices {output.name}", key=f"triggers-{index}")


def _value(plan: Plan) -> None:
    st.subheader("Where the value comes from", anchor=False)
    show_chart(plan_charts.value_chart(plan), "Opening stock, intrinsic margin and option value")
    show_table(profit.value_table(plan), "Value")
    st.subheader("What more capacity is worth", anchor=False)
    st.caption(profit.CAPACITY_CONDITION)
    show_table(profit.capacity_table(plan), "Capacity")
    about = f"Solves again with each capacity raised in every open {plan.units.period_word}. It takes a few seconds."
    if st.toggle("Value it at uncertain prices too", key=f"uncertain-{hash(plan.solver.case.problem)}", help=about):
        with progress_bar() as progress:
            table = profit.uncertain_capacity_table(plan, progress)
        show_table(table, "Capacity at uncertain prices")


def _schedule(plan: Plan) -> None:
    word, series = plan.units.period_word, schedule.quantity_series(plan)
    st.caption(
        f"The line is the average over simulated prices. In each {word}, {schedule.BAND_SHARE} of paths are inside "
        f"the band. Only this {word} is an order: the rest will follow prices."
    )
    plan_charts.show_fans(plan, series, "schedule")
    show_table(schedule.bands_table(plan, series, means_only=True), "Expected schedule")
    download_csv(schedule.bands_table(plan, series), "Schedule", label="Download with bands and standard errors")

"""The tabs under today's ticket."""

import streamlit as st

from engine.analysis.commitments import commitments_of
from engine.reports.plan import Plan, limits, profit, schedule
from pages.sections.book.orders import show_record_orders
from pages.sections.today.hedging import show_hedge
from pages.sections.today.offers import show_offers
from pages.shell.solving import progress_bar, show_tabs
from pages.widgets import plan_charts
from pages.widgets.board import show_board_crush
from pages.widgets.charts import show_chart
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md


def show_details(plan: Plan) -> None:
    orders = st.expander("Record today's orders", icon=":material/done_all:", key="today-orders", on_change="rerun")
    if orders.open:
        with orders:
            show_record_orders(plan)
    sections = {
        "Hedge": show_hedge,
        "Offer sheet": show_offers,
        "Bids and margin": _bids,
        "When to sell" if plan.solver.case.tanks else "When to commit": _triggers,
        "Board crush": lambda plan: show_board_crush(plan.scenario),
        "Value": _value,
        "Schedule": _schedule,
    }
    show_tabs("today-tab", sections, plan)


def _bids(plan: Plan) -> None:
    st.subheader(md(f"The most to bid for {plan.units.input.name}"), anchor=False)
    if (table := limits.bids_table(plan)).empty:
        st.markdown("Nothing can be bought today: there is no procurement capacity, or no room.")
    else:
        if bid := limits.basis_bid_text(plan):
            st.markdown(md(bid))
        st.caption(f"Buy while the solid line is above the dashed one. {limits.BID_CONDITION}")
        show_chart(plan_charts.bid_chart(plan), "The most to bid for each further unit, against its price")
        with st.expander("Each slice of the purchase"):
            show_table(table, "Bids")
    st.subheader("When to stop processing", anchor=False)
    with progress_bar() as progress:
        text = limits.stop_text(plan, progress)
    st.markdown(md(text))


def _triggers(plan: Plan) -> None:
    worth = {}
    for index, output in enumerate(plan.units.outputs):
        if plan.is_by_product(index + 1) and plan.solver.case.tanks and index not in plan.solver.case.tanks:
            continue
        st.subheader(md(output.name), anchor=False)
        st.markdown(md(limits.trigger_text(plan, index)))
        if index in plan.solver.case.tanks:
            st.caption(limits.SELLING_CONDITION)
            with st.expander("Each layer of the tank"):
                show_table(limits.selling_table(plan, index), f"Selling {output.name}", key=f"selling-{index}")
            worth[index] = st.container()
        elif len(commitments_of(plan.solver, index)) > 1:
            st.caption(limits.TRIGGER_CONDITION)
            chart = plan_charts.trigger_chart(plan, index)
            show_chart(chart, "Trigger prices against the curve", key=f"trigger-{index}")
            show_table(limits.triggers_table(plan, index), f"Trigger prices {output.name}", key=f"triggers-{index}")
    # These solve again, so all else is drawn first.
    for index, place in worth.items():
        with place:
            with progress_bar() as progress:
                text = profit.tank_text(plan, index, progress)
            st.markdown(md(text))


def _value(plan: Plan) -> None:
    st.subheader("Where the value comes from", anchor=False)
    show_chart(plan_charts.value_chart(plan), "Opening stock, intrinsic margin and option value")
    show_table(profit.value_table(plan), "Value")
    st.subheader("What more capacity is worth", anchor=False)
    st.caption(profit.CAPACITY_CONDITION + " Tanks are valued under When to sell." * bool(plan.solver.case.tanks))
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

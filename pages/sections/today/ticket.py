"""Today's orders, each with its reason."""

import math

import streamlit as st

from engine.reports.plan import Plan
from engine.reports.plan.limits import next_commitment
from engine.reports.plan.ticket import Order, orders, today_table
from pages.widgets.tables import download_csv
from pages.widgets.text import md


def show_ticket(plan: Plan) -> None:
    with st.container(key="ticket"):
        show_orders(orders(plan))
    with st.container(horizontal=True, horizontal_alignment="right", vertical_alignment="center"):
        if not all(sales.prompt for sales in plan.solver.case.sales):
            st.markdown(f":material/event: {md(next_commitment(plan))}", width="stretch")
        download_csv(today_table(plan), "Today", label="Download ticket")


def show_orders(today: list[Order]) -> None:
    buy, process, *others = today
    intake = [buy, *(order for order in others if order.action == "Resell")]
    routine = [order for order in others if order.routine]
    sales = [order for order in others if order not in intake + routine]
    # What needs no decision comes last and small.
    sales.sort(key=lambda order: (order.action != "Commit", math.isnan(order.limit)))
    groups = [group for group in (intake, [process], sales) if group]
    columns = st.columns(len(groups), border=True)
    for column, group in zip(columns, groups, strict=True):
        with column:
            for order in group:
                _show_order(order, small=order.action != "Commit" and order is not group[0])
    # The run's card has the least to say.
    with columns[1], st.container(gap="xxsmall"):
        for order in routine:
            how = "as it is made" if order.action == "Sell" else "booked"
            st.markdown(f"{_label(order)}: **{md(order.quantity_text)}**, {how}")


def _label(order: Order) -> str:
    return f"**{order.action}** {md(order.commodity)}"


def _show_order(order: Order, *, small: bool) -> None:
    with st.container(gap="xxsmall"):
        if small:
            st.markdown(f"{_label(order)}: **{md(order.quantity_text)}**")
            st.caption(md(" ".join(filter(None, (order.reason, order.basis_limit, order.close_call)))))
            return
        st.metric(_label(order), md(order.quantity_text))
        st.markdown(md(f"{order.reason} {order.basis_limit}".strip()))
        if order.close_call:
            st.markdown(f":orange[:material/balance:] *{md(order.close_call)}*")

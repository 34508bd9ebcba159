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
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.markdown(f":material/event: {md(next_commitment(plan))}", width="content")
        download_csv(today_table(plan), "Today", label="Download ticket")


def show_orders(today: list[Order]) -> None:
    buy, process, *others = today
    intake = [buy, *(order for order in others if order.action in ("Resell", "Receive"))]
    # What needs no decision comes last and small.
    sales = [order for order in others if order not in intake]
    sales.sort(key=lambda order: (order.action != "Commit", math.isnan(order.limit)))
    for column, group in zip(st.columns(3, border=True), (intake, [process], sales), strict=True):
        with column:
            for order in group:
                _show_order(order, small=order.action != "Commit" and order is not group[0])


def _show_order(order: Order, *, small: bool) -> None:
    label = f"**{order.action}** {md(order.commodity)}"
    with st.container(gap="xxsmall"):
        if small:
            st.markdown(f"{label}: **{md(order.quantity_text)}**")
            st.caption(md(f"{order.reason} {order.close_call}".strip()))
            return
        st.metric(label, md(order.quantity_text))
        st.markdown(md(order.reason))
        if order.close_call:
            st.markdown(f":orange[:material/balance:] *{md(order.close_call)}*")

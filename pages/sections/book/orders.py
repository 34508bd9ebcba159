"""Today's cash and futures orders: one list to send out, and one click to put them in the book once they are done."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import number
from engine.reports.book.deals import fills_table, todays_fills
from engine.reports.book.rows import rows_table
from engine.reports.plan import Plan
from engine.reports.stamp import what_if_warning
from engine.scenario import Fill, Scenario, orders_recorded, rows_of, with_fills
from engine.scenario.edits.book.trading import TODAYS_ORDERS
from pages.sections.book.changing import change_book
from pages.session.pin import pinned
from pages.widgets.tables import download_csv

# A price further than this share from the market's is taken for a slip, such as dollars for cents.
_FURTHEST = 0.3


def show_record_orders(plan: Plan) -> None:
    """The plan must have been scored."""
    scenario, fills = plan.scenario, todays_fills(plan)
    if orders_recorded(scenario):
        _show_recorded(scenario, futures_left=bool(fills))
    elif not fills:
        st.markdown("There is no order to record today.")
    if not fills:
        return
    st.caption(
        "The prices are today's quotes, with basis and any premium for cash. Correct a price or an amount to what was "
        "filled, and untick what was not done."
    )
    table = fills_table(scenario, fills)
    figures = st.column_config.NumberColumn(min_value=0, format="%,.10g", required=True)
    typed = st.data_editor(
        orders_frame(table),
        # A correction belongs to these orders, and must not outlive them.
        key=f"orders-{hash(tuple(fills))}",
        hide_index=True,
        disabled=("Order", "Commodity", "Market", "Unit", "Price unit"),
        column_config={"Amount": figures, "Price": figures},
        height="content",
        alt="Today's orders",
    )
    is_what_if = bool(what_if_warning(scenario, pinned()))
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button("Record as done", key="record-orders", type="primary", disabled=is_what_if)
        download_csv(table, "Orders", label="Download the orders")
    if is_what_if:
        st.caption("These are the orders of a what-if. Go back to the base, or unpin it, to record any.")
    if clicked and change_book(lambda now: with_orders_frame(now, fills, typed), "The orders are in the book."):
        st.rerun()


def _show_recorded(scenario: Scenario, *, futures_left: bool) -> None:
    today = scenario.horizon.start_date
    trades = [row for row in rows_of(scenario) if row.reference == TODAYS_ORDERS or (today and row.trade_date == today)]
    done = (
        "cash orders are in the book, and these futures are still to trade"
        if futures_left
        else "orders are in the book"
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f":material/check: Today's {done}. The Book page corrects them, or adds any that was done later.")
        download_csv(rows_table(scenario, trades), "Trades", label="Download today's trades")


def orders_frame(table: pd.DataFrame) -> pd.DataFrame:
    """`fills_table` to be corrected: futures in lots, and the rest in their own units."""
    in_lots = table["Lots"].notna()
    amounts = table["Lots"].where(in_lots, table["Quantity"])
    frame = table.assign(Done=True, Amount=amounts.where(amounts < 1000, amounts.round()).round(2))
    frame = frame.assign(Unit=table["Unit"].mask(in_lots, "lots"), Price=table["Price"].round(4))
    return frame[["Done", "Order", "Commodity", "Market", "Amount", "Unit", "Price", "Price unit"]]


def with_orders_frame(scenario: Scenario, fills: list[Fill], typed: pd.DataFrame) -> Scenario:
    """An amount that was not corrected is booked in full, as rounding it up could overfill a store."""
    table, done = fills_table(scenario, fills), []
    exact, shown = table["Lots"].fillna(table["Quantity"]), orders_frame(table)["Amount"]
    for fill, row, whole, rounded in zip(fills, typed.to_dict("records"), exact, shown, strict=True):
        if not row["Done"] or row["Amount"] == 0:
            continue
        name, amount, price = f"{row['Order']} {row['Commodity']}, {row['Market']}", row["Amount"], row["Price"]
        if not (amount > 0 and price > 0):
            raise InputError(f"{name}: Give an amount and a price, or untick it.")
        if row["Unit"] == "lots" and amount != round(amount):
            raise InputError(f"{name}: Futures trade in whole lots, not {number(amount)}.")
        if abs(price - fill.price) > _FURTHEST * abs(fill.price):
            market = f"{number(fill.price)} {row['Price unit']}"
            raise InputError(f"{name}: {number(price)} is far from today's {market}. Check it and its unit.")
        done.append(replace(fill, quantity=fill.quantity * (1 if amount == rounded else amount / whole), price=price))
    if not done:
        raise InputError("No order is ticked as done.")
    return with_fills(scenario, done)

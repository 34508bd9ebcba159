"""The Rows tab: one commodity's deals and futures, to be typed or corrected."""

from typing import Any

import streamlit as st

from engine.analysis.offers import dealt_commodities
from engine.reports.book.rows import rows_table
from engine.scenario import Scenario, has_futures, rows_of, with_book
from pages.sections.book.changing import GRID_KEY, change_book
from pages.sections.book.picking import pick_commodity
from pages.sections.book.row_tables import RowTable
from pages.widgets import fields
from pages.widgets.tables import download_csv
from pages.widgets.text import md

_ABOUT = {
    "delivery": "Such as Mar 2027, Feb-Apr or 1-15 Mar 2027; or periods, as 5-8. It is delivered evenly.",
    "quantity": "What is still to be delivered, in all.",
    "futures_price": "The futures price, once it is fixed.",
    "basis": "Over the futures, once it is fixed. Under is negative.",
    "contract": "The futures month that the price follows. With none, it is the nearest on delivery.",
}


def show_rows(scenario: Scenario) -> None:
    index = pick_commodity(scenario, range(len(scenario.commodities)), "rows")
    commodity = scenario.commodities[index]
    st.subheader("Sales" if index else "Purchases", anchor=False)
    if index in dealt_commodities(scenario):
        st.caption(
            "Give a flat price; or a basis alone (a basis contract), futures alone (hedge to arrive), both, or "
            "neither (delayed price)."
        )
        _show_grid(scenario, RowTable(index, False), f"{commodity.name} {'sales' if index else 'purchases'}")
    else:
        st.markdown(md(f"{commodity.name} is sold forward, which takes no booked sales. The Plant page changes that."))
    if commodity.contracts and has_futures(commodity):
        st.subheader("Futures", anchor=False)
        st.caption("Short is negative. Gains count from today's price, so the price traded at is only for the record.")
        _show_grid(scenario, RowTable(index, True), f"{commodity.name} futures")
    if scenario.book:
        st.divider()
        with st.container(horizontal=True, horizontal_alignment="distribute"):
            download_csv(rows_table(scenario, rows_of(scenario)), "Book", label="Download the whole book")
            emptied = st.button("Empty the book", type="tertiary", icon=":material/delete:")
        if emptied and change_book(lambda now: with_book(now, []), "The book is empty."):
            st.rerun()


def _show_grid(scenario: Scenario, table: RowTable, label: str) -> None:
    head, frame, about = table.headers(scenario), table.frame(scenario), {} if table.futures else _ABOUT
    columns: dict[str, Any] = {}
    for key, header in head.items():
        if key == "contract":
            listed = [each.name for each in scenario.commodities[table.commodity].contracts]
            names = list(dict.fromkeys([*listed, *frame[header].dropna()]))
            columns[header] = st.column_config.SelectboxColumn(options=names, help=about.get(key))
        elif key == "trade_date":
            columns[header] = st.column_config.DateColumn(format="D MMM YYYY")
        elif frame[header].dtype == float:
            columns[header] = st.column_config.NumberColumn(format="%,.10g", help=about.get(key))
        else:
            columns[header] = st.column_config.TextColumn(help=about.get(key))
    key = f"{GRID_KEY}-{table.commodity}-{'futures' if table.futures else 'deals'}"
    fields.grid(label, key, frame, table.applied, num_rows="dynamic", column_config=columns)

"""The Offer sheet tab: the break-even basis and flat price of each commodity in each coming month."""

import streamlit as st

from engine.analysis.offers import dealt_commodities
from engine.reports.book.deals import OFFERS_MEANING, offers_table, price_places
from engine.reports.plan import Plan
from pages.sections.book.picking import pick_commodity
from pages.widgets.tables import show_table
from pages.widgets.text import md


def show_offers(plan: Plan) -> None:
    if (table := offers_table(plan)).empty:
        st.markdown("The plan has no later month in which the plant runs.")
        return
    scenario, quoted = plan.scenario, set(table["Commodity"])
    among = [each for each in dealt_commodities(scenario) if scenario.commodities[each].name in quoted]
    index = pick_commodity(scenario, among, "offers")
    units, places = plan.units.commodities[index], price_places(scenario, index)
    limit = "The least to ask" if index else "The most to bid"
    st.subheader(md(f"{limit} for {units.name}, in {units.price}"), anchor=False)
    st.caption(OFFERS_MEANING)
    own = table[table["Commodity"] == units.name].drop(columns=["Commodity", "Side", "Price unit"])
    decimals = {
        header: places + (header == "Standard error") if header != "Quantity" else usual
        for header, usual in table.attrs["decimals"].items()
    }
    show_table(own, "Offer and bid sheet", decimals=decimals, exported=table, height="content")

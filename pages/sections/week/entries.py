"""The figures that are typed each week: stocks, newly listed contracts and today's basis."""

import functools

import streamlit as st

from engine.scenario import (
    Output,
    Scenario,
    commodity_key,
    is_by_product,
    offered_contracts,
    todays_basis,
    units_of,
    with_todays_basis,
)
from pages.widgets import fields

_WIDTH = 220


def show_stocks(scenario: Scenario) -> None:
    st.caption("A move fills in what the last plan would leave. Correct that to what the plant holds before it buys.")
    with st.container(horizontal=True):
        for index, owner in enumerate(scenario.commodities):
            if not isinstance(owner, Output) or owner.sale == "forward" or owner.storage_capacity or owner.inventory:
                with st.container(width=_WIDTH):
                    fields.declared(scenario, f"{commodity_key(index)}.inventory", label=f"{owner.name} in stock")


def show_newly_listed(scenario: Scenario, last: Scenario | None) -> None:
    """Those that no quote has priced yet."""
    known = {(owner.name, each.name) for owner in (last or scenario).commodities for each in owner.contracts}
    waiting = [
        (f"{commodity_key(index)}.contracts[{position}].price", f"{owner.name} {contract.name}")
        for index, owner in enumerate(scenario.commodities)
        for position, contract in enumerate(owner.contracts)
        if (contract.quoted or contract.quoted_period is not None)
        and (position in offered_contracts(scenario, index) or (owner.name, contract.name) not in known)
    ]
    if waiting:
        st.markdown(
            "**Newly listed**, at the price of the month before. Paste their quotes with the rest, or type them."
        )
        with st.container(horizontal=True):
            for key, name in waiting:
                with st.container(width=_WIDTH):
                    fields.declared(scenario, key, label=name)


def show_basis(scenario: Scenario) -> None:
    units = units_of(scenario)
    with st.container(horizontal=True):
        for index, (owner, quoted) in enumerate(zip(scenario.commodities, units.commodities, strict=True)):
            with st.container(width=_WIDTH):
                if is_by_product(owner):
                    fields.declared(scenario, f"{commodity_key(index)}.price", label=f"{owner.name} price")
                    continue
                against = owner.contracts[0].name if owner.contracts else "the spot"
                later = "Later bids stay." if owner.bids else f"Later {units.period_word}s move with it."
                fields.number(
                    f"{owner.name} basis today, {quoted.price}",
                    f"todays-basis-{index}",
                    round(todays_basis(scenario, index), 4),
                    functools.partial(_with_basis, index),
                    note=f"Against {against}. {later}",
                    help="Your cash price less the futures price. Paste a whole bid sheet with the quotes above.",
                )


def _with_basis(commodity: int, scenario: Scenario, basis: float) -> Scenario:
    return with_todays_basis(scenario, commodity, basis)

"""The Price a deal tab: the break-even of a purchase or a sale, what it does to risk, and the click that books it."""

import functools
import math

import streamlit as st

from engine.analysis.offers import dealt_commodities
from engine.analysis.position import month_of
from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.reports.book import deals
from engine.reports.book.position import month_name
from engine.scenario import MAX_NAME_LENGTH, BookedPurchase, Scenario, proposed_deal, units_of, with_row
from engine.solving.warm_up import warm_up
from engine.whatif.deal import PricedDeal, price_deal
from pages.sections.book.changing import change_book
from pages.session import state
from pages.session.workspace import reason
from pages.shell import solving
from pages.shell.solvers import shared_solver
from pages.widgets.choices import lasting
from pages.widgets.tables import show_table
from pages.widgets.text import md

# Terms further from the break-even than this share of the price are taken for a slip, such as dollars for cents.
_FURTHEST = 0.3


def show_deal(scenario: Scenario) -> None:
    try:
        row, flat = _ask(scenario)
        if row is None:
            st.info("Give a quantity and a delivery. The plant is then solved with the deal and without it.")
            return
        # One place for the bar and the answer, so that the last deal's figures go while this one is worked out.
        with st.empty():
            with st.container():
                priced = _priced(scenario, row, flat)
            with st.container(key="priced-deal"):
                _show_answer(scenario, priced, row)
    except InputError as error:
        st.error(md(reason(error)))


def _ask(scenario: Scenario) -> tuple[BookedPurchase | None, bool]:
    """The deal as far as it is given, and whether it is at a flat price."""
    units, booked_so_far = units_of(scenario), st.session_state.setdefault("deals-booked", 0)
    sides = {
        each: f"{'Sell' if each else 'Buy'} {units.commodities[each].name}" for each in dealt_commodities(scenario)
    }
    first, second = st.columns(4), st.columns(4)
    index = first[0].selectbox("Deal", sides, format_func=sides.__getitem__, **lasting("deal-side", sides))
    of = units.commodities[index]
    quantity = first[1].number_input(
        md(with_unit("Quantity", of.quantity)),
        min_value=0.0,
        value=None,
        step=1.0,
        format="%.10g",
        **lasting("deal-quantity", of.name, of.quantity, booked_so_far),
    )
    ways = {True: f"Each {units.period_word}", False: "In all"}
    each = first[2].radio("That is", ways, 0, ways.__getitem__, horizontal=True, **lasting("deal-each", ways))
    months = range(month_of(scenario, 1), month_of(scenario, scenario.horizon.periods - 1) + 1) if units.dates else ()
    delivery = first[3].selectbox(
        "Delivery",
        [month_name(scenario, month) for month in months],
        None,
        placeholder="Choose or type" if months else "Type periods, as 5-8",
        accept_new_options=True,
        help="A month; or type a range, such as Feb-Apr or 1-15 Mar 2027, or periods, as 5-8.",
        **lasting("deal-delivery", months),
    )
    kinds = {True: "Flat price", False: "Basis"}
    flat = second[0].radio("Priced at", kinds, 0, kinds.__getitem__, horizontal=True, **lasting("deal-flat"))
    listed = [contract.name for contract in scenario.commodities[index].contracts]
    contract = second[1].selectbox(
        "Basis against",
        listed,
        None,
        placeholder="The next after delivery" if listed else "The quoted price",
        disabled=not listed,
        **lasting("deal-contract", listed, of.name),
    )
    name = second[2].text_input("Counterparty", max_chars=MAX_NAME_LENGTH, **lasting("deal-name", booked_so_far))
    if not (quantity and delivery):
        return None, flat
    return proposed_deal(scenario, of.name, quantity, delivery, each, contract, name.strip()), flat


def _priced(scenario: Scenario, row: BookedPurchase, flat: bool) -> PricedDeal:
    """The last answer is kept, so that typing a name or a price does not work it out again."""
    unnamed, accuracy, seed = row.model_copy(update={"counterparty": None}), state.accuracy(), state.seed()
    asked = scenario, unnamed, flat, accuracy, seed
    if st.session_state.get("deal-answer", (None,))[0] != asked:
        solver_of = functools.partial(shared_solver, accuracy=accuracy, seed=seed)
        with solving.progress_bar() as progress:
            warm_up(progress)
            priced = price_deal(scenario, unnamed, solver_of, flat=flat, progress=progress)
        st.session_state["deal-answer"] = asked, priced
    return st.session_state["deal-answer"][1]


def _show_answer(scenario: Scenario, priced: PricedDeal, row: BookedPurchase) -> None:
    index, at = priced.delivery.commodity, priced.break_even
    what, _, why = deals.deal_sentences(scenario, priced)
    text = functools.partial(deals.quoted_text, scenario, index)
    flat, basis, booking = st.columns(3, border=True)
    limit, error = "Ask no less" if index else "Pay no more", f"Standard error {text(at.basis.stderr)}."
    with flat, st.container(gap="xxsmall"):
        st.metric("Break-even flat price", md(text(at.flat_price.mean)))
        st.caption(md(f"{limit}. {error}"))
    with basis, st.container(gap="xxsmall"):
        st.metric("Break-even basis", md(text(at.basis.mean, signed=True)))
        st.caption(md(f"{f'Against {row.contract}. ' * bool(row.contract)}{error} {why}"))
    with booking:
        _show_booking(scenario, priced, row)
    st.markdown(md(f"{what} {deals.DEAL_LEAVES_OUT}"))
    st.subheader(f"What it does to risk, at a {'flat price' if priced.flat else 'basis'}", anchor=False)
    show_table(deals.deal_risk_table(scenario, priced), "Risk with the deal")


def _show_booking(scenario: Scenario, priced: PricedDeal, row: BookedPurchase) -> None:
    index = priced.delivery.commodity
    units, scale = units_of(scenario).commodities[index], 10 ** deals.price_places(scenario, index)
    even = priced.terms.mean * units.to_quoted
    # The keys name the deal, so that neither a price nor a click is carried over to another.
    key = hash((priced.row, priced.flat, even))
    agreed = st.number_input(
        md(with_unit("Agreed price" if priced.flat else "Agreed basis", units.price)),
        value=(math.ceil if index else math.floor)(round(even * scale, 6)) / scale,
        step=10 / scale,
        format="%.10g",
        key=f"deal-price-{key}",
    )
    if abs(agreed - even) > _FURTHEST * abs(priced.break_even.flat_price.mean) * units.to_quoted:
        st.error(md(f"That is far from the break-even. Check that it is in {units.price}."))
        return
    st.caption(md(deals.gain_sentence(scenario, priced.gain_at(agreed / units.to_quoted))))
    if st.button("Book it", key=f"deal-book-{key}", type="primary"):
        named = priced.at(agreed).model_copy(update={"counterparty": row.counterparty})
        if change_book(lambda now: with_row(now, named), "The deal is in the book."):
            st.session_state["deals-booked"] += 1
            st.rerun()

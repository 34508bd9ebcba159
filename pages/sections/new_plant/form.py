"""The new plant's questions. A figure belongs to its unit: with another kind, currency or unit, its field is empty."""

from typing import Any

import streamlit as st

from engine.base.formatting import CURRENCY_SYMBOLS
from engine.scenario import (
    MAX_NAME_LENGTH,
    MOST_OTHER_OUTPUTS,
    OTHER_KIND,
    PLANT_KINDS,
    CommodityUnits,
    PlantAnswers,
    PlantKind,
    Scenario,
    other_kind,
    units_of,
)
from pages.widgets.text import md

KEY = "new-plant"
_KINDS = {key: kind.title for key, kind in PLANT_KINDS.items()} | {OTHER_KIND: "Other"}
_US, _METRIC = "US", "Metric"
_KEPT: dict[str, Any] = {"persist_state": "session"}


def ask_for_kind() -> tuple[str, PlantKind | None, str, bool]:
    """The plant's name, its kind if that is fully described, its currency, and whether its units are metric."""
    first, second, third, fourth = st.columns([3, 2, 2, 2])
    name = first.text_input("Name of the plant", key=f"{KEY}-name", max_chars=MAX_NAME_LENGTH, **_KEPT)
    key = second.selectbox("Kind of plant", _KINDS, format_func=_KINDS.__getitem__, key=f"{KEY}-kind", **_KEPT)
    usual = PLANT_KINDS.get(key)
    codes = list(CURRENCY_SYMBOLS)
    currency = third.selectbox(
        "Currency",
        codes,
        codes.index(usual.currency if usual else "USD"),
        key=f"{KEY}-{key}-currency",
        accept_new_options=True,
        help="Choose one, or type any three-letter code. Quotes in another currency are converted at your rate.",
        **_KEPT,
    )
    units = fourth.radio(
        "Units",
        (_US, _METRIC),
        int(usual.metric if usual else True),
        key=f"{KEY}-{key}-units",
        horizontal=True,
        help="US: bushels, short tons, pounds and gallons. Metric: tonnes and litres.",
        **_KEPT,
    )
    return name, usual or _ask_for_commodities(), (currency or "").strip(), units == _METRIC


def _ask_for_commodities() -> PlantKind | None:
    source, *places = st.columns(1 + MOST_OTHER_OUTPUTS)
    options = {"max_chars": MAX_NAME_LENGTH, **_KEPT}
    name = source.text_input(
        "Input", key=f"{KEY}-input", help="What the plant buys, such as Sunflower seed.", **options
    )
    rows = []
    for number, place in enumerate(places, start=1):
        with place:
            output = st.text_input(f"Output {number}", key=f"{KEY}-output-{number}", **options)
            share = _number(f"Yield {number}, % by weight", f"yield-{number}")
        if output.strip() or share is not None:
            rows.append((output, share))
    if not (name.strip() and rows) or any(share is None for _, share in rows):
        st.info("Name the input, and each output with its yield. The rest of the form follows.")
        return None
    return other_kind(name, [(output, share or 0.0) for output, share in rows])


def ask_for_figures(name: str, kind: PlantKind, blank: Scenario) -> PlantAnswers | list[str]:
    """The answers, or else what is still missing from them."""
    units = units_of(blank).commodities
    source = units[0]
    first, second, third, fourth, fifth = st.columns(5)
    with first:
        daily = _quantity("Daily capacity", source, help="What the plant processes in a day at full rate.")
    with second:
        days = st.number_input("Days a week", 1.0, 7.0, 7.0, 0.5, "%g", key=f"{KEY}-days", **_KEPT)
    with third:
        storage = _quantity("Storage", source, help=md(f"The most {source.name} that you can hold."))
    with fourth:
        about = "What one more unit costs to process, such as energy. Leave out fixed costs: no decision changes them."
        cost = _money("Processing cost", source, blank, help=about)
    with fifth:
        about = "Storage, insurance and shrink on a unit kept for a week. Interest is counted separately."
        holding = _money("Holding cost", source, blank, " a week", help=about, placeholder="Assumed")
    stocks, basis, prices = {}, {}, {}
    above, below = (st.columns(max(len(units), 4), vertical_alignment="bottom") for _ in range(2))
    for index, (material, own) in enumerate(zip(kind.materials, units, strict=True)):
        if material.volatility is not None:
            with above[index]:
                stocks[index] = _quantity(f"{own.name} in stock", own, placeholder="None" if index else None)
        with below[index]:
            if material.is_listed:
                about = "Your cash price today less the nearest futures that you paste. Left empty, zero is assumed."
                basis[index] = _money(f"{own.name} basis", own, blank, help=about, placeholder="Assumed zero")
            elif material.volatility is None:
                about = "A by-product, sold at this flat price. Left empty, it is left out of the margin."
                prices[index] = _money(f"{own.name} price", own, blank, help=about, placeholder="Left out")
            else:
                about = "One cash price, used for every month. Leave it empty if you paste a price for each month."
                prices[index] = _money(f"{own.name} price", own, blank, help=about, placeholder="Or paste months")
    needed = {
        "a name": name.strip() or None,
        "the daily capacity": daily,
        "the storage": storage,
        "the processing cost": cost,
        f"the stock of {source.name}": stocks[0],
    }
    if daily is None or storage is None or cost is None or None in needed.values():
        return [what for what, value in needed.items() if value is None]
    given = ({index: value for index, value in each.items() if value is not None} for each in (stocks, basis, prices))
    return PlantAnswers(name, daily, storage, cost, days, holding, *given)


def clear() -> None:
    """So that the next new plant starts from nothing."""
    st.session_state[f"{KEY}-name"] = ""
    st.session_state[f"{KEY}-round"] = st.session_state.get(f"{KEY}-round", 0) + 1


def _quantity(label: str, units: CommodityUnits, **options: Any) -> float | None:
    """Said back with thousands separators, as a missing zero is hard to see."""
    with st.container(gap="xxsmall"):
        value = _number(f"{label}, {units.quantity}", f"{label}-{units.name}-{units.one}", **options)
        st.caption(md(units.quantity_text(value)) if value is not None and value >= 10_000 else "&nbsp;")
    return value


def _money(label: str, units: CommodityUnits, blank: Scenario, per: str = "", **options: Any) -> float | None:
    return _number(f"{label}, {units.price}{per}", f"{label}-{units.name}-{units.price}-{blank.currency}", **options)


def _number(label: str, key: str, **options: Any) -> float | None:
    key = f"{KEY}-{st.session_state.get(f'{KEY}-round', 0)}-{key}"
    return st.number_input(md(label), value=None, step=1.0, format="%.10g", key=key, **_KEPT, **options)

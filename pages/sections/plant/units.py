"""The Names and units tab."""

import contextlib
import functools

import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import CURRENCY_SYMBOLS
from engine.quotes.commodities import COMMODITIES
from engine.quotes.measures import MEASURES, price_unit
from engine.scenario import Scenario, commodity_key, edit, units_of, with_currency, with_units
from pages.widgets import fields
from pages.widgets.text import md

_UNITS = {
    key: f"{key} ({measure.spellings[-1]})" if key in ("bu", "bbl") else measure.plural
    for key, measure in MEASURES.items()
}
_FUTURES = {"": "Other"} | {key: commodity.name for key, commodity in COMMODITIES.items()}


def show_units(scenario: Scenario) -> None:
    left, right = st.columns([2, 1])
    with left:
        fields.declared(scenario, "name", widget=st.text_input)
    with right:
        _show_currency(scenario)
    fields.declared(scenario, "notes", widget=st.text_area, height=68)
    converts = False
    if scenario.input.unit:
        converts = st.toggle(
            "Convert the numbers when a unit changes",
            value=True,
            help="On: the same plant in other units. Off: the numbers stay, for when only the unit was wrong.",
        )
    for index in range(len(scenario.commodities)):
        with st.container(border=True):
            _show_commodity(scenario, index, converts)
    if not scenario.input.unit:
        _show_declaration(scenario)


def _price_units(scenario: Scenario, unit: str) -> dict[str, str]:
    """The ways to quote a commodity counted in `unit`. A bare "$" stands for the scenario's currency."""
    symbol = units_of(scenario).currency.strip() or "$"
    moneys = {"$": symbol, "cents": "p" if symbol == "£" else "¢"}
    fluid = MEASURES[unit].kind == "volume"
    alike = [key for key, measure in MEASURES.items() if (measure.kind == "volume") == fluid]
    return {f"{money}/{per}": f"{sign}/{per}" for per in alike for money, sign in moneys.items()}


def _spelled(quote: str, per: str | None = None) -> str:
    """A price unit as `_price_units` spells it."""
    parsed = price_unit(quote)
    return f"{'cents' if parsed.in_cents else '$'}/{per or parsed.per.key}"


def _show_currency(scenario: Scenario) -> None:
    """Another currency changes nothing until the planner gives a rate, or says that only its name was wrong."""
    old = scenario.currency_code or ""
    codes = {code: code or "Not stated" for code in (*CURRENCY_SYMBOLS, old)}
    if not old:
        fields.declared(scenario, "currency", value=old, names=codes)
        return
    meaning = "The money that every price and cost is in. Another asks for an exchange rate."
    new = st.selectbox("Currency", list(codes), list(codes).index(old), key=f"currency-{old}", help=meaning)
    if new == old:
        return
    rate = st.number_input(
        f"Exchange rate, {new} for 1 {old}",
        min_value=0.0,
        value=None,
        format="%.6g",
        key=f"rate-{old}-{new}",
        help="Every price, basis and cost is multiplied by it.",
    )
    st.caption(f"1,000 {old} becomes {1000 * rate:,.2f} {new}." if rate else f"The plan is still in {old}.")
    convert, rename = (functools.partial(with_currency, code=new, rate=by) for by in (rate or 0.0, 1.0))
    fields.action(
        f"Convert to {new}", "convert-currency", convert, restructures=True, type="primary", disabled=not rate
    )
    fields.action(f"The numbers are in {new} already", "rename-currency", rename, restructures=True, type="tertiary")


def _relabelled(scenario: Scenario, index: int, unit: str) -> Scenario:
    """Between a weight and a volume, the price and the yields cannot keep their units, and take the new one."""
    key = commodity_key(index)
    with contextlib.suppress(InputError):
        return edit(scenario, {f"{key}.unit": unit})
    quote, yields = _spelled(scenario.commodities[index].price_unit or "", unit), key if index else "outputs[]"
    return edit(scenario, {f"{key}.unit": unit, f"{key}.price_unit": quote, f"{yields}.yield_unit": None})


def _sets_or_clears(key: str) -> fields.Change:
    return lambda scenario, entry: edit(scenario, {key: entry or None})


def _show_commodity(scenario: Scenario, index: int, converts: bool) -> None:
    commodity, key = scenario.commodities[index], commodity_key(index)
    first, second, third = st.columns(3)
    with first:
        role = f"Output {index} name" if index else "Input name"
        fields.declared(scenario, f"{key}.name", widget=st.text_input, label=role, help="Used everywhere.")
    with second:
        traded = f"{key}.commodity"
        fields.declared(scenario, traded, _sets_or_clears(traded), value=commodity.commodity or "", names=_FUTURES)
    with third:
        lot = f"{key}.lot_size"
        size = commodity.lot_size or (commodity.lot and round(commodity.lot, 2))
        fields.declared(scenario, lot, _sets_or_clears(lot), value=size, placeholder="No future", note="")
    if not (commodity.unit and commodity.price_unit):
        return

    def count_in(now: Scenario, unit: str) -> Scenario:
        return (with_units if converts else _relabelled)(now, index, unit)

    def price_in(now: Scenario, quote: str) -> Scenario:
        return with_units(now, index, price_unit=quote) if converts else edit(now, {f"{key}.price_unit": quote})

    first, second, third = st.columns(3)
    with first:
        fields.declared(scenario, f"{key}.unit", count_in, names=_UNITS, restructures=True)
    with second:
        quote, quotes = _spelled(commodity.price_unit), _price_units(scenario, commodity.unit)
        fields.declared(scenario, f"{key}.price_unit", price_in, value=quote, names=quotes, restructures=True)
    if index == 0 or commodity.pounds_per_bushel:
        with third:
            fields.declared(scenario, f"{key}.bushel_weight", placeholder="Not needed")


def _show_declaration(scenario: Scenario) -> None:
    with st.expander("State the units", icon=":material/straighten:"):
        st.caption("This scenario has no units. Say which its numbers are already in: no number changes.")
        stated = {}
        for index, commodity in enumerate(scenario.commodities):
            left, right = st.columns(2)
            name, key = md(commodity.name), commodity_key(index)
            unit = stated[f"{key}.unit"] = left.selectbox(
                f"{name} counted in",
                _UNITS,
                format_func=_UNITS.__getitem__,
                key=f"state-unit-{index}",
                help="For quantities.",
            )
            quotes = _price_units(scenario, unit)
            stated[f"{key}.price_unit"] = right.selectbox(
                f"{name} priced in",
                quotes,
                format_func=quotes.__getitem__,
                key=f"state-quote-{index}-{unit}",
                help="For costs too.",
            )
        fields.action("Use these units", "state-units", functools.partial(edit, changes=stated), restructures=True)

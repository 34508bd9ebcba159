"""The Names and units tab."""

import contextlib
import functools

import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import CURRENCY_SYMBOLS
from engine.quotes.commodities import COMMODITIES
from engine.quotes.measures import MEASURES, price_unit
from engine.scenario import Scenario, commodity_key, currency_code, edit, units_of, with_units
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
        fields.field(st.text_input, "Scenario name", "name", scenario.name, fields.sets("name"), help="Heads reports.")
    with right:
        code = currency_code(scenario) or ""
        fields.choice(
            "Currency",
            "currency",
            code,
            {key: key or "Not stated" for key in (*CURRENCY_SYMBOLS, code)},
            _with_currency,
            help="Names the money. No exchange rate is applied.",
        )
    fields.field(
        st.text_area, "Notes", "notes", scenario.notes, fields.sets("notes"), height=68, help="Saved with the scenario."
    )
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


def _with_currency(scenario: Scenario, code: str) -> Scenario:
    quotes = {
        f"{commodity_key(index)}.price_unit": _spelled(commodity.price_unit)
        for index, commodity in enumerate(scenario.commodities)
        if commodity.price_unit
    }
    return edit(scenario, {"currency": code or None, **quotes})


def _relabelled(scenario: Scenario, index: int, unit: str) -> Scenario:
    """Between a weight and a volume, the price and the yields cannot keep their units, and take the new one."""
    key = commodity_key(index)
    with contextlib.suppress(InputError):
        return edit(scenario, {f"{key}.unit": unit})
    quote, yields = _spelled(scenario.commodities[index].price_unit or "", unit), key if index else "outputs[]"
    return edit(scenario, {f"{key}.unit": unit, f"{key}.price_unit": quote, f"{yields}.yield_unit": None})


def _show_commodity(scenario: Scenario, index: int, converts: bool) -> None:
    commodity, key = scenario.commodities[index], commodity_key(index)
    name, lot = commodity.name, units_of(scenario).commodities[index].lot_size
    first, second, third = st.columns(3)
    with first:
        role = f"Output {index} name" if index else "Input name"
        fields.field(st.text_input, role, f"name-{index}", name, fields.sets(f"{key}.name"), help="Used everywhere.")
    with second:
        fields.choice(
            f"{name} trades as",
            f"commodity-{index}",
            commodity.commodity or "",
            _FUTURES,
            lambda current, entry: edit(current, {f"{key}.commodity": entry or None}),
            help="Gives the listed months, the lot size, the weight of a bushel and the usual range of prices.",
        )
    with third:
        fields.number(
            f"{name} lot, {units_of(scenario).commodities[index].quantity}",
            f"lot_size-{index}",
            lot,
            lambda current, entry: edit(current, {f"{key}.lot_size": entry or None}),
            placeholder="No future",
            help="The size of one futures lot, for the hedge. Zero takes the exchange's, if it has one.",
        )
    if commodity.unit and commodity.price_unit:
        _show_measures(scenario, index, converts)


def _show_measures(scenario: Scenario, index: int, converts: bool) -> None:
    commodity, key = scenario.commodities[index], commodity_key(index)
    first, second, third = st.columns(3)
    with first:
        fields.choice(
            f"{commodity.name} counted in",
            f"unit-{index}",
            commodity.unit,
            _UNITS,
            lambda current, entry: (with_units if converts else _relabelled)(current, index, entry),
            restructures=True,
            help="The unit of its stocks and quantities.",
        )
    with second:
        fields.choice(
            f"{commodity.name} priced in",
            f"price_unit-{index}",
            _spelled(commodity.price_unit or ""),
            _price_units(scenario, commodity.unit or ""),
            (lambda now, entry: with_units(now, index, price_unit=entry))
            if converts
            else fields.sets(f"{key}.price_unit"),
            restructures=True,
            help="The unit of its prices, basis and costs.",
        )
    if index == 0 or commodity.pounds_per_bushel:
        with third:
            fields.number(
                "Weight of a bushel, lb",
                f"bushel_weight-{index}",
                commodity.pounds_per_bushel,
                fields.sets(f"{key}.bushel_weight"),
                placeholder="Not needed",
                help="Needed only to convert between bushels and weights.",
            )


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

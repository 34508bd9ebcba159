"""The Stocks and Outputs tabs: what the plant holds today, and what it makes."""

import functools
import math

import streamlit as st

from engine.quotes.measures import MEASURES, yield_unit
from engine.scenario import (
    Scenario,
    add_output,
    cash_curve,
    commodity_key,
    edit,
    plain,
    remove_output,
    to_problem,
    units_of,
    with_contracts,
    with_flat_price,
    with_forward_sale,
    with_units,
)
from pages.widgets import fields
from pages.widgets.text import md

_SALES = {"prompt": "Promptly", "forward": "Forward", "flat": "At a flat price"}


def show_stocks(scenario: Scenario) -> None:
    with st.columns(2)[0]:
        for index in range(len(scenario.commodities)):
            fields.declared(scenario, f"{commodity_key(index)}.inventory")


def show_outputs(scenario: Scenario) -> None:
    for position in range(len(scenario.outputs)):
        with st.container(border=True):
            _show_output(scenario, position)
    with st.expander("Add an output", icon=":material/add:"):
        name = st.text_input("Name of the new output", placeholder="Hulls", help="A by-product, for example.")
        price = st.number_input(
            "Its flat price, if it has no futures",
            min_value=0.0,
            value=None,
            format="%.10g",
            help="A by-product at a flat price needs no contracts and is not hedged.",
        )
        like = next((output for output in reversed(scenario.outputs) if output.contracts), scenario.outputs[-1])
        quote = units_of(scenario).outputs[scenario.outputs.index(like)].price
        st.caption(
            md(
                f"It starts with the units of {like.name} ({quote}) and a hundredth of its yield, and without a flat "
                "price, with its contracts. Then set its yield here, and its units under Names and units."
            )
        )
        add = functools.partial(add_output, name=name.strip(), price=price)
        fields.action("Add it", "add-output", add, restructures=True)


def _show_output(scenario: Scenario, position: int) -> None:
    output, key = scenario.outputs[position], f"outputs[{position}]"
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.markdown(f"**{md(output.name)}**")
        fields.action(
            "Remove",
            f"remove-output-{position}",
            functools.partial(remove_output, output=position),
            restructures=True,
            disabled=len(scenario.outputs) == 1,
            type="tertiary",
            icon=":material/delete:",
            help="Removes this output with its prices and its rows in the book. Undo brings it back.",
        )
    left, middle, right = st.columns(3)
    with left:
        fields.declared(scenario, f"{key}.yield")
    if output.unit:
        with middle:
            _show_yield_unit(scenario, position)
    with right if output.unit else middle:
        way, change = output.sale if output.contracts else "flat", functools.partial(_sold, position=position)
        fields.declared(
            scenario, f"{key}.sale", change, label=f"Sale of {output.name}", value=way, names=_SALES, restructures=True
        )
    if output.sale == "prompt":
        left, middle, _ = st.columns(3)
        with left:
            _show_tank(scenario, position)
        if not output.contracts:
            with middle:
                fields.declared(scenario, f"{key}.price")


def _sold(scenario: Scenario, way: str, position: int) -> Scenario:
    output = scenario.outputs[position]
    if way == "flat":
        return with_flat_price(scenario, position, float(cash_curve(scenario, position + 1).cash[0]))
    if not output.contracts:
        months = next((each.contracts for each in reversed(scenario.commodities) if each.contracts), ())
        level = [plain(contract) | {"price": output.price, "basis": 0.0} for contract in months]
        scenario = with_contracts(scenario, position + 1, level)
    return (
        with_forward_sale(scenario, position)
        if way == "forward"
        else edit(scenario, {f"outputs[{position}].sale": way})
    )


def _show_tank(scenario: Scenario, position: int) -> None:
    key, size = f"outputs[{position}].storage_capacity", scenario.outputs[position].storage_capacity
    if math.isinf(size):
        fields.declared(scenario, key, value=None, placeholder="No limit")
        return
    plant, note = to_problem(scenario).plant, units_of(scenario).outputs[position].quantity_text(size)
    made = plant.products[position].yield_ * max(plant.processing_capacity) * scenario.horizon.periods_per_year / 365
    fields.declared(scenario, key, note=f"{note}, or {size / made:,.0f} days at full capacity" if size and made else "")


def _show_yield_unit(scenario: Scenario, position: int) -> None:
    output = scenario.outputs[position]
    own, source = MEASURES[output.unit or ""], MEASURES[scenario.input.unit or ""]
    made = [measure for measure in MEASURES.values() if (measure.kind == "volume") == (own.kind == "volume")]
    pairs = [(measure, source) for measure in made if measure.kind != "bushel" or measure == own]
    current = "%"
    if (output.yield_unit or "").strip() != "%":
        pairs.append(yield_unit(output.yield_unit) if output.yield_unit else (own, source))
        current = f"{pairs[-1][0].key}/{pairs[-1][1].key}"
    names = {f"{top.key}/{per.key}": f"{top.plural} a {'bushel' if per.key == 'bu' else per.key}" for top, per in pairs}
    if "volume" not in (own.kind, source.kind):
        names["%"] = "% by weight"

    def convert(now: Scenario, entry: str) -> Scenario:
        return with_units(now, position + 1, yield_unit=entry)

    fields.declared(scenario, f"outputs[{position}].yield_unit", convert, value=current, names=names, restructures=True)

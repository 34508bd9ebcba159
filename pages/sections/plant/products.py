"""The Stocks and Outputs tabs: what the plant holds today, and what it makes."""

import functools

import streamlit as st

from engine.quotes.measures import MEASURES, yield_unit
from engine.scenario import Scenario, add_output, commodity_key, remove_output, with_units
from pages.widgets import fields
from pages.widgets.text import md

_SALES = {"forward": "Forward", "prompt": "Promptly"}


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
        st.caption(
            md(
                f"It starts with the units and prices of {scenario.outputs[-1].name} and a hundredth of its yield. "
                "Then set its yield here, and its prices on the Prices page."
            )
        )
        fields.action("Add it", "add-output", lambda current: add_output(current, name.strip()), restructures=True)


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
            help="Removes this output with its prices. Undo brings it back.",
        )
    left, middle, right = st.columns(3)
    with left:
        fields.declared(scenario, f"{key}.yield")
    if output.unit:
        with middle:
            _show_yield_unit(scenario, position)
    with right if output.unit else middle:
        fields.declared(scenario, f"{key}.sale", names=_SALES)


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

"""One commodity's forward curve: its table, a paste from a spreadsheet, and its chart."""

import functools
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.scenario import Scenario, parse_curve, scenario_warnings, units_of, with_contracts
from pages.sections.prices.contract_table import contract_frame, headers, with_contract_frame
from pages.session import state
from pages.session.workspace import reason
from pages.widgets import fields
from pages.widgets.charts import new_chart, series_color, show_chart
from pages.widgets.tables import show_table
from pages.widgets.text import chart_text, distinct, md


def show_curve(scenario: Scenario, commodity: int) -> None:
    show_contracts(scenario, commodity)
    if not state.workspace().refusals:
        _show_chart(scenario, commodity)


def show_contracts(scenario: Scenario, commodity: int) -> None:
    st.caption("Add a contract in the empty last row. To remove one, tick the left edge of its row and press Delete.")
    fields.grid(
        f"{scenario.commodities[commodity].name} contracts",
        f"contracts-{commodity}",
        contract_frame(scenario, commodity),
        functools.partial(with_contract_frame, commodity=commodity),
        num_rows="dynamic",
        height="content",
        column_config=_columns(scenario, commodity),
    )
    with st.expander("Paste a curve", icon=":material/content_paste:"):
        _show_paste(scenario, commodity)


def _columns(scenario: Scenario, commodity: int) -> dict[str, Any]:
    head, kinds = headers(scenario, commodity), st.column_config
    if scenario.horizon.start_date:
        timing = kinds.DateColumn(
            format="D MMM YYYY",
            help="The last day on which you can trade it. Leave it empty for the exchange's first notice day.",
        )
    else:
        timing = kinds.NumberColumn(
            step=1, required=True, help="Today is period 1. You commit to a contract in the period before it delivers."
        )
    return {
        head.name: kinds.TextColumn(required=True, help="A month such as Mar 2027 or ZSH27, or any name."),
        head.timing: timing,
        head.price: kinds.NumberColumn(required=True, format=_price_format(scenario, commodity), help="Today's price."),
        head.volatility: kinds.NumberColumn(
            format="%.1f",
            help="How widely the price moves in a year: type 22 for 22%. Left empty, a new row takes the one above. "
            "The History page estimates it from your prices.",
        ),
        head.basis: kinds.NumberColumn(
            format=_price_format(scenario, commodity), help="Your price less the futures price. It may be negative."
        ),
    }


def _price_format(scenario: Scenario, commodity: int) -> str:
    return "%,.4f" if scenario.commodities[commodity].contracts[0].price < 20 else "%,.2f"


def _show_paste(scenario: Scenario, commodity: int) -> None:
    key = f"paste-{commodity}"
    text = st.text_area(
        "Contracts and prices",
        key=key,
        persist_state="session",
        placeholder="Mar 2027\t1066.50\nMay 2027\t1079.00",
        help="Copy a column of contracts and a column of prices from your spreadsheet. Columns headed Volatility and "
        "Basis are read too. Prices alone go to the contracts above, in order.",
    )
    if not text.strip():
        st.button("Read it", key=f"read-{commodity}", help="You see what was read before anything changes.")
        return
    try:
        curve = parse_curve(text, scenario, commodity)
        pasted = with_contracts(scenario, commodity, curve.contracts)
    except InputError as error:
        st.error(md(reason(error)))
        return
    head, preview = headers(scenario, commodity), contract_frame(pasted, commodity)
    before = {contract.name: contract.price for contract in scenario.commodities[commodity].contracts}
    preview.insert(3, "Change", preview[head.price] - preview[head.name].map(before))
    show_table(preview, "Pasted curve", key=key)
    for note in curve.notes:
        st.caption(md(note))
    standing = scenario_warnings(scenario)
    for warning in scenario_warnings(pasted):
        if warning not in standing:
            st.warning(md(warning.message), icon=":material/warning:")

    def use() -> None:
        state.workspace().discard(f"contracts-{commodity}")
        state.apply(lambda current: with_contracts(current, commodity, curve.contracts))
        st.session_state[key] = ""

    st.button("Use these prices", key=f"use-{key}", type="primary", on_click=use)


def _show_chart(scenario: Scenario, commodity: int) -> None:
    contracts, units = scenario.commodities[commodity].contracts, units_of(scenario).commodities[commodity]
    names, color = distinct([chart_text(contract.name) for contract in contracts]), series_color(commodity)
    figure = new_chart("", with_unit("Price", units.price), height=280, hovermode="x unified", showlegend=True)
    figure.add_scatter(x=names, y=[contract.price for contract in contracts], name="Futures", line={"color": color})
    if any(contract.basis for contract in contracts):
        own = [contract.price + contract.basis for contract in contracts]
        figure.add_scatter(x=names, y=own, name="With your basis", line={"color": color, "dash": "dot"})
    figure.update_traces(mode="lines+markers").update_xaxes(type="category").update_yaxes(hoverformat=",.6~r")
    show_chart(figure, f"{units.name} forward curve", key=f"curve-{commodity}")

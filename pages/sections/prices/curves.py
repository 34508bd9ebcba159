"""One commodity's forward curve: its table, a paste from a spreadsheet, and its chart."""

import functools
from typing import Any

import streamlit as st

from engine.base.formatting import with_unit
from engine.scenario import Scenario, units_of
from pages.sections.prices.contract_table import contract_frame, headers, with_contract_frame
from pages.sections.prices.paste_box import show_paste
from pages.session import state
from pages.widgets import fields
from pages.widgets.charts import new_chart, series_color, show_chart
from pages.widgets.text import chart_text, distinct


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
        show_paste(scenario, commodity)


def _columns(scenario: Scenario, commodity: int) -> dict[str, Any]:
    head, kinds = headers(scenario, commodity), st.column_config
    if scenario.horizon.start_date:
        timing = kinds.DateColumn(
            format="D MMM YYYY",
            help="The last day on which you can trade it. Leave it empty for the exchange's last day.",
        )
    else:
        timing = kinds.NumberColumn(
            step=1, required=True, help="Today is period 1. You commit to a contract in the period before it delivers."
        )
    return {
        head.name: kinds.TextColumn(required=True, help="A month such as Mar 2027 or ZSH27, or any name."),
        head.timing: timing,
        head.price: kinds.NumberColumn(required=True, format=price_format(scenario, commodity), help="Today's price."),
        head.volatility: kinds.NumberColumn(
            format="%.1f",
            help="How widely the price moves in a year: type 22 for 22%. Left empty, a new row takes the one above. "
            "The History page estimates it from your prices.",
        ),
        head.basis: kinds.NumberColumn(
            format=price_format(scenario, commodity), help="Your price less the futures price. It may be negative."
        ),
    }


def price_format(scenario: Scenario, commodity: int) -> str:
    return "%,.4f" if scenario.commodities[commodity].contracts[0].price < 20 else "%,.2f"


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

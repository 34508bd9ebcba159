"""The input's tab: a forward curve or a spot price, and the local basis."""

import streamlit as st

from engine.base.formatting import with_unit
from engine.scenario import Scenario, expected_input_prices, input_model, per_period, units_of, with_input_model
from pages.sections.prices.basis import show_cash_market
from pages.sections.prices.curves import show_contracts
from pages.session import state
from pages.widgets import fields
from pages.widgets.charts import new_chart, series_color, show_chart
from pages.widgets.periods import period_axis, period_grid

_MODELS = {"curve": "Forward curve", "expected": "Spot, with my forecast", "spot": "Spot, with a long-run price"}
# The title of each spot model's table by period, and its columns before the basis.
_BY_PERIOD = {
    "expected": ("Forecast and basis", ("input.expected_prices",)),
    "spot": ("Seasonality and basis", ("input.seasonality",)),
}


def show_input_price(scenario: Scenario) -> None:
    fields.choice(
        "Priced by",
        "input_model",
        input_model(scenario),
        _MODELS,
        with_input_model,
        radio=True,
        restructures=True,
        help="Use the forward curve if the input has futures: a spot price lets the margin wander further than real "
        "margins do. Switching keeps the expected prices as far as it can, and Undo takes it back.",
    )
    if scenario.input.contracts:
        show_contracts(scenario, 0)
        show_cash_market(scenario, 0)
        return
    _show_spot(scenario)
    _show_by_period(scenario)
    if not state.workspace().refusals:
        _show_chart(scenario)


def _show_spot(scenario: Scenario) -> None:
    left, right = st.columns(2)
    with left:
        if expected := scenario.input.expected_prices:
            fields.declared(scenario, "input.price", fields.sets("input.expected_prices[0]"), value=expected[0])
        else:
            fields.declared(scenario, "input.price")
            fields.declared(scenario, "input.long_run_price")
    with right:
        fields.declared(scenario, "input.volatility")
        fields.declared(scenario, "input.mean_reversion", step=0.1)


def _show_by_period(scenario: Scenario) -> None:
    title, columns = _BY_PERIOD[input_model(scenario)]
    with st.expander(title, expanded=input_model(scenario) == "expected", icon=":material/table_rows:"):
        fields.declared(
            scenario, "input.basis", label=f"One basis for every {units_of(scenario).period_word}", width=320
        )
        period_grid(scenario, f"{title} by period", "input-by-period", [*columns, "input.basis"])


def _show_chart(scenario: Scenario) -> None:
    source, periods = scenario.input, scenario.horizon.periods
    expected, basis = expected_input_prices(scenario), per_period(source.basis, periods)
    title, positions = period_axis(scenario, periods)
    quote = with_unit("Price", units_of(scenario).input.price)
    figure = new_chart(title, quote, height=280, hovermode="x unified", showlegend=True)
    figure.add_scatter(x=positions, y=expected, name="Expected spot", line={"color": series_color(0)})
    if any(basis):
        cash = [price + extra for price, extra in zip(expected, basis, strict=True)]
        figure.add_scatter(x=positions, y=cash, name="With your basis", line={"color": series_color(0), "dash": "dot"})
    show_chart(figure.update_traces(mode="lines").update_yaxes(hoverformat=",.6~r"), "Expected price of the input")

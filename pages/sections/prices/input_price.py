"""The input's tab: a forward curve or a spot price, and the local basis."""

import streamlit as st

from engine.base.formatting import with_unit
from engine.scenario import (
    MAX_VOLATILITY,
    Scenario,
    expected_input_prices,
    input_model,
    per_period,
    units_of,
    with_input_model,
)
from pages.sections.prices.curves import show_contracts
from pages.shell import state
from pages.widgets import fields
from pages.widgets.charts import new_chart, series_color, show_chart
from pages.widgets.periods import Series, period_axis, period_grid

_MODELS = {"curve": "Forward curve", "expected": "Spot, with my forecast", "spot": "Spot, with a long-run price"}
_BASIS_HELP = "Your cash price less the futures or spot price. It may be negative."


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
    else:
        _show_spot(scenario)
    _show_by_period(scenario)
    if not state.workspace().refusals:
        _show_chart(scenario)


def _show_spot(scenario: Scenario) -> None:
    source, quote = scenario.input, units_of(scenario).input.price
    left, right = st.columns(2)
    with left:
        fields.number(
            f"Spot price today (S), {quote}",
            "spot_price",
            source.expected_prices[0] if source.expected_prices else source.price,
            fields.sets("input.expected_prices[0]" if source.expected_prices else "input.price"),
            help="Before basis.",
        )
        if not source.expected_prices:
            fields.number(
                f"Long-run price, {quote}",
                "long_run_price",
                source.long_run_price,
                fields.sets("input.long_run_price"),
                help="The level that the spot price drifts back to, before its seasonal factor.",
            )
    with right:
        fields.percentage(
            "Volatility (σ), % a year",
            "spot_volatility",
            source.volatility or 0.0,
            fields.sets("input.volatility"),
            most=MAX_VOLATILITY,
            help="How widely the spot price moves in a year: type 22 for 22%.",
        )
        fields.number(
            "Mean reversion (κ), a year",
            "mean_reversion",
            source.mean_reversion,
            fields.sets("input.mean_reversion"),
            step=0.1,
            help="How fast a surprise in the price fades. At 1, half is gone in eight months; at 0 it stays.",
        )


def _show_by_period(scenario: Scenario) -> None:
    source, units, periods = scenario.input, units_of(scenario), scenario.horizon.periods
    quote, model, columns = units.input.price, input_model(scenario), {}
    if source.expected_prices:
        meaning = "The price that you expect in that period, before basis. The first is today's."
        columns[with_unit("Forecast", quote)] = Series("input.expected_prices", source.expected_prices, meaning, False)
    elif model == "spot":
        meaning = "Multiplies the price in that period: 0.97 is 3% under the usual level."
        columns["Seasonal factor"] = Series("input.seasonality", source.seasonality or (1.0,) * periods, meaning, False)
    columns[with_unit("Basis", quote)] = Series("input.basis", per_period(source.basis, periods), _BASIS_HELP)
    title = {"curve": "Basis", "expected": "Forecast and basis", "spot": "Seasonality and basis"}[model]
    with st.expander(title, expanded=model == "expected", icon=":material/table_rows:"):
        fields.number(
            f"One basis for every {units.period_word}, {quote}",
            "basis",
            None if isinstance(source.basis, tuple) else source.basis,
            fields.sets("input.basis"),
            placeholder="It varies: see the table",
            help=_BASIS_HELP,
            width=320,
        )
        period_grid(scenario, f"{title} by period", "input-by-period", columns)


def _show_chart(scenario: Scenario) -> None:
    source, periods = scenario.input, scenario.horizon.periods
    expected, basis = expected_input_prices(scenario), per_period(source.basis, periods)
    title, positions = period_axis(scenario, periods)
    quote = with_unit("Price", units_of(scenario).input.price)
    figure = new_chart(title, quote, height=280, hovermode="x unified", showlegend=True)
    name, shape = ("Nearest futures", "hv") if source.contracts else ("Expected spot", "linear")
    figure.add_scatter(x=positions, y=expected, name=name, line={"color": series_color(0), "shape": shape})
    if any(basis):
        cash = [price + extra for price, extra in zip(expected, basis, strict=True)]
        figure.add_scatter(x=positions, y=cash, name="With your basis", line={"color": series_color(0), "dash": "dot"})
    show_chart(figure.update_traces(mode="lines").update_yaxes(hoverformat=",.6~r"), "Expected price of the input")

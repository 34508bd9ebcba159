"""The History page's Calibrate step."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.history.calibration import Calibration, calibrate_scenario
from engine.history.calibration.estimates import Estimates
from engine.history.calibration.fitting import is_current, last_day
from engine.history.calibration.sources import match_series
from engine.history.calibration.spreads import MARGIN
from engine.history.choices import Settings
from engine.quotes.calendar import MONTH_NAMES, date_label
from engine.quotes.history import PriceHistory
from engine.reports.history import basis as basis_report
from engine.reports.history import calibration as report
from engine.scenario import Scenario, units_of
from pages.sections.history import inputs
from pages.session import state
from pages.shell.frame import caught
from pages.widgets.charts import DIVERGING_SCALE, GAIN_COLOR, new_chart, series_color, show_chart
from pages.widgets.choices import lasting
from pages.widgets.tables import download_csv, show_table, stamping
from pages.widgets.text import chart_text, md

_STEP = "calibrate"
_GREY, _BAND = "#8C8C8C", "rgba(140, 140, 140, 0.2)"


def show_calibrate(history: PriceHistory) -> None:
    scenario = state.scenario()
    st.markdown(
        "Measure how much prices move, and how much together, and put that into the scenario. "
        "Add your own cash prices or basis beside the futures, and it measures basis risk too."
    )
    with caught():
        chosen = inputs.choose_series(scenario, history, _STEP)
        if chosen is None:
            return
        series = inputs.series_of(history)
        settings = _settings(scenario, any(quotes.cash or not quotes.has_contracts for quotes in series.values()))
        day = last_day(match_series(scenario, series, chosen.futures).values(), settings)
        # The switch is drawn first, so that it can still be turned off when taking the prices fails.
        prices = st.toggle(
            f"Also take the prices of {date_label(day)}",
            is_current(scenario, day),
            help="The latest curve, in the scenario's units. If it is of another week, the plan moves to that date.",
            **lasting(f"{_STEP}-prices-{history.digest}-{day}"),
        )
        result = calibrate_scenario(scenario, series, settings, chosen=chosen.futures, cash=chosen.cash, prices=prices)
        for warning in report.warnings(result):
            st.warning(md(warning))
        with stamping(lambda: report.stamp(result)):
            _fit(result, scenario)
            _estimates(result, scenario)
            _apply(result, scenario)


def _settings(scenario: Scenario, has_cash: bool) -> Settings:
    window, sampling, months = st.columns(3, vertical_alignment="bottom")
    with window:
        years = inputs.window_years(_STEP)
    with sampling:
        frequency = inputs.frequency(_STEP)
    season = months.multiselect(
        "Season",
        range(1, 13),
        format_func=lambda month: MONTH_NAMES[month - 1],
        placeholder="The whole year",
        help="Use only these months of each year. A short season needs a longer window.",
        **lasting(f"{_STEP}-season"),
    )
    with st.expander("More settings"):
        left, right = st.columns(2)
        with left:
            match = inputs.match(_STEP)
            delivery_month = st.checkbox(
                "Use contracts in their delivery month",
                help="Off by default: a plant is out of them by first notice, and their squeezes are no guide.",
                **lasting(f"{_STEP}-delivery"),
            )
            common_days = st.checkbox(
                "Use only dates that all contracts share",
                help="Fewer returns, but the matrix never needs repair.",
                **lasting(f"{_STEP}-common"),
            )
        with right:
            end = inputs.day("End of the window", "The last price", "Calibrate as of an earlier day.", f"{_STEP}-end")
            spot_years = Settings.spot_years
            if has_cash or not scenario.input.contracts:
                about = "Mean reversion and seasonality show only over many years, so they have their own window."
                spot_years = st.number_input(
                    "Window for basis and the spot (years)",
                    0.5,
                    100.0,
                    spot_years,
                    1.0,
                    "%g",
                    help=about,
                    **lasting("spot-years"),
                )
    return Settings(years, spot_years, None, end, tuple(season), frequency, match, delivery_month, common_days)


def _fit(result: Calibration, scenario: Scenario) -> None:
    if not result.spreads:
        return
    st.subheader("Does the model move like the market?")
    st.markdown(md(report.margin_move(result)))
    st.caption(
        "A typical move (one standard deviation) for each unit of input. Where the model is above the grey bars, it "
        "invents option value. The bars reach two standard errors either side of history."
    )
    groups = list(pd.DataFrame(result.spreads).groupby("spread", sort=False))
    columns = [column for _ in groups[::2] for column in st.columns(2)]
    for column, (spread, rows) in zip(columns, groups, strict=False):
        name = scenario.commodities[spread].name
        title = "Processing margin" if spread == MARGIN else f"{name}: nearest month against the next"
        figure = new_chart("Weeks ahead", f"Typical move ({units_of(scenario).input.price})", height=320)
        bars = {"array": 2 * rows["stderr"], "thickness": 1.5}
        figure.add_scatter(
            x=rows["weeks"], y=rows["history"], name="History", mode="markers", error_y=bars, marker_color=_GREY
        )
        figure.add_scatter(x=rows["weeks"], y=rows["model"], name="Calibrated", line_color=GAIN_COLOR)
        if result.changes and rows["before"].notna().any():
            now = {"color": series_color(1), "dash": "dot"}
            figure.add_scatter(
                x=rows["weeks"], y=rows["before"] * rows["history"], name="Scenario now", line=now, mode="lines"
            )
        figure.update_layout(hovermode="x unified", xaxis_tickvals=rows["weeks"])
        figure.update_yaxes(rangemode="tozero", hoverformat=",.2f")
        with column:
            st.markdown(f"**{md(title)}**")
            show_chart(figure, f"The model's typical move against history's: {title}")
    download_csv(report.tables(result)["Model against history"], "Model against history")


def _estimates(result: Calibration, scenario: Scenario) -> None:
    estimates, tables, notes = result.estimates, report.tables(result), report.notes(result)
    st.subheader("Estimates")
    st.caption(md(report.sample(estimates)))
    assumed = f"What was assumed ({len(notes)})"
    shown = {"Basis": any(result.basis), "Volatility": True, "Correlation": True, "Spot": result.spot, assumed: notes}
    names = [name for name, there in shown.items() if there]
    tabs = dict(zip(names, st.tabs(names), strict=True))
    if any(result.basis):
        with tabs["Basis"]:
            _basis(result)
    with tabs["Volatility"]:
        show_chart(_volatility_chart(estimates, scenario), "Volatility by months to delivery")
        show_table(
            tables["Volatility"], "Volatility", decimals=dict.fromkeys(tables["Volatility"].columns[1:3], 1), height=250
        )
    with tabs["Correlation"]:
        show_chart(_heat_map(estimates), "Estimated correlations")
        download_csv(tables["Correlation"], "Estimated correlations", label="Download the matrix")
        if "Repairs to the matrix" in tables:
            st.markdown("**Repairs that make the matrix valid**")
            show_table(tables["Repairs to the matrix"], "Repairs to the matrix", height=250)
        st.markdown("**Each pair, and the returns that it rests on**")
        pairs = report.pair_table(estimates)
        show_table(pairs, "Correlation by pair", decimals=dict.fromkeys(pairs.columns[2:4], 3), height=250)
    for title in ("Spot", "Seasonality"):
        if title in tables:
            with tabs["Spot"]:
                show_table(
                    tables[title], title, decimals=dict.fromkeys(tables[title].columns[1:], 2 if title == "Spot" else 3)
                )
    if notes:
        tabs[assumed].markdown("\n".join(f"- {md(note)}" for note in notes))


def _basis(result: Calibration) -> None:
    fitted, tables = basis_report.fitted(result), basis_report.tables(result)
    show_table(tables["Basis"], "Basis")
    st.markdown("**The usual basis, with the roll taken out**")
    st.caption("The band is one deviation either side: basis stays inside it about two times in three.")
    for index, (column, (commodity, unit, fit)) in enumerate(zip(st.columns(len(fitted)), fitted, strict=True)):
        usual, figure = fit.usual()[0], new_chart("", f"{commodity.name} ({unit})", height=260)
        edge = {"mode": "lines", "line_width": 0, "hoverinfo": "skip"}
        figure.add_scatter(x=MONTH_NAMES, y=usual - fit.deviation.mean, **edge)
        figure.add_scatter(x=MONTH_NAMES, y=usual + fit.deviation.mean, fill="tonexty", fillcolor=_BAND, **edge)
        figure.add_scatter(
            x=MONTH_NAMES, y=usual, line_color=series_color(index), hovertemplate="%{x}: %{y:.2f}<extra></extra>"
        )
        with column:
            show_chart(figure.update_layout(showlegend=False), f"The usual basis of {commodity.name}")
    download_csv(tables["Usual basis"], "Usual basis")
    if len(fitted) > 1:
        st.markdown("**How surprises in basis move together**")
        show_table(tables["Basis correlation"], "Basis correlation")


def _volatility_chart(estimates: Estimates, scenario: Scenario) -> go.Figure:
    legs = pd.DataFrame(estimates.legs).assign(volatility=100 * estimates.volatility).groupby("series", sort=False)
    figure = new_chart("Months to delivery", "Volatility (% a year)", height=300, yaxis_rangemode="tozero")
    for index, (_, rows) in zip(scenario.correlated, legs, strict=True):
        figure.add_scatter(
            x=rows["ahead"],
            y=rows["volatility"],
            name=chart_text(scenario.commodities[index].name),
            text=rows["label"].map(chart_text),
            mode="lines+markers",
            line_color=series_color(index),
            marker={"symbol": index, "size": 8},
            hovertemplate="%{text}: %{y:.1f}%<extra></extra>",
        )
    return figure


def _heat_map(estimates: Estimates) -> go.Figure:
    labels = [chart_text(leg.label) for leg in estimates.legs]
    figure = new_chart(height=min(260 + 14 * len(labels), 760), yaxis_autorange="reversed", xaxis_tickangle=-90)
    return figure.add_heatmap(
        z=estimates.correlation,
        x=labels,
        y=labels,
        customdata=estimates.counts,
        zmin=-1,
        zmax=1,
        colorscale=DIVERGING_SCALE,
        hovertemplate="%{y} with %{x}<br>%{z:.3f}, from %{customdata:,} returns<extra></extra>",
    )


def _apply(result: Calibration, scenario: Scenario) -> None:
    st.subheader("Apply")
    if result.scenario is None or result.scenario == scenario:
        st.success("The scenario has these estimates. Undo, in the sidebar, takes an edit back.")
        return
    if result.changes:
        show_table(report.tables(result)["Changes to the scenario"], "Changes to the scenario", height=300)
    else:
        st.caption("The changes are too small to show.")
    if st.button("Apply to the scenario", type="primary", help="Makes the changes above. Undo takes them back."):
        state.replace(result.scenario)
        st.rerun()

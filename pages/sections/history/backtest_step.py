"""The History page's Backtest step."""

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import decimals_for, with_unit
from engine.history.backtest import Backtest, Results
from engine.history.backtest.orders import backtest_rule
from engine.history.calibration.quotes import span_label
from engine.history.choices import LONGEST_SEASON, Settings, Terms
from engine.methods.policies.names import POLICY_NAMES
from engine.quotes.calendar import date_label
from engine.quotes.history import PriceHistory
from engine.reports.history import backtest as report
from engine.scenario import Scenario
from pages.sections.history import inputs
from pages.session import state
from pages.shell.frame import caught
from pages.shell.pace import CHART_SECONDS, Pace
from pages.widgets.charts import POLICY_COLORS, POLICY_DASHES, new_chart, show_chart
from pages.widgets.choices import lasting
from pages.widgets.tables import download_csv, show_table, stamping
from pages.widgets.text import md

_STEP = "backtest"
# Finished and stopped runs are kept, so that going back to earlier settings finds them again.
_RUNS_KEPT = 4
_PREVIEW_EVERY = 0.04


def show_backtest(history: PriceHistory) -> None:
    scenario = state.scenario()
    st.markdown(
        "Run this plant through the past. Each period it calibrates and decides on what was known then, and books "
        "what really followed."
    )
    with caught():
        chosen = inputs.choose_series(scenario, history, _STEP)
        if chosen is None:
            return
        terms = _terms(scenario)
        key = (history.digest, scenario, terms, repr(chosen))
        runs: dict[object, Backtest] = st.session_state.setdefault("backtests", {})
        run = runs.get(key) or Backtest(
            scenario, inputs.series_of(history), terms, chosen=chosen.futures, cash=chosen.cash
        )
        if st.session_state.get("backtest_running") != key:
            _stop()
        _controls(run, key, runs)
        if run.progress:
            with stamping(lambda: report.stamp(run)):
                _results(run.results(), run)
        else:
            st.caption(md(" ".join(report.cash_cover(run))))


def _terms(scenario: Scenario) -> Terms:
    usual_cost = float(backtest_rule(scenario, Terms()).cost_per_lot)
    first, last, cost = st.columns(3, vertical_alignment="bottom")
    with first:
        start = inputs.day("From", "One calibration window after the first price", "The first day.", f"{_STEP}-from")
    with last:
        end = inputs.day("To", "The last price", "Only whole seasons up to this day are run.", f"{_STEP}-to")
    cost_per_lot = cost.number_input(
        md(with_unit("Cost of trading a futures lot", report.currency(scenario))),
        min_value=0.0,
        value=usual_cost,
        step=1.0,
        format="%g",
        help="Fees and slippage, paid on every lot bought and on every lot sold.",
        **lasting(f"{_STEP}-cost", usual_cost),
    )
    st.caption("Leave the dates empty to run all of the history that follows the first calibration window.")
    with st.expander("More settings"):
        left, right = st.columns(2)
        with left:
            weeks = st.number_input(
                "Length of a season (weeks)",
                1,
                LONGEST_SEASON,
                Terms.season_weeks,
                help="Each season buys the opening stock, is planned to its end, and sells off what is left.",
                **lasting(f"{_STEP}-weeks"),
            )
            years = inputs.window_years(_STEP)
        with right:
            settings = Settings(years, frequency=inputs.frequency(_STEP), match=inputs.match(_STEP))
        policies = st.multiselect(
            "Policies",
            list(POLICY_NAMES),
            list(POLICY_NAMES),
            format_func=POLICY_NAMES.__getitem__,
            help="Each runs a plant of its own on the same prices. Fewer run faster.",
            **lasting(f"{_STEP}-policies"),
        )
    in_order = tuple(policy for policy in POLICY_NAMES if policy in policies)
    return Terms(start, end, weeks, cost_per_lot, in_order, seed=state.seed(), calibration=settings)


def _stop() -> None:
    st.session_state.pop("backtest_running", None)


def _start(run: Backtest, key: object, runs: dict[object, Backtest]) -> None:
    runs.pop(key, None)
    runs[key], st.session_state["backtest_running"] = run, key
    for oldest in list(runs)[:-_RUNS_KEPT]:
        del runs[oldest]


def _controls(run: Backtest, key: object, runs: dict[object, Backtest]) -> None:
    """Any click cuts this script short at its next update of the bar. The run itself lives on in the session."""
    if run.finished:
        return
    if "backtest_running" not in st.session_state:
        span, count = span_label(run.seasons[0][0], run.seasons[-1][-1]), len(run.seasons)
        label = f"Continue from {run.progress:.0%}" if run.progress else "Run the backtest"
        st.button(label, type="primary", on_click=_start, args=(run, key, runs))
        st.caption(
            f"{count} season{'s' * (count > 1)} of {run.terms.season_weeks} weeks, {span}. You can stop at any time "
            "and keep what is done."
        )
        return
    st.button("Stop and see the results", on_click=_stop, help="Keeps what is done. You can continue later.")
    bar, preview, drawn = st.progress(run.progress, "Starting"), st.empty(), run.progress
    pace = Pace(CHART_SECONDS)

    def show(done: float, doing: str) -> None:
        nonlocal drawn
        bar.progress(done, doing)
        if done - drawn >= _PREVIEW_EVERY and pace.take_turn():
            drawn, title = done, with_unit("Hedged profit to date", report.currency(run.scenario))
            with preview:
                show_chart(_curves(run.results().cumulative("hedged"), title), "Profit so far", key=f"so-far-{drawn}")

    try:
        run.run(show)
    except InputError as error:
        bar.error(md(error))
        preview.empty()
        _stop()
    else:
        _stop()
        st.rerun()


def _results(results: Results, run: Backtest) -> None:
    tables, currency = report.tables(results), report.currency(results.scenario)
    st.subheader("What each policy would have made")
    if results.season_count:
        st.markdown(md(report.verdict(results)))
    st.caption(md(" ".join(report.cash_cover(run))))
    if not run.finished:
        st.caption("Stopped part way. The curves run to the last period done; the tables count finished seasons only.")
    hedge = st.radio(
        "Show profit",
        ("hedged", "unhedged"),
        format_func={"hedged": "Hedged with futures", "unhedged": "Unhedged"}.__getitem__,
        horizontal=True,
        help="Hedged, futures are rebalanced each period, by the scenario's hedging rule or else in full.",
        **lasting(f"{_STEP}-hedge"),
    )
    profit, predicted, drawdown, log = st.tabs(["Profit", "Predicted against realised", "Drawdown", "Decision log"])
    with profit:
        show_chart(_curves(results.cumulative(hedge), with_unit("Profit to date", currency)), "Cumulative profit")
        download_csv(tables["Cumulative profit"], "Cumulative profit")
        if results.season_count:
            _table(report.summary(results, hedge), f"Summary, {hedge}")
            about = "Season by season, on the same prices. A range that spans zero could be luck."
            _table(report.differences(results, hedge), f"Differences, {hedge}", about)
    with predicted:
        if results.season_count:
            show_chart(_predictions(results, hedge, currency), "Predicted against realised profit of each season")
            about = "Each season's profit as expected on its first day against what it made, both before futures costs."
            about += " If the risk figures are right, eight seasons in ten fall inside the band."
            _table(report.predictions(results, hedge), f"Predicted against realised, {hedge}", about)
            download_csv(tables["Seasons"], "Seasons", label="Download every season")
        else:
            st.info("This needs a finished season.")
    with drawdown:
        figure = _curves(-results.drawdown(hedge), with_unit("Below the best so far", currency))
        show_chart(figure, "Drawdown")
        if hedge == "hedged":
            st.caption(
                "Futures are settled every period, but the margins that they lock in are booked only when the plant "
                "earns them. So part of this drawdown is cash for margin calls, and comes back by the season's end."
            )
        download_csv(tables["Drawdown"], "Drawdown")
    with log:
        about = "Prices include basis. Committed output is booked when it is committed."
        _table(tables["Decisions"], "Decisions", about, alike=False)
        about = "The hedge after each day's trading. Negative means sold."
        _table(report.futures_log(results), "Futures", about, alike=False)
    for note in report.notes(run):
        st.caption(md(note))


def _table(table: pd.DataFrame, title: str, caption: str = "", *, alike: bool = True) -> None:
    """With `alike`, the amounts share their decimals, so that a difference has no more than what it is between."""
    if len(table):
        amounts = table.select_dtypes(float)
        decimals = dict.fromkeys(amounts, decimals_for(amounts.to_numpy().ravel())) if alike else None
        st.markdown(f"**{title}**")
        if caption:
            st.caption(caption)
        show_table(table, title, decimals=decimals, key=f"{_STEP}-{title.partition(',')[0].lower()}")


def _curves(curves: pd.DataFrame, title: str) -> go.Figure:
    figure = new_chart("", title, height=380, hovermode="x unified", yaxis_hoverformat=",.0f")
    for policy, values in curves.items():
        line = {"color": POLICY_COLORS[policy], "dash": POLICY_DASHES[policy]}
        figure.add_scatter(x=curves.index, y=values, name=POLICY_NAMES[policy], line=line, mode="lines")
    return figure


def _predictions(results: Results, hedge: str, currency: str) -> go.Figure:
    seasons = results.before_costs(hedge)
    figure = new_chart(with_unit("Predicted", currency), with_unit("Realised", currency), height=400)
    ends = [seasons["predicted"].min(), seasons["predicted"].max()]
    line = {"color": POLICY_COLORS["certified"], "width": 1}
    figure.add_scatter(x=ends, y=ends, name="As predicted", mode="lines", line=line, hoverinfo="skip")
    for symbol, (policy, rows) in enumerate(seasons.groupby("policy", sort=False)):
        figure.add_scatter(
            x=rows["predicted"],
            y=rows["realised"],
            name=POLICY_NAMES[policy],
            mode="markers",
            marker={"color": POLICY_COLORS[policy], "symbol": symbol, "size": 9},
            text=rows["start"].map(date_label),
            hovertemplate="From %{text}<br>Predicted %{x:,.0f}<br>Realised %{y:,.0f}",
        )
    return figure

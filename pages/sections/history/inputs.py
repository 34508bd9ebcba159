"""The inputs that the Calibrate and Backtest steps share."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

import streamlit as st

from engine.history.calibration import usable_series
from engine.history.calibration.cash import NO_CASH, suggest_cash
from engine.history.calibration.quotes import Quotes
from engine.history.calibration.sources import suggest_series
from engine.history.choices import Frequency, Match, Settings
from engine.quotes.calendar import FIRST_YEAR, LAST_YEAR
from engine.quotes.history import PriceHistory
from engine.scenario import Scenario
from pages.widgets.choices import lasting
from pages.widgets.text import md

_FUTURES = "Pick a series from your files. For an output that stands for several, type a blend: 2.2*meal + 11*oil."
_CASH = "What your plant paid or earned, or that less the nearest futures. Daily, weekly, or monthly averages."
_FREQUENCIES = {Frequency.MONTHLY: "Four weeks (best fit)", Frequency.WEEKLY: "A week", Frequency.DAILY: "A day"}
_MATCHES = {
    Match.MATURITY: "As many months from delivery",
    Match.NEARBY: "At the same place on the curve",
    Match.MONTH: "Of the same calendar month",
}


@st.cache_resource(max_entries=4, show_spinner=False)
def _series(digest: str, _history: PriceHistory) -> dict[str, Quotes]:
    return usable_series(_history)


def series_of(history: PriceHistory) -> dict[str, Quotes]:
    return _series(history.digest, history)


class ChosenSeries(NamedTuple):
    """By commodity, the series of its futures and of its cash price."""

    futures: dict[str, str]
    cash: dict[str, str]


def choose_series(scenario: Scenario, history: PriceHistory, step: str) -> ChosenSeries | None:
    """None while some futures are still to be chosen. Both steps show the same choice."""
    series, chosen = series_of(history), ChosenSeries({}, {})
    picked: dict[tuple[str, ...], str] = st.session_state.setdefault("history_series", {})
    for commodity in (scenario.commodities[index] for index in scenario.correlated):
        own = picked.get((history.digest, "futures", commodity.name))
        chosen.futures[commodity.name] = own or suggest_series(series, commodity) or ""
    prices = [name for name, quotes in series.items() if not quotes.basis]
    local = [name for name, each in series.items() if each.cash or not (each.has_contracts and each.commodity)]
    local = [name for name in local if name not in chosen.futures.values()]
    with st.expander("Which prices stand for which commodity", expanded=not all(chosen.futures.values())):
        for commodity in scenario.commodities:
            name, columns = commodity.name, st.columns(2 if local else 1)
            if name in chosen.futures:
                with columns[0]:
                    _series_box(name, prices, chosen.futures[name], (history.digest, "futures", name), step, _FUTURES)
            if local and (commodity.contracts or name not in chosen.futures):
                slot = history.digest, "cash", name
                suggested = suggest_cash(series, commodity, series.get(chosen.futures.get(name, "")))
                chosen.cash.update({name: picked[slot]} if picked.get(slot) else {})
                with columns[1]:
                    text = chosen.cash.get(name) or suggested or ""
                    _series_box(f"{name}: cash price or basis", [*local, NO_CASH], text, slot, step, _CASH)
    if missing := [name for name, text in chosen.futures.items() if not text]:
        st.info(md(f"Choose the prices of {', '.join(missing)} above, or add a file that has them."))
        return None
    return chosen


def _series_box(label: str, names: list[str], text: str, slot: tuple[str, ...], step: str, about: str) -> None:
    key, options = f"{step}-series-{slot}-{text}", list(dict.fromkeys(filter(None, [*names, text])))
    st.selectbox(
        md(label),
        options,
        options.index(text) if text else None,
        key=key,
        on_change=lambda: st.session_state["history_series"].update({slot: st.session_state[key]}),
        accept_new_options=about is _FUTURES,
        placeholder="Choose a series, or type a blend" if about is _FUTURES else "None chosen",
        help=md(about),
    )


def window_years(step: str) -> float:
    return st.number_input(
        "Calibration window (years)",
        0.1,
        50.0,
        Settings.years,
        0.5,
        "%g",
        help="How far back to look. Longer is steadier; shorter follows the market sooner.",
        **lasting(f"{step}-years"),
    )


def frequency(step: str) -> Frequency:
    about = "Much of a day's or a week's move in the margin is soon undone, so short moves overstate its risk."
    return _pick("Measure price moves over", _FREQUENCIES, about, f"{step}-frequency")


def match(step: str) -> Match:
    about = "Which contract of the past stands for each of the scenario's. Its moves never span a roll."
    return _pick("Judge each contract by past ones", _MATCHES, about, f"{step}-match")


def _pick(label: str, wording: Mapping[Any, str], about: str, key: str) -> Any:
    return st.selectbox(label, list(wording), format_func=wording.__getitem__, help=about, **lasting(key))


def day(label: str, if_empty: str, about: str, key: str) -> date | None:
    first, last = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
    return st.date_input(label, None, first, last, help=f"{about} If empty: {if_empty.lower()}.", **lasting(key))

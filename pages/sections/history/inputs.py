"""The inputs that the Calibrate and Backtest steps share."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import streamlit as st

from engine.history.calibration import usable_series
from engine.history.calibration.quotes import Quotes
from engine.history.calibration.sources import suggest_series
from engine.history.choices import Frequency, Match, Settings
from engine.quotes.calendar import FIRST_YEAR, LAST_YEAR
from engine.quotes.history import PriceHistory
from engine.scenario import Scenario
from pages.widgets.choices import lasting
from pages.widgets.text import md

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


def choose_series(scenario: Scenario, history: PriceHistory, step: str) -> dict[str, str] | None:
    """A series for each commodity, or None while one is still to be chosen. Both steps show the same choice."""
    series = series_of(history)
    picked: dict[tuple[str, str], str] = st.session_state.setdefault("history_series", {})
    chosen = {
        commodity.name: picked.get((history.digest, commodity.name)) or suggest_series(series, commodity) or ""
        for commodity in scenario.commodities
    }
    with st.expander("Which prices stand for which commodity", expanded=not all(chosen.values())):
        for name, text in chosen.items():
            _series_box(series, picked, (history.digest, name), text, step)
    if missing := [name for name, text in chosen.items() if not text]:
        st.info(md(f"Choose the prices of {', '.join(missing)} above, or add a file that has them."))
        return None
    return chosen


def _series_box(
    series: Mapping[str, Quotes], picked: dict[tuple[str, str], str], slot: tuple[str, str], text: str, step: str
) -> None:
    key, options = f"{step}-series-{slot}-{text}", list(dict.fromkeys(filter(None, [*series, text])))
    st.selectbox(
        md(slot[1]),
        options,
        options.index(text) if text else None,
        key=key,
        on_change=lambda: picked.update({slot: st.session_state[key]}),
        accept_new_options=True,
        placeholder="Choose a series, or type a blend",
        help=md(
            "Pick a series from your files. For an output that stands for several, type a blend: 2.2*meal + 11*oil."
        ),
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
    about = "Much of a day's or a week's move in the margin is soon undone, so short moves overstate its spread."
    return _pick("Measure price moves over", _FREQUENCIES, about, f"{step}-frequency")


def match(step: str) -> Match:
    about = "Which contract of the past stands for each of the scenario's. Its moves never span a roll."
    return _pick("Judge each contract by past ones", _MATCHES, about, f"{step}-match")


def _pick(label: str, wording: Mapping[Any, str], about: str, key: str) -> Any:
    return st.selectbox(label, list(wording), format_func=wording.__getitem__, help=about, **lasting(key))


def day(label: str, if_empty: str, about: str, key: str) -> date | None:
    first, last = date(FIRST_YEAR, 1, 1), date(LAST_YEAR, 12, 31)
    return st.date_input(label, None, first, last, help=f"{about} If empty: {if_empty.lower()}.", **lasting(key))

"""The Horizon tab: when the plan starts and how far it looks."""

import datetime
import functools

import streamlit as st

from engine.quotes.calendar import FIRST_YEAR, LAST_YEAR
from engine.scenario import Scenario, units_of, with_horizon, with_start_date
from pages.widgets import fields

_PERIOD_LENGTHS = {252.0: "Trading day", 365.0: "Calendar day", 52.0: "Week", 26.0: "Fortnight", 12.0: "Month"}


def show_horizon(scenario: Scenario) -> None:
    horizon, units = scenario.horizon, units_of(scenario)
    per_year = horizon.periods_per_year
    with st.columns(2)[0]:
        days = {"min_value": datetime.date(FIRST_YEAR, 1, 1), "max_value": datetime.date(LAST_YEAR, 12, 31)}
        calendar = functools.partial(st.date_input, format="YYYY-MM-DD")
        fields.declared(scenario, "horizon.start_date", with_start_date, widget=calendar, restructures=True, **days)
        if horizon.start_date:
            fields.action(
                "Number the periods instead",
                "undate",
                lambda current: with_start_date(current, None),
                restructures=True,
                type="tertiary",
                icon=":material/event_busy:",
            )
        ending = f"The plan ends in {units.period_text(horizon.periods)}, when any input left is sold."
        fields.declared(scenario, "horizon.periods", with_horizon, restructures=True, step=1.0, note=ending)
        fields.declared(
            scenario,
            "horizon.periods_per_year",
            label="Length of a period",
            names=_PERIOD_LENGTHS
            if per_year in _PERIOD_LENGTHS
            else {per_year: f"{per_year:g} a year"} | _PERIOD_LENGTHS,
            note="Capacities and holding costs are for one period. Check them after changing this.",
            help="How often you decide.",
        )

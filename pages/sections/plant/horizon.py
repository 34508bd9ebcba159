"""The Horizon tab: when the plan starts and how far it looks."""

import datetime

import streamlit as st

from engine.quotes.calendar import FIRST_YEAR, LAST_YEAR
from engine.scenario import Scenario, units_of, with_horizon, with_start_date
from pages.widgets import fields

_PERIOD_LENGTHS = {252.0: "Trading day", 365.0: "Calendar day", 52.0: "Week", 26.0: "Fortnight", 12.0: "Month"}


def show_horizon(scenario: Scenario) -> None:
    horizon, units = scenario.horizon, units_of(scenario)
    per_year = horizon.periods_per_year
    with st.columns(2)[0]:
        fields.field(
            st.date_input,
            "Start date",
            "start_date",
            horizon.start_date,
            with_start_date,
            restructures=True,
            min_value=datetime.date(FIRST_YEAR, 1, 1),
            max_value=datetime.date(LAST_YEAR, 12, 31),
            format="YYYY-MM-DD",
            help="The day of today's decision. When it moves, outages and contracts keep their dates, and expired "
            "contracts go.",
        )
        if horizon.start_date:
            fields.action(
                "Number the periods instead",
                "undate",
                lambda current: with_start_date(current, None),
                restructures=True,
                type="tertiary",
                icon=":material/event_busy:",
            )
        fields.number(
            f"Horizon (N), {units.period_word}s",
            "periods",
            horizon.periods,
            with_horizon,
            restructures=True,
            step=1.0,
            note=f"The plan ends in {units.period_text(horizon.periods)}, when any input left is sold.",
            help="How many periods the plan covers, today included. A curve that ends too soon is continued at its "
            "last price, for you to correct.",
        )
        fields.choice(
            "Length of a period",
            "periods_per_year",
            per_year,
            {per_year: f"{per_year:g} a year"} | _PERIOD_LENGTHS
            if per_year not in _PERIOD_LENGTHS
            else _PERIOD_LENGTHS,
            fields.sets("horizon.periods_per_year"),
            note="Capacities and holding costs are for one period. Check them after changing this.",
            help="How often you decide.",
        )

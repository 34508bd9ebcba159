"""The choice of the commodity to look at."""

from collections.abc import Iterable

import streamlit as st

from engine.scenario import Scenario
from pages.widgets.choices import lasting
from pages.widgets.text import distinct, md


def pick_commodity(scenario: Scenario, among: Iterable[int], name: str) -> int:
    """A position in the scenario's commodities. `name` tells this choice from others."""
    names, among = distinct([md(each.name) for each in scenario.commodities]), list(among)
    options = lasting(f"{name}-commodity", names, among)
    return st.radio("Commodity", among, 0, names.__getitem__, horizontal=True, label_visibility="collapsed", **options)

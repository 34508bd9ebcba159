"""The ticket as Today and This week both lead up to it: the saved or rough orders, the final ones, then the proof."""

import streamlit as st

from engine.reports.plan import Plan
from pages.sections.today.ticket import show_orders, show_ticket
from pages.sections.week.moving import keep_advised
from pages.shell import solving


def show_proven_ticket() -> Plan:
    """Call within `solving.fresh_figures`. The plan comes back scored."""
    plan = solving.advised(meanwhile=show_orders)
    caution = st.container()
    show_ticket(plan)
    keep_advised()
    solving.scored(plan)
    with caution:
        solving.warn_of_wide_gap(plan)
    return plan

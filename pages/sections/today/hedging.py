"""The Hedge tab: today's futures orders, what the hedge does and takes, and how far to hedge."""

import re

import streamlit as st

from engine.base.errors import InputError
from engine.reports.plan import Plan, hedge
from engine.scenario import Scenario, edit, plain_number
from pages.widgets import fields, plan_charts
from pages.widgets.charts import show_chart
from pages.widgets.choices import lasting
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md

# A start for a new rule: the near months in full, and nothing beyond nine.
_USUAL_COVER = [1, 1, 1, 0.75, 0.5, 0.5, 0.25, 0.25, 0.25, 0]


def show_hedge(plan: Plan) -> None:
    st.subheader("Futures to hold", anchor=False)
    if tables := hedge.commodity_hedge_tables(plan):
        position, *cautions = hedge.hedge_notes(plan)
        st.caption(md(position))
        with st.container(horizontal=True):
            for index, table in tables.items():
                units = plan.units.commodities[index]
                with st.container(width=330 if "Held" in table else 312, gap="xsmall"):
                    st.markdown(f"**{md(units.name)}**, {'lots' if units.lot_size else md(units.quantity)}")
                    show_table(table, f"Hedge {units.name}", key=f"hedge-{index}", height="content")
        st.caption(md(" ".join(cautions)))
        download_csv(hedge.hedge_table(plan), "Hedge", label="Download the whole hedge, with quantities and exposures")
        if not (spreads := hedge.spreads_table(plan)).empty:
            with st.expander("The same trades as crush spreads"):
                show_table(spreads, "Crush spreads")
    else:
        st.markdown("Nothing to hedge: after today's orders, the plan's cash does not depend on any futures price.")
    st.subheader("What the hedge does", anchor=False)
    show_chart(plan_charts.hedge_chart(plan), "Profit over the simulated paths, without and with the hedge")
    st.caption(hedge.RISK_MEANING)
    show_table(hedge.risk_table(plan, ("optimized",), errors_last=True), "Hedged risk")
    with st.expander("Where the risk comes from", expanded=bool(plan.solver.case.market.basis)):
        st.caption(f"{hedge.RISK_SOURCES_MEANING} {hedge.hedge_caveat(plan)}")
        show_table(hedge.risk_sources_table(plan), "Risk by commodity")
    if plan.solver.case.market.traded:
        st.subheader("What it takes", anchor=False)
        st.caption(hedge.MARGIN_MEANING)
        show_table(hedge.effort_table(plan), "Hedging effort")
        if st.toggle("Choose how far to hedge", help="Sets risk against cost as cover rises.", **lasting("cover")):
            _show_rule(plan.scenario)
            choices = hedge.cover_choices(plan)
            show_chart(plan_charts.cover_chart(plan, choices), "Risk against cost as cover rises")
            show_table(hedge.cover_table(plan, choices), "Risk against cost")


def _show_rule(scenario: Scenario) -> None:
    st.caption("Stock and priced deals are always covered. The rule sets how much of the open margin is, too.")
    if scenario.hedging is None:
        start = {"hedging": {"cover": _USUAL_COVER}}
        about = "Without one, the hedge is complete and free."
        fields.action("Set a hedging rule", "add-hedging", lambda now: edit(now, start), help=about)
        return
    cover, cost, band = st.columns([2, 1, 1])
    with cover:
        shares = ", ".join(plain_number(100 * share) for share in scenario.hedging.cover)
        label = "Share hedged in each month ahead, %"
        fields.declared(scenario, "hedging.cover", _with_cover, widget=st.text_input, value=shares, label=label)
    with cost:
        fields.declared(scenario, "hedging.cost_per_lot")
    with band:
        fields.declared(scenario, "hedging.band")
    fields.action("Remove the rule", "drop-hedging", lambda now: edit(now, {"hedging": None}))


def _with_cover(scenario: Scenario, typed: str) -> Scenario:
    words = re.findall(r"[^\s,;%]+", typed)
    if not words or not all(re.fullmatch(r"\d+\.?\d*", word) and float(word) <= 100 for word in words):
        raise InputError("Give percentages from 0 to 100, one for each month ahead, such as 100, 100, 50, 0.")
    if 0 < max(map(float, words)) <= 1:
        raise InputError("These look like fractions. Type 100 for a month that is hedged in full, and 50 for half.")
    return edit(scenario, {"hedging.cover": [float(word) / 100 for word in words]})

"""The Hedge tab: today's futures orders, what the hedge does and takes, and how far to hedge."""

import re

import streamlit as st

from engine.base.errors import InputError
from engine.reports.plan import Plan, hedge
from engine.scenario import BookedFutures, Scenario, edit, plain_number, rolls_due
from pages.widgets import fields, plan_charts
from pages.widgets.charts import show_chart
from pages.widgets.choices import lasting
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md

# A start for a new rule: the near months in full, and nothing beyond nine.
_USUAL_COVER = [1, 1, 1, 0.75, 0.5, 0.5, 0.25, 0.25, 0.25, 0]


def show_hedge(plan: Plan) -> None:
    _show_futures(plan)
    _show_risk(plan)
    if plan.solver.case.market.traded:
        _show_effort(plan)


def _show_futures(plan: Plan) -> None:
    st.subheader("Futures to hold", anchor=False)
    if not (tables := hedge.commodity_hedge_tables(plan)):
        st.markdown("Nothing to hedge: after today's orders, the plan's cash does not depend on any futures price.")
        return
    position, _, *cautions = hedge.hedge_notes(plan)
    st.caption(md(" ".join([position, *cautions])))
    if due := [roll for roll in rolls_due(plan.scenario) if isinstance(roll.rows[0].row, BookedFutures)]:
        months = " and ".join(dict.fromkeys(roll.contract for roll in due))
        st.markdown(
            f":material/event: The {md(months)} futures are due to roll. The Book page has the dates and trades."
        )
    with st.container(horizontal=True):
        for index, table in tables.items():
            units = plan.units.commodities[index]
            with st.container(width=316, gap="xsmall"):
                st.markdown(f"**{md(units.name)}**, {'lots' if units.lot_size else md(units.quantity)}")
                show_table(table, f"Hedge {units.name}", key=f"hedge-{index}", height="content", row_height=28)
    download_csv(hedge.hedge_table(plan), "Hedge", label="Download the whole hedge, with quantities and exposures")
    if not (spreads := hedge.spreads_table(plan)).empty:
        with st.expander("The same trades as crush spreads"):
            show_table(spreads, "Crush spreads")


def _show_risk(plan: Plan) -> None:
    effect, sources = st.columns(2, gap="medium")
    with effect:
        st.subheader("What the hedge does", anchor=False)
        show_chart(plan_charts.hedge_chart(plan), "Profit over the simulated paths, without and with the hedge")
        st.caption(md(hedge.hedge_notes(plan)[1]))
    with sources:
        st.subheader("Where the risk comes from", anchor=False)
        show_chart(plan_charts.risk_sources_chart(plan), "Each commodity's risk: what futures remove, and what stays")
        st.caption(hedge.RISK_SOURCES_MEANING)
    with st.expander("The figures behind these charts"):
        st.caption(hedge.RISK_MEANING)
        show_table(hedge.risk_table(plan, ("optimized",), errors_last=True), "Hedged risk")
        show_table(hedge.risk_sources_table(plan), "Risk by commodity")


def _show_effort(plan: Plan) -> None:
    st.subheader("What it takes", anchor=False)
    figures, meaning = st.columns(2, gap="medium")
    with figures:
        show_table(hedge.effort_table(plan), "Hedging effort")
    meaning.caption(hedge.MARGIN_MEANING)
    if meaning.toggle("Choose how far to hedge", help="Sets risk against cost as cover rises.", **lasting("cover")):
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

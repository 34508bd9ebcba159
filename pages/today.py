"""Today: the order ticket, then the headline figures, then the detail."""

import streamlit as st

from engine.analysis.risk import policy_risk
from engine.base.formatting import money, percent
from engine.reports.plan import Plan
from engine.reports.plan.limits import next_commitment
from engine.reports.plan.profit import headline
from engine.reports.plan.ticket import Order, orders, today_table
from engine.scenario import examples, load_example, units_of
from pages.sections.today.details import show_details
from pages.sections.today.next_week import show_next_week
from pages.session import state
from pages.shell import solving
from pages.shell.frame import start_page
from pages.widgets.exports import show_exports
from pages.widgets.tables import download_csv
from pages.widgets.text import md


def show_ticket(plan: Plan) -> None:
    buy, process, *sales = orders(plan)
    # Outputs that are sold as they are made need no decision, so they come last and small.
    sales.sort(key=lambda order: order.action != "Commit")
    with st.container(key="ticket"):
        for column, group in zip(st.columns(3, border=True), ([buy], [process], sales), strict=True):
            with column:
                for order in group:
                    show_order(order, small=order.action == "Sell" and order is not group[0])
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.markdown(f":material/event: {md(next_commitment(plan))}", width="content")
        download_csv(today_table(plan), "Today", label="Download ticket")


def show_order(order: Order, *, small: bool) -> None:
    label = f"**{order.action}** {md(order.commodity)}"
    with st.container(gap="xxsmall"):
        if small:
            st.markdown(f"{label}: **{md(order.quantity_text)}**")
            st.caption(md(order.reason))
            return
        st.metric(label, md(order.quantity_text))
        st.markdown(md(order.reason))
        if order.close_call:
            st.markdown(f":orange[:material/balance:] *{md(order.close_call)}*")


def show_headline(plan: Plan) -> None:
    profit, sureness = headline(plan)
    first, *others = st.columns(3)
    with first, st.container(key="profit", gap="xxsmall"):
        st.metric("Expected profit", md(profit), help="The average over simulated prices, in today's money.")
        st.caption(md(sureness))
    for column, label, hedged in zip(others, ("unhedged", "hedged"), (False, True), strict=True):
        risk = policy_risk(plan.solver, "optimized", hedged)
        spread, worst = (roughly(abs(each.mean), plan.currency) for each in (risk.spread, risk.cvar))
        chance = percent(risk.loss_chance.mean) if risk.loss_chance.mean >= 0.001 else "under 0.1%"
        losses = f"A loss on {chance} of" if risk.loss_chance.mean else "No loss on any of the"
        with column, st.container(gap="xxsmall"):
            about = "The standard deviation of profit. The Hedge tab has the futures to hold, and the standard errors."
            st.metric(f"Profit spread, {label}", md(f"± {spread}"), help=about)
            outcome = "lose" if risk.cvar.mean < 0 else "earn"
            left_out = " Basis risk and trading costs are left out." * hedged
            st.caption(md(f"{losses} simulated price paths. The worst 5% {outcome} {worst} on average.{left_out}"))


def roughly(amount: float, currency: str) -> str:
    """To four figures at most, as a simulated risk is known no better."""
    return money(float(f"{amount:.4g}"), currency, compact=True)


def lead() -> str:
    """The date, and for an example where its figures come from, so that nobody trades on made-up prices."""
    work = state.workspace()
    text = md(f"What to do in {units_of(work.scenario).period_text(1)}, and why.")
    if all(load_example(example.key) != work.origin for example in examples()):
        return text
    if work.scenario == work.origin:
        return f"{text} **This is an example.** {md(work.origin.notes)}"
    return f"{text} **Edited from an example.** What you have not changed is still the example's."


start_page("Today", lead(), shows_results=True)
solving.show_cautions()
with solving.fresh_figures():
    plan = solving.advised()
    caution = st.container()
    show_ticket(plan)
    solving.scored(plan)
    with caution:
        solving.warn_of_wide_gap(plan)
    show_headline(plan)
    show_details(plan)
    st.divider()
    show_exports(plan)
    decision = plan.solver.today()
    show_next_week(decision.closing_stock, decision.closing_outputs)

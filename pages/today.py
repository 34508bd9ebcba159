"""Today: the order ticket, then the headline figures, then the detail."""

import streamlit as st

from engine.analysis.risk import policy_risk
from engine.base.formatting import money, percent
from engine.reports.plan import Plan
from engine.reports.plan.hedge import hedge_caveat
from engine.reports.plan.profit import headline
from engine.scenario import examples, load_example, units_of
from pages.sections.today.details import show_details
from pages.sections.week.moving import offer_this_week
from pages.sections.week.orders import show_proven_ticket
from pages.session import state
from pages.shell import solving
from pages.shell.frame import start_page
from pages.widgets.exports import show_exports
from pages.widgets.text import md


def show_headline(plan: Plan) -> None:
    profit, sureness = headline(plan)
    first, *others = st.columns(3)
    with first, st.container(key="profit", gap="xxsmall"):
        st.metric("Expected profit", md(profit), help="The average over simulated prices, in today's money.")
        st.caption(md(sureness))
    for column, label, hedged in zip(others, (plan.as_booked, "hedged"), (False, True), strict=True):
        risk = policy_risk(plan.solver, "optimized", hedged, plan.rule)
        spread, worst = (roughly(abs(each.mean), plan.currency) for each in (risk.spread, risk.cvar))
        chance = percent(risk.loss_chance.mean) if risk.loss_chance.mean >= 0.001 else "under 0.1%"
        losses = f"A loss on {chance} of" if risk.loss_chance.mean else "No loss on any of the"
        with column, st.container(gap="xxsmall"):
            about = "The standard deviation of profit. The Hedge tab has the futures to hold, and the standard errors."
            st.metric(f"Profit risk, {label}", md(spread), help=about)
            outcome = "lose" if risk.cvar.mean < 0 else "earn"
            tail = f"The worst 5% {outcome} {worst} on average."
            left_out = f" {hedge_caveat(plan)}" * hedged
            st.caption(md(f"One standard deviation. {losses} simulated price paths. {tail}{left_out}"))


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
with st.container():
    offer_this_week()
solving.show_cautions()
with solving.fresh_figures():
    plan = show_proven_ticket()
    show_headline(plan)
    show_details(plan)
    st.divider()
    show_exports(plan)
st.page_link("pages/week.py", label="New week, prices or stocks? Go to This week", icon=":material/event_upcoming:")

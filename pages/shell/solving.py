"""A page's way to the one cached solve: its progress bar, and the guard against stale figures."""

import contextlib
from collections.abc import Callable, Iterator, Mapping

import streamlit as st

from engine.base.parallel import Progress
from engine.reports.plan import Plan
from engine.reports.plan.profit import gap_warning
from engine.reports.plan.ticket import orders
from engine.reports.record import plan_stamp
from engine.reports.stamp import Stamp
from engine.scenario import Scenario, to_problem
from engine.solving.scoring import Scores
from engine.solving.warm_up import warm_up
from pages.session import state
from pages.session.pin import pinned
from pages.shell.base_case import warn_of_what_if
from pages.shell.early_ticket import EarlyTicket, ShowOrders
from pages.shell.frame import caught
from pages.shell.pace import BAR_SECONDS, Pace
from pages.shell.rough_ticket import is_slow, rough_orders
from pages.shell.saved_tickets import save_orders, saved_orders
from pages.shell.solvers import fitted_solver, is_fitted, shared_solver
from pages.widgets.tables import stamping
from pages.widgets.text import md
from pages.widgets.warnings import show_warnings

# Streamlit leaves the last run's elements up, faded, until this run replaces them.
_HIDE_STALE = '[data-testid="stMain"] :is([data-stale="true"], [data-stale="true"] *) { visibility: hidden; }'


def advised(scenario: Scenario | None = None, *, meanwhile: ShowOrders | None = None) -> Plan:
    """The plan of this scenario, or of the one on screen, with today's advice worked out.

    Until it is, `meanwhile` draws the orders that were saved for the same inputs, or else rough ones. It may use no
    widget or key, and what it draws is taken away again.
    """
    scenario = state.scenario() if scenario is None else scenario
    problem, accuracy, seed = to_problem(scenario), state.accuracy(), state.seed()
    ticket = EarlyTicket(meanwhile or (lambda _: None))
    waits = meanwhile and not is_fitted(problem, accuracy, seed)
    try:
        if waits:
            ticket.show(saved_orders(scenario, accuracy, seed), rough=False)
        with progress_bar() as bar:
            warm_up(ticket.in_place_of(bar), advice_only=True)
        if waits and not ticket.orders and is_slow(problem, accuracy):
            ticket.show(rough_orders(scenario, seed), rough=True)
        with progress_bar() as bar:
            plan = Plan(scenario, fitted_solver(problem, accuracy, seed, ticket.in_place_of(bar)))
        if meanwhile:
            save_orders(scenario, accuracy, seed, orders(plan))
    except Exception:
        ticket.clear()
        raise
    ticket.clear()
    return plan


def scored(plan: Plan) -> Scores:
    """Every policy and bound. After this, nothing that is asked of the plan takes long."""
    with progress_bar() as progress:
        warm_up(progress)
        return plan.solver.scores(progress)


@contextlib.contextmanager
def fresh_figures(compared_with: Scenario | None = None) -> Iterator[None]:
    """Around a page's figures: if they were drawn from other inputs, each is hidden until it is drawn again.

    Their downloads carry the warning of a wide gap, and that of the base case that they are `compared_with`.
    """
    inputs = scenario, accuracy, seed = state.scenario(), state.accuracy(), state.seed()
    base = pinned()

    def stamp() -> Stamp:
        plans = [Plan(of, shared_solver(to_problem(of), accuracy, seed)) for of in (scenario, compared_with) if of]
        return plan_stamp(plans[0], plans[1] if compared_with else base)

    changed = st.session_state.get("figures_drawn_from") != inputs
    st.html(f"<style>{_HIDE_STALE if changed else '/* unchanged */'}</style>")
    st.session_state["figures_drawn_from"] = None if changed else inputs
    with stamping(stamp):
        yield
    st.session_state["figures_drawn_from"] = inputs


def show_tabs(key: str, tabs: Mapping[str, Callable[..., None]], *arguments: object) -> None:
    """Only the tab that is open is worked out."""
    for tab, show in zip(st.tabs(list(tabs), key=key, on_change="rerun"), tabs.values(), strict=True):
        if tab.open:
            with tab, caught():
                show(*arguments)


def show_cautions() -> None:
    """Above any page's figures: stale prices and the like, and whether this is a what-if."""
    show_warnings()
    with st.container():
        warn_of_what_if()


def warn_of_wide_gap(plan: Plan) -> None:
    """Say so if the gap is too wide to trust the advice, and offer the precise setting."""
    if warning := gap_warning(plan):
        st.warning(md(warning), icon=":material/warning:")
        if state.accuracy() != "precise" and plan.gap.proven:
            about = "Twice the price paths and a finer fit. It takes longer, and usually narrows the gap."
            st.button("Solve at the precise setting", help=about, on_click=_choose_precise)


def _choose_precise() -> None:
    st.session_state["accuracy"] = "precise"


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar that appears only if there is work to do.

    Streamlit raises its rerun from the bar's next update, so a newer edit stops the work.
    """
    place, pace = st.empty(), Pace(BAR_SECONDS)

    def report(done: float, doing: str) -> None:
        if pace.take_turn():
            place.progress(min(max(done, 0.0), 1.0), doing)

    try:
        yield report
    except Exception:
        place.empty()
        raise
    place.empty()

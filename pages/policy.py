"""Policy: what a policy would do at other prices, in any period and with any stock."""

from dataclasses import replace

import numpy as np
import streamlit as st

from engine.analysis.regions import first_real_choice
from engine.analysis.surfaces import DEVIATIONS, Standpoint, carry_axis
from engine.base.formatting import quantity, with_unit
from engine.methods.policies.names import POLICY_NAMES
from engine.reports.plan import Plan
from engine.reports.plan.policy_map import PolicyMap, policy_map, region_map, region_text
from engine.scenario import tidy
from pages.sections.policy.surface_charts import heat_map, regions, relief
from pages.shell import solving
from pages.shell.frame import start_page
from pages.widgets.charts import show_chart
from pages.widgets.choices import lasting
from pages.widgets.fields import step_for
from pages.widgets.tables import download_csv
from pages.widgets.text import md

# Each surface's name in the list, and how to read it.
MEASURES = {
    "regions": ("What to do, by margin and stock", ""),
    "buy": ("Buy", "How much to buy, beyond any booked purchases. Below zero is resale."),
    "process": ("Process", "How much to process."),
    "commit": ("Commit", "How much of the output to sell or commit, beyond any booked sales."),
    "input_worth": ("Worth of input in stock (Θ)", "What one more unit of opening stock adds to expected profit."),
    "input_edge": ("Worth of input over its price (Θ − S)", "Blue where a unit in stock is worth more than its price."),
    "output_worth": ("Worth of output (Δ)", "What one more unit of the output adds to expected profit."),
    "commit_gain": ("Committing over keeping", "Blue where committing a unit earns more than keeping it."),
}
OUTPUT_MEASURES = ("commit", "output_worth", "commit_gain")


def choose_standpoint(plan: Plan) -> tuple[Standpoint, str]:
    """Where the planner stands, and which of `MEASURES` they want to see."""
    first, second, third = st.columns(3)
    measure = first.selectbox(
        "Show",
        list(MEASURES),
        format_func=lambda key: MEASURES[key][0],
        help="The map of decisions, or one of the paper's surfaces: a decision or marginal value, price against price.",
        **lasting("policy-measure"),
    )
    with second:
        period = choose_period(plan)
    policy = third.selectbox(
        "Policy",
        list(POLICY_NAMES)[::-1],
        format_func=POLICY_NAMES.__getitem__,
        help="Optimized gives the advice on the Today page.",
        **lasting("policy-policy"),
    )
    case, units = plan.solver.case, plan.units
    if measure == "regions":
        return Standpoint(policy, period, case.limits.inventory), measure
    with first:
        stock = choose_stock(plan, 0, case.limits.inventory)
    output, output_stock = None, 0.0
    if measure in OUTPUT_MEASURES:
        output = second.selectbox(
            "Output",
            range(len(units.outputs)),
            index=next(
                (index for index, sales in enumerate(case.sales) if not sales.prompt), min(case.tanks, default=0)
            ),
            format_func=lambda index: units.outputs[index].name,
            help="The output to show.",
            **lasting("policy-output", *(each.name for each in units.outputs)),
        )
        with third:
            output_stock = choose_stock(plan, output + 1, case.sales[output].inventory)
    low, high = case.grid.levels[period - 1][[0, -1]].tolist()
    shown = min(max(stock, low), high)
    if abs(shown - stock) > case.limits.tolerance:
        amount = units.input.quantity_text
        st.info(md(f"The plan covers stocks of {amount(low)} to {amount(high)} then, so this is for {amount(shown)}."))
    at = Standpoint(policy, period, shown, output, output_stock)
    if carry_axis(case, at):
        about = "Storing input and committing output turn mostly on what the next contract pays over the nearest."
        carry = st.toggle("Draw it against the carry to the next month", help=about, **lasting("policy-carry"))
        at = replace(at, carry=carry)
    return at, measure


def choose_period(plan: Plan) -> int:
    """It starts on the nearest period in which likely prices can change the decisions."""
    case, units = plan.solver.case, plan.units
    due = {int(t) + 1 for sales in case.sales if not sales.prompt for t in sales.contracts.commit_date}
    labels = {
        period: units.period_word.title()
        + units.period_text(period).removeprefix(units.period_word)
        + (" · today" if period == 1 else " · commit date" * (period in due))
        for period in range(1, case.steps + 1)
    }
    return st.selectbox(
        units.period_word.title(),
        list(labels),
        index=first_real_choice(plan.solver) - 1,
        format_func=labels.__getitem__,
        help="It opens on the nearest date on which a likely margin could change the plan. Today is first in the list.",
        **lasting("policy-period", *labels.values()),
    )


def choose_stock(plan: Plan, commodity: int, opening: float) -> float:
    units = plan.units.commodities[commodity]
    return st.number_input(
        md(with_unit(f"{units.name} in stock", units.quantity)),
        min_value=0.0,
        value=tidy(opening, 6),
        step=step_for(opening or plan.solver.case.limits.throughput),
        format="%.10g",
        help="Opening stock in that period, not counting what is already committed.",
        **lasting("policy-stock", commodity, opening, units.quantity),
    )


def show_regions(plan: Plan, at: Standpoint) -> None:
    case, plane = plan.solver.case, region_map(plan, at.policy, at.period)
    st.markdown(md(region_text(plan, plane)))
    show_chart(regions(plane), "Where to buy, hold, run and stop, by margin and stock")
    notes = ["The margin is what the outputs fetch with basis, less the input's cash price and the processing cost."]
    if at.period > 1:
        notes.append(
            f"This is {plan.units.period_text(at.period)}, so today's orders may differ from the star's region."
        )
    if due := case.limits.arrivals[at.period - 1]:
        notes.append(f"Buying is on top of the {plan.units.input.quantity_text(due)} booked to arrive.")
    if case.tanks:
        notes.append("Tanks hold what they do today.")
    moves = (
        "Prices are certain, so all the outputs move as one."
        if case.market.still
        else f"The map spans {DEVIATIONS:g} standard deviations either side of the margin expected by then, with every "
        "price and basis taking its likeliest share of the move. Buying turns on those prices too."
    )
    st.caption(md(" ".join(notes)), help=moves)
    download_csv(plane.table(), "Policy regions")


def show_price_plane(plan: Plan, at: Standpoint, measure: str) -> None:
    plane = policy_map(plan, at)
    show_surface(plan, at, plane, measure)
    st.caption(
        "Prices are before basis. There is no volatility, so each curve moves as one with the price shown, and every "
        "policy but full commitment is drawn as the best plan at those prices."
        if plan.solver.case.market.still
        else f"Prices are before basis, which is as expected. "
        f"Blank corners are more than {DEVIATIONS:g} standard deviations from what is "
        "expected by then: too unlikely for the policy to have been fitted there. Every other contract moves to its "
        "likeliest price given the two shown, so a move in one of them is not a move in that price alone."
    )
    download_csv(plane.table(), "Policy map")


def show_surface(plan: Plan, at: Standpoint, plane: PolicyMap, measure: str) -> None:
    surface = plane.surfaces[measure]
    with st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center"):
        st.markdown(f"**{md(with_unit(surface.title, surface.unit))}.** {MEASURES[measure][1]}", width="content")
        views = {"Heat map": heat_map, "3-D": relief}
        view = st.radio("View", list(views), horizontal=True, label_visibility="collapsed", **lasting("policy-view"))
    if measure.startswith("commit") and (note := why_no_choice(plan, at)):
        st.info(md(note))
    elif np.isnan(surface.heights).all():
        st.info("This has no value here: the plant could neither use nor hold another unit.")
    if np.isnan(surface.heights).all():
        return
    if np.nanmin(surface.heights) == np.nanmax(surface.heights):
        st.caption(md(f"The same at every price shown: {quantity(np.nanmax(surface.heights), surface.unit)}."))
    show_chart(views[view](plane, surface), surface.title, key=f"surface-{view}")


def why_no_choice(plan: Plan, at: Standpoint) -> str | None:
    assert at.output is not None
    sales, name = plan.solver.case.sales[at.output], plan.units.outputs[at.output].name
    can_keep = not sales.prompt or at.output in plan.solver.case.tanks
    if at.output in plan.solver.case.tanks and at.policy in ("optimized", "rolling_intrinsic"):
        return None
    if sales.prompt or at.policy == "full_commitment":
        return f"{name} is sold as it is made{' under this policy' * can_keep}, so none is ever kept."
    due = next(int(t) + 1 for t in sales.contracts.commit_date if t + 1 >= at.period)
    return (
        None if due == at.period else f"No {name} contract is due then. The next is in {plan.units.period_text(due)}."
    )


start_page("Policy", "What the plan would do at other prices, on any date and with any stock.", shows_results=True)
solving.show_cautions()
with solving.fresh_figures():
    plan = solving.advised()
    with st.container():
        at, measure = choose_standpoint(plan)
    with solving.progress_bar() as progress:
        plan.solver.policy(at.policy, progress)
    with st.container():
        if measure == "regions":
            show_regions(plan, at)
        else:
            show_price_plane(plan, at, measure)

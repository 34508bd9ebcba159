"""Results: the policies and the bound side by side, their risk, and their paths."""

import streamlit as st

from engine.analysis.profit import opening_stock_value
from engine.methods.policies.names import POLICY_NAMES
from engine.reports.plan import Plan
from engine.reports.plan.hedge import RISK_MEANING, hedge_caveat, risk_table
from engine.reports.plan.profit import bounds_table, left_on_the_table, policies_table
from engine.reports.plan.schedule import (
    BAND_SHARE,
    PathSeries,
    bands_table,
    intrinsic_table,
    price_series,
    quantity_series,
    why_intrinsic_differs,
)
from pages.shell import solving
from pages.shell.frame import start_page
from pages.widgets import plan_charts
from pages.widgets.charts import POLICY_COLORS, show_chart
from pages.widgets.choices import lasting
from pages.widgets.exports import show_exports
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md

# Quantities jump between their limits, so more than a few paths of them are a thicket.
PRICE_PATHS, QUANTITY_PATHS = 8, 2
POLICY_GUIDE = """
- **Full commitment** runs whenever today's margin is positive, and sells everything at once.
- **Rolling intrinsic** plans afresh each period as if expected prices were certain.
- **Heuristic** is the published method. It watches the input and the nearest contract only.
- **Optimized** watches every contract. It gives the advice on the Today page.
"""
BOUND_GUIDE = "- **Upper bound** is proven: no policy can expect more. The distance to it is a policy's *gap*."


def show_comparison(plan: Plan) -> None:
    case, scores = plan.solver.case, plan.solver.scores()
    if plan.gap.proven:
        st.markdown(md(left_on_the_table(plan)))
        show_chart(plan_charts.policies_chart(plan), "The money that each policy leaves on the table")
    notes = [f"On the same {len(scores.hedge):,} simulated price paths."]
    if opening := opening_stock_value(case):
        notes.append(f"Opening stock, worth {plan.units.money_text(opening)} at market, is not counted as profit.")
    if plan.gap.proven and plan.gap.share is None:
        notes.append("The bound is near zero, so the gaps are given in money only.")
    st.caption(md(" ".join(notes)))
    st.markdown(POLICY_GUIDE + BOUND_GUIDE * plan.gap.proven)
    with st.expander("The figures, and the other bounds", expanded=not plan.gap.proven):
        show_table(policies_table(plan), "Policies")
        show_table(bounds_table(plan), "Bounds")
        st.caption(
            "The published penalty looks at the nearest contract only. At an expiry it takes away a gain that a real "
            "policy can earn, so it is no guarantee."
            if "published" in scores.bounds
            else "The published penalty is defined only for a spot input with one output, so it is left out."
        )


def show_distribution(plan: Plan) -> None:
    st.subheader(f"Each policy, {plan.as_booked}", anchor=False)
    show_chart(plan_charts.distribution_chart(plan), "Each policy's profit over the simulated paths")
    st.subheader("The optimized policy, with and without its hedge", anchor=False)
    show_chart(plan_charts.hedge_chart(plan), "The range of profit, unhedged and hedged")
    st.caption(f"{RISK_MEANING} {hedge_caveat(plan)}")
    show_table(risk_table(plan, errors_last=True), "Risk")


def show_decisions(plan: Plan) -> None:
    policy = st.radio(
        "Policy",
        list(POLICY_NAMES),
        index=len(POLICY_NAMES) - 1,
        format_func=POLICY_NAMES.__getitem__,
        horizontal=True,
        help="Every policy meets the same prices.",
        **lasting("results-policy"),
    )
    name = f"Schedule, {POLICY_NAMES[policy]}"
    show_fans(plan, quantity_series(plan, policy), name, QUANTITY_PATHS, POLICY_COLORS[policy])


def show_fans(plan: Plan, series: list[PathSeries], name: str, samples: int, color: str | None = None) -> None:
    st.caption(
        f"The thick line is the average of {series[0].paths.shape[1]:,} paths, and {BAND_SHARE} of them are "
        f"inside the band on each date. The thin lines are {samples} single paths."
    )
    plan_charts.show_fans(plan, series, f"fan-{name}", color, samples)
    download_csv(bands_table(plan, series), name)


def show_intrinsic(plan: Plan) -> None:
    net = plan.solver.intrinsic().value - opening_stock_value(plan.solver.case)
    st.markdown(
        md(
            f"If every price turned out as expected today, the best plan would earn {plan.units.money_text(net)}, net "
            f"of opening stock. A column that ends in “adds” is what loosening that limit by one unit, in that "
            f"{plan.units.period_word} alone, would add in today's money."
        )
    )
    st.markdown(md(" ".join(why_intrinsic_differs(plan))))
    show_table(intrinsic_table(plan), "Intrinsic plan")


SECTIONS = {
    "Policies": show_comparison,
    "Profit distribution": show_distribution,
    "Price paths": lambda plan: show_fans(plan, price_series(plan), "Prices", PRICE_PATHS),
    "Stock and decisions": show_decisions,
    "Intrinsic plan": show_intrinsic,
}

start_page("Results", "How the advice compares with simpler rules, and with the best possible.", shows_results=True)
solving.show_cautions()
with solving.fresh_figures():
    plan = solving.advised()
    solving.scored(plan)
    with st.container():
        solving.warn_of_wide_gap(plan)
    solving.show_tabs("results-tab", SECTIONS, plan)
    st.divider()
    show_exports(plan)

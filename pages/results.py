"""Results: the policies and the bound side by side, their risk, and their paths."""

import streamlit as st

from engine.analysis.comparison import bounds_table, policies_table
from engine.analysis.hedge import risk_table
from engine.analysis.plan import Plan
from engine.analysis.profit import gap_of, opening_stock_value
from engine.analysis.schedule import BAND, Series, bands_table, price_series, quantity_series
from engine.analysis.value import intrinsic_table
from engine.base.formatting import decimals_for
from engine.methods.policies.names import POLICY_NAMES
from pages.sections.today.details import RISK_MEANING, show_risk_table
from pages.shell import solving
from pages.shell.frame import caught, start_page
from pages.widgets import plan_charts
from pages.widgets.charts import POLICY_COLORS, series_color, show_chart
from pages.widgets.exports import show_exports
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md

SAMPLE_PATHS = 8
POLICY_GUIDE = """
- **Full commitment** runs whenever today's margin is positive, and sells everything at once.
- **Rolling intrinsic** plans afresh each period as if expected prices were certain.
- **Heuristic** is the published method. It watches the input and the nearest contract only.
- **Optimized** watches every contract. It gives the advice on the Today page.
- **Upper bound** is proven: no policy can expect more. A gap is the distance to it.
"""


def show_comparison(plan: Plan) -> None:
    case, scores = plan.solver.case, plan.solver.scores()
    show_chart(plan_charts.policies_chart(plan), "Expected profit of each policy and the upper bound")
    notes = [f"On the same {len(scores.hedge):,} simulated price paths. ± is the 95% confidence interval."]
    if opening := opening_stock_value(case):
        notes.append(f"Opening stock, worth {plan.units.money_text(opening)} at market, is not counted as profit.")
    if gap_of(case, scores).share is None:
        notes.append("The bound is near zero, so the gaps are given in money only.")
    st.caption(md(" ".join(notes)))
    table = policies_table(plan)
    places = dict.fromkeys(table.columns, decimals_for(table.iloc[:, 1]))
    about = {"Gap (%)": "The most that any plan could add, as a percentage of the upper bound."}
    show_table(table, "Policies", decimals=places | {"Gap (%)": 3}, column_help=about)
    st.expander("What the policies are").markdown(POLICY_GUIDE)
    with st.expander("The other bounds"):
        show_table(bounds_table(plan), "Bounds", decimals=places)
        st.caption(
            "The published penalty looks at the nearest contract only. At an expiry it takes away a gain that a real "
            "policy can earn, so it is no guarantee."
            if "published" in scores.bounds
            else "The published penalty is defined only for a spot input with one output, so it is left out."
        )


def show_distribution(plan: Plan) -> None:
    st.subheader("Each policy, unhedged", anchor=False)
    show_chart(plan_charts.distribution_chart(plan), "Each policy's profit over the simulated paths")
    st.subheader("The optimized policy, with and without its hedge", anchor=False)
    show_chart(plan_charts.hedge_chart(plan), "The range of profit, unhedged and hedged")
    st.caption(RISK_MEANING)
    show_risk_table(risk_table(plan), "Risk")


def show_prices(plan: Plan) -> None:
    series = price_series(plan)
    show_fans(plan, series, [series_color(each.commodity) for each in series], "Prices")


def show_decisions(plan: Plan) -> None:
    policy = st.radio(
        "Policy",
        list(POLICY_NAMES),
        index=len(POLICY_NAMES) - 1,
        format_func=POLICY_NAMES.__getitem__,
        horizontal=True,
        key="results-policy",
        persist_state="session",
        help="Every policy meets the same prices.",
    )
    series = quantity_series(plan, policy)
    show_fans(plan, series, [POLICY_COLORS[policy]] * len(series), f"Schedule, {POLICY_NAMES[policy]}")


def show_fans(plan: Plan, series: list[Series], colors: list[str], name: str) -> None:
    st.caption(
        f"The thick line is the average of {series[0].paths.shape[1]:,} paths, and {BAND[1] - BAND[0]:.0%} of them are "
        f"inside the band on each date. The thin lines are {SAMPLE_PATHS} single paths."
    )
    columns = st.columns(2)
    for index, (each, color) in enumerate(zip(series, colors, strict=True)):
        with columns[index % 2]:
            st.markdown(f"**{md(each.name)}**")
            figure = plan_charts.fan_chart(plan, each, color, sample_paths=SAMPLE_PATHS, height=260)
            show_chart(figure, each.name, key=f"fan-{name}-{index}")
    download_csv(bands_table(plan, series), name)


def show_intrinsic(plan: Plan) -> None:
    net = plan.solver.intrinsic().value - opening_stock_value(plan.solver.case)
    st.markdown(
        md(
            f"If every price turned out as expected today, the best plan would earn {plan.units.money_text(net)}, net "
            f"of opening stock. The last columns are shadow prices: what loosening a limit by one "
            f"{plan.one_input} in that {plan.units.period_word} alone would add, in today's money."
        )
    )
    table = intrinsic_table(plan)
    shadow_prices = [header for header in table.columns if header.endswith(f"adds ({plan.units.input.price})")]
    show_table(table, "Intrinsic plan", decimals=dict.fromkeys(shadow_prices, plan.price_decimals()))


SECTIONS = {
    "Policies": show_comparison,
    "Profit distribution": show_distribution,
    "Price paths": show_prices,
    "Stock and decisions": show_decisions,
    "Intrinsic plan": show_intrinsic,
}

start_page("Results", "How the advice compares with simpler rules, and with the best possible.", shows_results=True)
with solving.fresh_figures():
    plan = solving.advised()
    solving.scored(plan)
    with st.container():
        solving.warn_of_wide_gap(plan)
    for tab, show in zip(st.tabs(list(SECTIONS), key="results-tab", on_change="rerun"), SECTIONS.values(), strict=True):
        if tab.open:
            with tab, caught():
                show(plan)
    st.divider()
    show_exports(plan)

"""Pin a base case, shock it or edit it, and see the two side by side."""

import functools
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import money, percent, quantity
from engine.reports.comparison import PROFIT, Comparison, changed_inputs_table, compare
from engine.reports.plan.hedge import RISK_MEANING
from engine.reports.plan.profit import gap_warning
from engine.reports.plan.ticket import orders
from engine.scenario import Scenario, differences, is_by_product, units_of
from engine.whatif.compare import Verdict
from engine.whatif.levers import CORRELATIONS, VOLATILITIES, LeverMove, more_storage, moved, prices_key, shut_from_today
from pages.sections.what_if.through_move import show_through_move
from pages.session import state
from pages.session.pin import pin, pinned, shock
from pages.session.workspace import Edit, reason
from pages.shell import solving
from pages.shell.base_case import show_ways_out
from pages.widgets.choices import lasting
from pages.widgets.exports import show_exports
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md

_FEW_CHANGES = 5
_VERDICT_HELP = (
    f"{Verdict.NOISE}: under two standard errors, so it may be chance. {Verdict.WITHIN_GAP}: smaller than what the "
    "poorer case's plan may be short of its own optimum."
)


def show_compare() -> None:
    scenario, base = state.scenario(), pinned()
    _show_base(scenario, base)
    _show_shocks(scenario)
    if base is None or not differences(base, scenario):
        st.info("Click a shock, or pin the base and change anything on Prices or Plant. The comparison appears here.")
        return
    with solving.fresh_figures(compared_with=base):
        outcome = st.container(key="outcome")
        changed = changed_inputs_table(base, scenario)
        with st.expander("What was changed", expanded=len(changed) <= _FEW_CHANGES):
            show_table(changed, "What was changed")
        with outcome:
            plans = solving.advised(base), solving.advised()
            for plan in plans:
                solving.scored(plan)
            comparison = compare(*plans)
            _show_outcome(comparison)
        _show_tables(comparison)
        show_exports(comparison.now, comparison)


def _show_base(scenario: Scenario, base: Scenario | None) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="base-case"):
        st.markdown(f"Base case: **{md(base.name)}**" if base else "No base case is pinned.", width="stretch")
        st.button(
            "Pin as base case",
            icon=":material/push_pin:",
            help="Later changes are compared with the scenario as it is now.",
            disabled=base == scenario,
            on_click=pin,
            args=(scenario,),
        )
        if base:
            show_ways_out(base)


def _show_shocks(scenario: Scenario) -> None:
    word = units_of(scenario).period_word
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("A shock edits the scenario, so Today shows it too until you go back to base. Shocks add up.")
            with st.popover("Shock sizes"):
                prices = _size("Prices (%)", 5, 90, "Moves every month of a commodity's curve. Basis stays.") / 100
                volatility = _size("Volatilities (%)", 25, 300, "Of their level: 25% takes 20% a year to 25%.") / 100
                correlation = _size("Correlations (%)", 10, 100, "Between commodities: 10% takes 0.80 to 0.72.") / 100
                outage = _size(f"Outage ({word}s)", 2, 520, "No processing for this long, starting today.")
                storage = _size("Storage (%)", 50, 1000, "Added to the input's storage capacity.") / 100
        with st.container(horizontal=True, gap="xsmall", key="shocks"):
            for index, commodity in enumerate(scenario.commodities):
                for sign in () if is_by_product(commodity) else (-1, 1):
                    _scaling(commodity.name, LeverMove(prices_key(index), 1 + sign * prices, scaled=True))
            _scaling("Volatilities", LeverMove(VOLATILITIES, 1 + volatility, scaled=True))
            _scaling("Correlations", LeverMove(CORRELATIONS, 1 - correlation, scaled=True))
            shut = f"Shut for {outage} {word}{'s' * (outage > 1)}"
            _shock(shut, "outage", functools.partial(shut_from_today, periods=outage))
            _shock(f"Storage +{storage:.0%}", "storage", functools.partial(more_storage, share=storage))
        if refusal := st.session_state.pop("shock-refusal", None):
            st.error(f"Not applied. {md(refusal)}")


def _size(label: str, default: int, most: int, help_text: str) -> int:
    return st.number_input(label, 1, most, default, help=help_text, **lasting(f"shock-size-{label.split()[0]}"))


def _scaling(name: str, move: LeverMove) -> None:
    _shock(
        f"{name} {percent(move.value - 1, 0, signed=True)}",
        f"{move.key}-{move.value > 1}",
        functools.partial(moved, moves=[move]),
    )


def _shock(label: str, key: str, make: Edit) -> None:
    st.button(md(label), key=f"shock-{key}", on_click=_apply, args=(make,))


def _apply(make: Edit) -> None:
    try:
        shock(make)
    except InputError as error:
        st.session_state["shock-refusal"] = reason(error)


def _show_outcome(comparison: Comparison) -> None:
    for name, plan in (("Base", comparison.base), ("Now", comparison.now)):
        if warning := gap_warning(plan):
            st.warning(f"{name}: {md(warning)}")
    show_through_move(comparison)
    _show_metrics(comparison)
    st.markdown(md(" ".join(comparison.sentences(through_move=False))))


def _show_tables(comparison: Comparison) -> None:
    st.subheader("Today's advice", anchor=False)
    show_table(comparison.advice_table(), "Advice against base")
    st.subheader("Profit and risk", anchor=False, help=RISK_MEANING)
    st.table(comparison.figures_text().map(md), hide_index=True)
    st.caption(
        "A standard error is no risk, but how well the simulation knows the change. With the same contracts both cases "
        "meet the same random numbers, so most noise cancels. The download has every figure's standard error.",
        help=_VERDICT_HELP,
    )
    download_csv(comparison.figures_table(), "Profit and risk against base")


def _show_metrics(comparison: Comparison) -> None:
    profit, currency = comparison.changes[PROFIT], comparison.now.currency
    columns = st.columns(3)
    change = money(profit.difference.mean, currency, compact=True, signed=True)
    _metric(
        columns[0],
        "Expected profit, net of opening stock",
        money(profit.now.mean, currency, compact=True),
        None if profit.verdict == Verdict.UNCHANGED else change,
        colored=profit.verdict in (Verdict.BETTER, Verdict.WORSE),
    )
    for column, was, now in zip(columns[1:], orders(comparison.base), orders(comparison.now), strict=False):
        # With another input or unit there is no change to give.
        by = now.quantity - was.quantity if (was.commodity, was.unit) == (now.commodity, now.unit) else 0.0
        delta = quantity(by, now.unit, signed=True) if abs(by) > 1e-6 else None
        _metric(column, f"{now.action} today", now.quantity_text, delta)


def _metric(place: Any, label: str, value: str, delta: str | None, *, colored: bool = False) -> None:
    # Streamlit points the arrow by an ASCII minus.
    shown = delta and delta[0].replace("−", "-") + md(delta[1:])
    place.metric(label, md(value), shown, delta_color="normal" if colored else "off", border=True, height="stretch")

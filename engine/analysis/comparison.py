"""The policies and the bounds side by side."""

import math

import pandas as pd

from ..base.formatting import money, percent
from ..methods.policies.names import POLICY_NAMES
from ..solving.estimate import estimate
from .plan import Plan
from .profit import Gap, gap_of, net_profit, opening_stock_value

# A 95% confidence interval reaches this many standard errors either side.
CONFIDENCE = 1.96
BOUND_NAMES = {"certified": "Upper bound", "published": "Published penalty", "perfect_foresight": "Perfect foresight"}
_BOUND_NOTES = {
    "certified": "No policy can expect more. Every gap is measured against it.",
    "published": "Not a guarantee: a real policy can earn more than this.",
    "perfect_foresight": "Knowing every price in advance. A true bound, but a loose one.",
}


def policies_table(plan: Plan) -> pd.DataFrame:
    """Each policy's expected profit net of opening stock and its gap, then the certified bound."""
    case, scores = plan.solver.case, plan.solver.scores()
    opening = opening_stock_value(case)
    figures = [
        (label, net_profit(case, scores, name), gap_of(case, scores, name)) for name, label in POLICY_NAMES.items()
    ]
    rows = []
    for label, profit, gap in [
        *figures,
        (BOUND_NAMES["certified"], estimate(scores.bounds["certified"] - opening), None),
    ]:
        row = {
            "Policy": label,
            plan.in_money("Expected profit"): profit.mean,
            plan.in_money("Standard error"): profit.stderr,
        }
        if gap and gap.share:
            row["Gap (%)"] = 100 * gap.share.mean
        if gap:
            row |= {plan.in_money("Gap"): gap.money.mean, plan.in_money("Gap's standard error"): gap.money.stderr}
        if opening:
            row[plan.in_money("With opening stock")] = profit.mean + opening
        rows.append(row)
    return pd.DataFrame(rows)


def bounds_table(plan: Plan) -> pd.DataFrame:
    """Each bound net of opening stock. The published one exists only for the paper's own model."""
    bounds, opening = plan.solver.scores().bounds, opening_stock_value(plan.solver.case)
    figures = {name: estimate(bounds[name] - opening) for name in BOUND_NAMES if name in bounds}
    return pd.DataFrame(
        {
            "Bound": [BOUND_NAMES[name] for name in figures],
            plan.in_money("Expected profit"): [figure.mean for figure in figures.values()],
            plan.in_money("Standard error"): [figure.stderr for figure in figures.values()],
            "Meaning": [_BOUND_NOTES[name] for name in figures],
        }
    )


def gap_text(plan: Plan, gap: Gap) -> str:
    """Such as "0.08%", or an amount of money where the bound is near zero."""
    if gap.share is None:
        return plan.units.money_text(max(gap.money.mean, 0.0))
    # Rounded up, so that "within" stays true.
    return percent(max(math.ceil(gap.share.mean * 1e4), 1) / 1e4, 2)


def gap_warning(plan: Plan) -> str | None:
    """What to tell the planner if the gap is too wide to trust the advice."""
    gap = gap_of(plan.solver.case, plan.solver.scores())
    if not gap.too_wide:
        return None
    amount = plan.units.money_text(gap.money.mean) + (f" ({gap_text(plan, gap)})" if gap.share else "")
    return f"The best possible plan may earn up to {amount} more than this one, so treat the advice as rough."


def headline(plan: Plan) -> tuple[str, str]:
    """The expected profit, and a sentence on how sure it is and how near the optimum."""
    case, scores, units = plan.solver.case, plan.solver.scores(), plan.units
    profit, gap = net_profit(case, scores), gap_of(case, scores)
    return money(profit.mean, units.currency.strip(), compact=True), (
        f"Over {case.steps + 1} {units.period_word}s, net of opening stock, with a standard error of "
        f"{units.money_text(profit.stderr)}. Proven within {gap_text(plan, gap)} of the best that any plan can expect."
    )

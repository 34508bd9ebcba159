"""The expected profit: how it compares with other policies and the bounds, and where it comes from."""

import math

import pandas as pd

from ...analysis.capacity import added_capacity, capacities, capacity_gain
from ...analysis.profit import Gap, gap_of, net_bounds, net_profit, opening_stock_value, value_parts
from ...base.formatting import decimals_for, money, percent
from ...base.parallel import Progress, no_progress, part_of
from ...methods.policies.names import POLICY_NAMES
from ...solving.estimate import Estimate
from ..table import Column, table_of
from . import Plan

BOUND_NAMES = {"certified": "Upper bound", "published": "Published penalty", "perfect_foresight": "Perfect foresight"}
_BOUND_NOTES = {
    "certified": "No policy can expect more. Every gap is measured against it.",
    "published": "Not a guarantee: a real policy can earn more than this.",
    "perfect_foresight": "Knowing every price in advance. A true bound, but a loose one.",
}
VALUE_PARTS = {
    "Opening stock": "What is in store today, at market. Not counted as profit.",
    "Intrinsic margin": "The best plan if every price turned out as expected today.",
    "Option value": "What changing the plan as prices move adds to that.",
    "Total": "All cash flows, in today's money.",
}
CAPACITY_CONDITION = (
    "At expected prices, from the intrinsic plan. Uncertain prices can make a limit matter that does not bind there, "
    "storage above all."
)
_CAPACITIES = {"procurement": "Procurement capacity (K)", "processing": "Processing capacity (C)", "storage": "Storage"}
NO_PROOF = (
    "The upper bound came out below a policy's profit, which a true bound cannot do. So the arithmetic has failed and "
    "nothing is proven: do not trade on these figures. Look for a capacity, stock or cost far out of scale."
)
_NOT_PROVEN = "Not proven: the upper bound came out below a policy."
_UNKNOWN = Estimate(math.nan, math.nan)
_GAP_MEANING = "The most that any plan could add, as a percentage of the upper bound."


def policies_table(plan: Plan, *, brief: bool = False) -> pd.DataFrame:
    """Each policy's expected profit net of opening stock and its gap, then the certified bound. `brief` has one gap."""
    case, scores = plan.solver.case, plan.solver.scores()
    profits = [*(net_profit(case, scores, name) for name in POLICY_NAMES), net_bounds(case, scores)["certified"]]
    gaps, opening = [gap_of(case, scores, name) for name in POLICY_NAMES], opening_stock_value(case)
    shares = [100 * gap.share.mean for gap in gaps if gap.share]
    amounts = [gap.money if gap.proven else _UNKNOWN for gap in gaps] + [_UNKNOWN]
    money = (plan.currency, decimals_for(profit.mean for profit in profits))
    columns = (
        Column("Policy", [*POLICY_NAMES.values(), bound_name(plan)]),
        *_amounts(plan, "Expected profit", profits),
        Column("Gap", [*shares, math.nan], "%", 3, _GAP_MEANING) if shares else None,
        Column("Gap", [each.mean for each in amounts], *money),
        Column("Gap's standard error", [each.stderr for each in amounts], *money, error_of="Gap"),
        Column("With opening stock", [profit.mean + opening for profit in profits], *money) if opening else None,
    )
    return table_of(*[column for column in columns if column][: 4 if brief else None])


def left_on_the_table(plan: Plan) -> str:
    """Sentences on the gaps in money. The bound must hold."""
    case, scores = plan.solver.case, plan.solver.scores()
    left = {
        name: money(max(gap_of(case, scores, name).money.mean, 0), plan.currency, compact=True) for name in POLICY_NAMES
    }
    bound = money(net_bounds(case, scores)["certified"].mean, plan.currency, compact=True)
    return (
        f"No plan can expect more than {bound}. Against that, today's advice leaves {left['optimized']} on the table, "
        f"rolling intrinsic {left['rolling_intrinsic']}, the paper's heuristic {left['heuristic']}, and full "
        f"commitment {left['full_commitment']}."
    )


def bounds_table(plan: Plan) -> pd.DataFrame:
    """Each bound net of opening stock. The published one exists only for the paper's own model."""
    bounds = net_bounds(plan.solver.case, plan.solver.scores())
    names = [name for name in BOUND_NAMES if name in bounds]
    amounts = _amounts(plan, "Expected profit", [bounds[name] for name in names])
    notes = _BOUND_NOTES if plan.gap.proven else dict.fromkeys(names, NO_PROOF)
    labels = BOUND_NAMES | {"certified": bound_name(plan)}
    return table_of(Column("Bound", map(labels.get, names)), *amounts, Column("Meaning", map(notes.get, names)))


def bound_name(plan: Plan) -> str:
    return BOUND_NAMES["certified"] + " (failed)" * (not plan.gap.proven)


def value_table(plan: Plan) -> pd.DataFrame:
    amounts = _amounts(plan, "Value", list(value_parts(plan.solver)))
    return table_of(Column("Source", VALUE_PARTS), *amounts, Column("Meaning", VALUE_PARTS.values()))


def _amounts(plan: Plan, label: str, figures: list[Estimate]) -> tuple[Column, Column]:
    means, errors = [figure.mean for figure in figures], [figure.stderr for figure in figures]
    money = (plan.currency, decimals_for(means))
    return Column(label, means, *money), Column("Standard error", errors, *money)


def capacity_table(plan: Plan) -> pd.DataFrame:
    """What one more unit of each capacity adds at expected prices, in today's money."""
    intrinsic, keys, word = plan.solver.intrinsic(), capacities(plan.solver), plan.units.period_word
    now = [getattr(intrinsic.shadow_prices, key)[0] for key in keys]
    always = [getattr(intrinsic.capacity_worth, key) for key in keys]
    return table_of(
        Column(f"One more {plan.one_input} of", map(_CAPACITIES.get, keys)),
        plan.price_column(f"This {word} only, at expected prices", now),
        plan.price_column(f"In every open {word}, at expected prices", always),
    )


def uncertain_capacity_table(plan: Plan, progress: Progress = no_progress) -> pd.DataFrame:
    """The same for every open period with prices uncertain."""
    keys, gains = capacities(plan.solver), {}
    for index, key in enumerate(keys):
        stage = part_of(progress, index / len(keys), (index + 1) / len(keys))
        gains[key] = capacity_gain(plan.solver, key, progress=stage)
    return table_of(
        Column("Capacity", map(_CAPACITIES.get, gains)),
        Column("Added", [added_capacity(plan.solver)] * len(gains), plan.units.input.quantity),
        plan.price_column(f"Gain a {plan.one_input}, at uncertain prices", [gain.mean for gain in gains.values()]),
        plan.price_column("Standard error", [gain.stderr for gain in gains.values()]),
    )


def tank_text(plan: Plan, output: int, progress: Progress = no_progress) -> str:
    """Sentences on what one more unit of an output's tank is worth. It solves again."""
    units, gain = plan.units.outputs[output], capacity_gain(plan.solver, output, progress=progress)
    certain = plan.solver.intrinsic().capacity_worth.tanks[output]
    added, text = added_capacity(plan.solver, output), plan.units.money_text
    mean, expected = (plan.price_text(each, output + 1) for each in (gain.mean, certain))
    return (
        f"More tank for {units.name} is worth {mean} over the whole plan: another {units.quantity_text(added)} would "
        f"add {text(added * gain.mean)}, with a standard error of {text(added * gain.stderr)}. If prices were certain, "
        f"more tank would be worth {expected}."
    )


def gap_text(plan: Plan, gap: Gap) -> str:
    """Such as "0.08%", or an amount of money where the bound is near zero."""
    if gap.share is None:
        return plan.units.money_text(max(gap.money.mean, 0.0))
    # Rounded up, so that "within" stays true.
    return percent(max(math.ceil(gap.share.mean * 1e4), 1) / 1e4, 2)


def gap_warning(plan: Plan) -> str | None:
    """What to tell the planner if the gap is too wide to trust the advice."""
    if not (gap := plan.gap).too_wide:
        return None
    if not gap.proven:
        return NO_PROOF
    amount = plan.units.money_text(gap.money.mean) + (f" ({gap_text(plan, gap)})" if gap.share else "")
    return f"The best possible plan may earn up to {amount} more than this one, so treat the advice as rough."


def headline(plan: Plan) -> tuple[str, str]:
    """The expected profit, and a sentence on how sure it is and how near the optimum."""
    case, units, gap = plan.solver.case, plan.units, plan.gap
    profit = net_profit(case, plan.solver.scores())
    proof = f"Proven within {gap_text(plan, gap)} of the best that any plan can expect." if gap.proven else _NOT_PROVEN
    costs = " and before hedging costs" * bool(plan.rule and plan.rule.cost_per_lot)
    return money(profit.mean, plan.currency, compact=True), (
        f"Over {case.steps + 1} {units.period_word}s, net of opening stock{costs}, with a standard error of "
        f"{units.money_text(profit.stderr)}. {proof}"
    )

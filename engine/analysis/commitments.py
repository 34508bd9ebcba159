"""Commit or keep: the price at which the two are equal, on each commitment date."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..quotes.calendar import date_label
from ..solving.solver import Solver
from .plan import Plan, kept

TRIGGER_CONDITION = (
    "Each trigger holds while the later contracts stand at today's prices. As they move it moves with them, "
    "so for a later date watch its spread to the next contract."
)


@dataclass(frozen=True)
class Commitment:
    """An output's best contract on one of its dates, with every contract at today's price.

    `earns` and `keep` are per unit, in that period's money. `trigger` is the contract's price, before basis, at which
    they are equal; it is None on the last date, when there is nothing to keep the output for.
    """

    period: int
    contract: int
    price: float
    earns: float
    keep: float
    trigger: float | None


@kept
def commitments_of(solver: Solver, output: int) -> list[Commitment]:
    """In order of date. A prompt output has none."""
    case, policy = solver.case, solver.policy("optimized")
    sales, found = case.sales[output], []
    for t in [] if sales.prompt else np.unique(sales.contracts.commit_date).tolist():
        prices = case.market.expected(t)[:, None]
        offers, keep = case.offers(t, prices), float(policy.values(t, prices).output_keep[output, 0])
        contract = int(offers.contracts[output, 0])
        # The value of keeping turns on the later contracts alone, so no search is needed.
        trigger = float((keep - sales.offset[t, contract]) / sales.scale[t, contract]) if t + 1 < case.steps else None
        price = float(prices[sales.contracts.rows[contract], 0])
        found.append(Commitment(t + 1, contract, price, float(offers.earnings[output, 0]), keep, trigger))
    return found


def next_commitment(plan: Plan) -> str:
    """A sentence on the first commitment date after today."""
    units = plan.units
    dates = [
        (commitment.period, output.name, output.contracts[commitment.contract])
        for index, output in enumerate(units.outputs)
        for commitment in commitments_of(plan.solver, index)
    ]
    if not dates:
        return "Every output is sold as it is made, so there is no commitment date."
    later = min((period for period, _, _ in dates if period > 1), default=None)
    if later is None:
        return "Today is the plan's last commitment date."
    due = [
        f"{name} {contract.name}" + (f" (last day {date_label(contract.deadline)})" if contract.deadline else "")
        for period, name, contract in dates
        if period == later
    ]
    return f"The next commitment date is {units.period_text(later)}, for {' and '.join(due)}."


def trigger_text(plan: Plan, output: int) -> str:
    """A sentence on the price at which to commit this output on its first date."""
    units, dates = plan.units.outputs[output], commitments_of(plan.solver, output)
    if not dates:
        return f"{units.name} is sold as it is made, at whatever its nearest contract fetches."
    first = dates[0]
    when = "today" if first.period == 1 else f"in {plan.units.period_text(first.period)}"
    if first.trigger is None:
        return f"Commit {units.name} {when}. That is the last date, and what is left after it earns nothing."
    condition = "" if first.period == 1 else ", provided that the later contracts have not moved"
    return (
        f"Commit {units.name} {when} if {units.contracts[first.contract].name} is at or above "
        f"{plan.price_text(first.trigger, output + 1)}{condition}. "
        f"It is now {plan.price_text(first.price, output + 1)}."
    )


def triggers_table(plan: Plan, outputs: list[int] | None = None) -> pd.DataFrame:
    """A row for each commitment date. Prices are before basis. Outputs share the columns, so the unit has its own."""
    units, case, rows = plan.units, plan.solver.case, []
    for index in range(len(units.outputs)) if outputs is None else outputs:
        output = units.outputs[index]
        curve = [*case.market.today[case.market.outputs[index].rows], np.nan]
        for each in commitments_of(plan.solver, index):
            trigger = np.nan if each.trigger is None else each.trigger
            advice = "Commit" if each.earns >= each.keep else "Keep"
            rows.append(
                (
                    output.name,
                    output.contracts[each.contract].name,
                    units.period_labels[each.period - 1],
                    output.price,
                    each.price * output.to_quoted,
                    trigger * output.to_quoted,
                    (trigger - curve[each.contract + 1]) * output.to_quoted,
                    advice + ": last date" * (each.period == case.steps),
                )
            )
    headers = ["Output", "Contract", "Decide in", "Unit", "Price now", "Commit at or above", "Over the next contract"]
    return pd.DataFrame(rows, columns=[*headers, "At today's prices"])

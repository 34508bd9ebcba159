"""Exercise boundaries: the price at which committing an output equals keeping it, on each commitment date.

A contract at price F earns scale × F + offset. Against a continuation value W, the trigger is (W − offset) / scale.
"""

from dataclasses import dataclass

import numpy as np

from ..solving.solver import Solver
from .cache import kept


@dataclass(frozen=True)
class CommitmentDate:
    """An output's best contract on one of its dates, with every contract at today's price.

    `earns` and `keep` are per unit, in that period's money. `trigger` is the contract's price, before basis, at which
    it earns as much as keeping, or as another contract due that day. It is None on the last date, when there is
    nothing to keep the output for.
    """

    period: int
    contract: int
    price: float
    earns: float
    keep: float
    trigger: float | None


@kept
def commitments_of(solver: Solver, output: int) -> list[CommitmentDate]:
    """In order of date. A prompt output has none."""
    case, policy = solver.case, solver.policy("optimized")
    sales, found = case.sales[output], []
    for t in [] if sales.prompt else np.unique(sales.contracts.commit_date).tolist():
        prices = case.market.expected(t)[:, None]
        offers, keep = case.offers(t, prices), float(policy.values(t, prices).output_keep[output, 0])
        contract = int(offers.contracts[output, 0])
        # The value of keeping turns on the later contracts alone, so no search is needed.
        rivals = sales.earnings(t, sales.due[t][sales.due[t] != contract], prices)
        hurdle = rivals.max(initial=keep)
        trigger = float((hurdle - sales.offset[t, contract]) / sales.scale[t, contract]) if t + 1 < case.steps else None
        price = float(prices[sales.contracts.rows[contract], 0])
        found.append(CommitmentDate(t + 1, contract, price, float(offers.earnings[output, 0]), keep, trigger))
    return found

"""A base case against the present one, by common random numbers.

Both are scored with one seed, so with the same contracts most of the noise leaves their difference. Its standard error
is taken path by path, which is valid however much the paths have in common.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from ..analysis.profit import CONFIDENCE, gap_of, opening_stock_value, turnover
from ..analysis.risk import path_profits, risk_terms
from ..base.arrays import Floats
from ..model.case import Case
from ..model.problem import HedgeRule
from ..solving.estimate import Estimate, estimate
from ..solving.hedge_run import todays_hedge
from ..solving.solver import Solver

# As a share of turnover.
_ROUNDING = 1e-9


class Verdict(StrEnum):
    UNCHANGED = "No change"
    NOISE = "Within noise"
    WITHIN_GAP = "Within the gap"
    BETTER = "Better"
    WORSE = "Worse"


@dataclass(frozen=True)
class Change:
    """One figure in both cases. `measure` is "profit", "all_cash", "shock" or a field of `Risk`."""

    measure: str
    hedged: bool | None
    base: Estimate
    now: Estimate
    difference: Estimate
    verdict: Verdict


def changes_between(
    base: Solver, now: Solver, rules: Sequence[HedgeRule | None] = (None, None), same_contracts: bool = False
) -> list[Change]:
    """The two must have one accuracy. Profit and risk are net of each case's own opening stock.

    Where the `same_contracts` have other prices, "shock" is all cash with the base's positions held through the move.
    """
    sides = [(solver.case, solver.scores()) for solver in (base, now)]
    rounding = _ROUNDING * max(turnover(base.case), turnover(now.case))
    gaps = [gap.money.mean if gap.proven else 0.0 for gap in (gap_of(*side) for side in sides)]
    openings = [opening_stock_value(case) for case, _ in sides]

    def change(measure: str, hedged: bool | None, before: Floats, after: Floats) -> Change:
        difference = estimate(after - before)
        size, rose = abs(difference.mean), difference.mean > 0
        if max(size, difference.stderr) <= (0.0 if measure == "loss_chance" else rounding):
            difference, verdict = Estimate(0.0, 0.0), Verdict.UNCHANGED
        elif is_noise(difference):
            verdict = Verdict.NOISE
        elif measure in ("profit", "all_cash", "shock") and size <= gaps[0 if rose else 1]:
            # The poorer case's plan may be this far short of its own optimum.
            verdict = Verdict.WITHIN_GAP
        else:
            verdict = Verdict.WORSE if rose == (measure in ("spread", "loss_chance")) else Verdict.BETTER
        return Change(measure, hedged, estimate(before), estimate(after), difference, verdict)

    cash = [scores.policies["optimized"].adjusted for _, scores in sides]
    changes = [change("profit", None, cash[0] - openings[0], cash[1] - openings[1])]
    if any(openings):
        changes.append(change("all_cash", None, *cash))
    if same_contracts and (base.case.market.today != now.case.market.today).any():
        for hedged, gain in enumerate(_shock_gains(base, now.case, rules[0])):
            changes.append(change("shock", bool(hedged), cash[0], cash[1] + gain))
    for hedged in (False, True):
        profits = [path_profits(of, "optimized", hedged, rule) for of, rule in zip((base, now), rules, strict=True)]
        before, after = (risk_terms(each[: min(map(len, profits))]) for each in profits)
        changes += [change(measure, hedged, before[measure], after[measure]) for measure in before]
    return changes


def _shock_gains(base: Solver, now: Case, rule: HedgeRule | None) -> tuple[float, float]:
    """What is gained on trades made before prices move: on the book's futures, and then with today's orders filled.

    A scenario counts both from its own prices, so the move itself is in neither case's profit.
    """
    case, decision = base.case, base.today()
    before, after = (each.market.today[:, None] for each in (case, now))
    filled = (decision.buy - decision.resell) * (now.cash_price(0, after) - case.cash_price(0, before))
    for output, contract in enumerate(decision.contracts):
        if contract is not None:
            old, new = (
                of.sales[output].earnings(0, np.array([contract]), at) for of, at in ((case, before), (now, after))
            )
            filled -= (decision.commit[output] - decision.bought_in[output]) * (new - old)[0]
    hedge = todays_hedge(case, decision, base.scores().policies["optimized"], rule)
    moves = case.discount * (after - before)[:, 0]
    return float(hedge.held @ moves), float((hedge.held + hedge.orders) @ moves + filled[0])


def is_noise(difference: Estimate) -> bool:
    """Whether its 95% confidence interval holds zero."""
    return abs(difference.mean) <= CONFIDENCE * difference.stderr

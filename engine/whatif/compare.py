"""A base case against the present one, by common random numbers.

Both are scored with one seed, so with the same contracts most of the noise leaves their difference. Its standard error
is taken path by path, which is valid however much the paths have in common.
"""

from dataclasses import dataclass
from enum import StrEnum

from ..analysis.profit import CONFIDENCE, gap_of, opening_stock_value, turnover
from ..analysis.risk import path_profits, risk_terms
from ..base.arrays import Floats
from ..solving.estimate import Estimate, estimate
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
    """One figure in both cases. `measure` is "profit", "all_cash" or a field of `Risk`, which may be `hedged`."""

    measure: str
    hedged: bool | None
    base: Estimate
    now: Estimate
    difference: Estimate
    verdict: Verdict


def changes_between(base: Solver, now: Solver) -> list[Change]:
    """The two must have one accuracy. Profit and risk are net of each case's own opening stock."""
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
        elif hedged is None and size <= gaps[0 if rose else 1]:
            # The poorer case's plan may be this far short of its own optimum.
            verdict = Verdict.WITHIN_GAP
        else:
            verdict = Verdict.WORSE if rose == (measure in ("spread", "loss_chance")) else Verdict.BETTER
        return Change(measure, hedged, estimate(before), estimate(after), difference, verdict)

    cash = [scores.policies["optimized"].adjusted for _, scores in sides]
    changes = [change("profit", None, cash[0] - openings[0], cash[1] - openings[1])]
    if any(openings):
        changes.append(change("all_cash", None, *cash))
    for hedged in (False, True):
        before, after = (risk_terms(path_profits(*side, hedged=hedged)) for side in sides)
        changes += [change(measure, hedged, before[measure], after[measure]) for measure in before]
    return changes


def is_noise(difference: Estimate) -> bool:
    """Whether its 95% confidence interval holds zero."""
    return abs(difference.mean) <= CONFIDENCE * difference.stderr

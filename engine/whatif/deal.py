"""Pricing a deal: the plant is solved with and without it, and scored on the same price paths."""

from collections.abc import Callable
from dataclasses import dataclass

from ..analysis.offers import BreakEven, break_even, terms_gain
from ..analysis.risk import risk_terms
from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.parallel import Progress, no_progress, part_of
from ..model.problem import Delivery, HedgeRule, Problem
from ..scenario import (
    BookedPurchase,
    Scenario,
    booked,
    contract_position,
    hedge_rule,
    money_factor,
    tidy,
    to_problem,
    with_row,
)
from ..solving.estimate import Estimate, estimate
from ..solving.hedge_run import follow_hedge
from ..solving.solver import Solver


@dataclass(frozen=True)
class RiskShift:
    """The standard deviation of profit without the deal, with it, and the change."""

    before: Estimate
    after: Estimate
    change: Estimate


@dataclass(frozen=True)
class PricedDeal:
    """The risks are those of the deal at a `flat` price, or else at a basis: with the futures held, and once hedged."""

    row: BookedPurchase
    delivery: Delivery
    flat: bool
    break_even: BreakEven
    as_booked: RiskShift
    hedged: RiskShift

    @property
    def terms(self) -> Estimate:
        """The break-even of the kind that was asked for, in money a unit."""
        return self.break_even.flat_price if self.flat else self.break_even.basis

    def gain_at(self, money_per_unit: float) -> Estimate:
        """What the deal adds to expected profit at this flat price, or this basis."""
        worth = self.break_even.worth
        over = (money_per_unit - self.terms.mean) * (1 if self.delivery.commodity else -1)
        return Estimate(over * worth, self.terms.stderr * worth)

    def at(self, quoted: float) -> BookedPurchase:
        """The row to book at this flat price, or this basis, as it is quoted."""
        return _with_terms(self.row, self.flat, quoted)


def price_deal(
    scenario: Scenario,
    row: BookedPurchase,
    solver_of: Callable[[Problem], Solver],
    *,
    flat: bool = True,
    progress: Progress = no_progress,
) -> PricedDeal:
    """Any terms that the `row` has are ignored. `solver_of` must always use one seed and one accuracy."""
    commodity = scenario.commodities[row.owner(scenario, ()) or 0]
    # Any price will do: a fixed sum changes no decision and no risk.
    with_deal = with_row(scenario, trial := _with_terms(row, flat, 1.0))
    placed = next(each for each in reversed(booked(with_deal)) if each.row == trial)
    if not placed.periods:
        raise InputError("The deal's deliveries end before the plan starts. Give later dates.")
    if placed.lapsed:
        raise InputError(f"{commodity.name} {row.contract} has expired. Name a later contract.")
    solvers = solver_of(to_problem(scenario)), solver_of(to_problem(with_deal))
    scores = [
        solver.scores(part_of(progress, half / 2, (half + 1) / 2), policies=(), bounds=False, hedged=True)
        for half, solver in enumerate(solvers)
    ]
    before, after = (each.policies["optimized"] for each in scores)
    case, unit, periods = solvers[0].case, money_factor(commodity), placed.periods
    fixed, basis = (unit, 0.0) if flat else (None, unit)
    named = contract_position(commodity, row.contract, scenario.horizon.start_date) if row.contract else None
    delivery = Delivery(placed.commodity, placed.quantity, periods[0], periods[-1], fixed, basis, named)
    effect = estimate(after.adjusted - before.adjusted - terms_gain(case, delivery))

    def hedged(rule: HedgeRule | None) -> list[Floats]:
        if rule is None:
            return [each.policies["optimized"].profit + each.hedge for each in scores]
        return [follow_hedge(solver, each, rule).profit for solver, each in zip(solvers, scores, strict=True)]

    risks = _shift(before.profit, after.profit), _shift(*hedged(hedge_rule(scenario)))
    return PricedDeal(row, delivery, flat, break_even(case, delivery, effect), *risks)


def _with_terms(row: BookedPurchase, flat: bool, quoted: float) -> BookedPurchase:
    terms = {"price": tidy(quoted), "basis": None} if flat else {"price": None, "basis": tidy(quoted)}
    if flat and not quoted > 0:
        raise InputError(f"A flat price must be above zero, not {quoted:g}.")
    return row.model_copy(update=terms | {"futures_price": None})


def _shift(before: Floats, after: Floats) -> RiskShift:
    old, new = (risk_terms(profits)["spread"] for profits in (before, after))
    return RiskShift(estimate(old), estimate(new), estimate(new - old))

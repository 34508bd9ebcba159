"""Why expected profit has moved since the last plan: a sequential attribution, by common random numbers.

With P(s) a scenario's profit on each path, net of its opening stock, and s₀ … s₆ the way from the last plan to this
one (see `stages.py`), cause k is worth E[P(sₖ) − P(sₖ₋₁)]. The terms telescope, so they add up to the whole move. What
two causes do only together goes to the later one.
"""

import itertools
from dataclasses import dataclass, replace
from datetime import date

from ..analysis.profit import opening_stock_value
from ..base.arrays import Floats
from ..base.errors import InputError, ScenarioError
from ..base.parallel import Progress, no_progress, part_of
from ..model.case import Case
from ..model.problem import Problem
from ..scenario import (
    BookedFutures,
    NextWeek,
    Scenario,
    booked,
    money_factor,
    moved_on,
    periods_between,
    periods_passed,
    tidy,
    to_problem,
)
from ..solving.estimate import Estimate, estimate
from ..solving.scoring import Scores
from ..solving.solver import Solver
from .stages import Cause, waypoints


@dataclass(frozen=True)
class Contribution:
    """What one cause, and any that it `includes`, adds to expected profit between two scenarios."""

    cause: Cause
    includes: tuple[Cause, ...]
    before: Scenario
    after: Scenario
    change: Estimate


@dataclass(frozen=True)
class Attribution:
    """`last` and `now` are expected profit net of opening stock, `periods` apart, and `change` is their difference.

    Two gains are in neither, as each plan counts from its own day's prices: that of the last plan's futures, and
    that of the stock which it left.
    """

    periods: int
    last: Estimate
    now: Estimate
    change: Estimate
    contributions: tuple[Contribution, ...]
    futures_gain: float
    stock_gain: float


def moved_as_planned(scenario: Scenario, solver: Solver, to: date | int, progress: Progress = no_progress) -> NextWeek:
    """Moved on with the stocks that its own plan leaves by then, or with today's if it could not go on from those."""
    periods = periods_passed(scenario.horizon, to) if isinstance(to, date) else to
    held = [commodity.inventory for commodity in scenario.commodities]
    try:
        return moved_on(scenario, to, _planned_stocks(scenario, solver, periods, progress) if periods > 0 else held)
    except ScenarioError:
        return moved_on(scenario, to, held)


def attribute(
    last: Scenario,
    now: Scenario,
    solvers: tuple[Solver, Solver],
    progress: Progress = no_progress,
    known: dict[Problem, Floats] | None = None,
) -> Attribution:
    """`solvers` are those of the two, with one accuracy and seed.

    `known` keeps each solve's profits for the next call, with that accuracy and seed, so an edit repeats only those
    after it. A cause that changes nothing costs no solve.
    """
    if (periods := periods_between(last, now)) is None:
        raise InputError("This plan has not moved on from that one, so there is nothing to explain.")
    moved = moved_as_planned(last, solvers[0], now.horizon.start_date or periods, part_of(progress, 0, 0))
    way = waypoints(moved.scenario, now)
    scenarios = [last, *(each.scenario for each in way)]
    # Futures gain nothing on average, so those in the book need no solve of their own.
    problems = [replace(to_problem(scenario), holdings=()) for scenario in scenarios]
    known, ready = {} if known is None else known, {problems[0]: solvers[0], problems[-1]: solvers[1]}
    for idle in known.keys() - set(problems):
        del known[idle]
    wanted = [problem for problem in dict.fromkeys(problems) if problem not in known]
    for count, problem in enumerate(wanted):
        solver = ready.get(problem) or Solver(problem, solvers[1].accuracy, solvers[1].seed)
        scores = _scores(solver, _counting(progress, count, len(wanted)))
        known[problem] = scores.policies["optimized"].adjusted - opening_stock_value(solver.case)
    profits = [known[problem] for problem in problems]
    contributions = tuple(
        Contribution(point.cause, point.includes, before, point.scenario, estimate(after - was))
        for point, before, (was, after) in zip(way, scenarios, itertools.pairwise(profits), strict=False)
    )
    # After time passing, and after futures and basis too, the stock is the same and only its price differs.
    stocks = [opening_stock_value(Case(problems[at], solvers[1].accuracy.stock_cells)) for at in (1, 3)]
    return Attribution(
        periods,
        estimate(profits[0]),
        estimate(profits[-1]),
        estimate(profits[-1] - profits[0]),
        contributions,
        _futures_gain(scenarios[1], scenarios[3]),
        stocks[1] - stocks[0],
    )


def _scores(solver: Solver, progress: Progress) -> Scores:
    solver.policy("optimized", part_of(progress, 0, 0.7))
    return solver.scores(part_of(progress, 0.7, 1), policies=(), bounds=False)


def _counting(progress: Progress, count: int, total: int) -> Progress:
    return lambda done, _: progress((count + done) / total, f"Working out what changed: plan {count + 1} of {total}")


def _planned_stocks(scenario: Scenario, solver: Solver, periods: int, progress: Progress) -> list[float]:
    """Today's closing stocks, or for a later period their averages, rounded as a planner would count them."""
    if periods == 1:
        decision = solver.today(progress=progress)
        stocks = [decision.closing_stock, *decision.closing_outputs]
    else:
        outcome, step = _scores(solver, progress).policies["optimized"], min(periods, solver.case.steps) - 1
        means = [outcome.stock[step].mean(dtype=float), *outcome.output_stock[step].mean(axis=-1, dtype=float)]
        stocks = [tidy(mean, 3) for mean in means]
    rooms = [scenario.plant.storage_capacity, *(output.storage_capacity for output in scenario.outputs)]
    rounded = (max(round(float(stock), 0 if stock >= 1000 else 2), 0.0) + 0.0 for stock in stocks)
    return [min(stock, room or stock) for stock, room in zip(rounded, rooms, strict=True)]


def _futures_gain(before: Scenario, after: Scenario) -> float:
    """On the contracts that are still trading, as the last price of one that has expired is not known."""
    gain = 0.0
    for held in booked(before):
        if isinstance(held.row, BookedFutures) and held.contract is not None:
            was = before.commodities[held.commodity].contracts[held.contract]
            price = next(
                (c.price for c in after.commodities[held.commodity].contracts if c.name == was.name), was.price
            )
            gain += held.quantity * (price - was.price) * money_factor(before.commodities[held.commodity])
    return gain

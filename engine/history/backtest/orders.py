"""What the backtest asks of the solver: each policy's decision for today, and the futures that go with it."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats
from ...base.parallel import serial_blas, thread_count
from ...methods.hedging import Hedger
from ...model.case import Case
from ...model.problem import HedgeRule, Problem
from ...quotes.calendar import last_day
from ...scenario import Scenario, hedge_rule, to_problem
from ...solving.estimate import Estimate, estimate
from ...solving.hedge_run import follow_hedge, todays_hedge
from ...solving.solver import Decision, Solver
from ..choices import USUAL_COST_PER_LOT, Terms
from .books import Account, Future, LoggedSale
from .days import Day

_BAND = (0.1, 0.9)


@dataclass(frozen=True)
class Orders:
    """`futures` are the positions to hold. `profit` and `bands` (see `LogEntry`) include the policy's stocks."""

    decision: Decision
    sales: tuple[LoggedSale, ...]
    futures: dict[Future, float]
    profit: Estimate
    bands: tuple[float, ...]


def backtest_rule(scenario: Scenario, terms: Terms) -> HedgeRule:
    """The scenario's own, or else complete cover in whole lots."""
    lots = tuple(commodity.lot or 0.0 for commodity in scenario.commodities)
    rule = hedge_rule(scenario) or HedgeRule((1.0,), lots, USUAL_COST_PER_LOT)
    return rule if terms.cost_per_lot is None else replace(rule, cost_per_lot=terms.cost_per_lot)


def solve_orders(day: Day, plan: Scenario, accounts: Mapping[str, Account], terms: Terms) -> dict[str, Orders]:
    """Each policy's orders from its own stocks. Those that hold the same stocks share one solve."""
    problem, rule, opening = to_problem(plan), backtest_rule(plan, terms), not day.elapsed
    problems = {policy: _with_stocks(problem, account.stocks) for policy, account in accounts.items()}
    solvers = {each: Solver(each, terms.accuracy, terms.seed) for each in set(problems.values())}
    keys = [commodity.commodity for commodity in plan.commodities]
    holdable = {future for future in day.futures() if last_day(future[1], keys[future[0]]) >= day.days[1]}

    def orders(policy: str) -> Orders:
        solver, sharing = solvers[problems[policy]], [each for each in problems if problems[each] == problems[policy]]
        today, scores = solver.today(policy), solver.scores(policies=sharing, bounds=False, hedged=opening)
        outcome, bands = scores.policies[policy], np.array([])
        targets = todays_hedge(solver.case, today, outcome, rule).targets.mean(axis=1)
        futures = _futures(plan, solver.case, rule, targets, accounts[policy].futures, holdable)
        if opening:
            run = follow_hedge(solver, scores, rule, policy)
            bands = np.append(np.quantile(outcome.profit, _BAND), np.quantile(run.profit + run.cost, _BAND))
        return Orders(today, _sales(plan, problem, today), futures, estimate(outcome.adjusted), tuple(bands.tolist()))

    # A quick solve keeps only one core busy.
    with serial_blas(), ThreadPoolExecutor(thread_count()) as pool:
        return dict(zip(problems, pool.map(orders, problems), strict=True))


def _with_stocks(problem: Problem, stocks: Sequence[float]) -> Problem:
    plant = problem.plant
    products = (replace(product, inventory=held) for product, held in zip(plant.products, stocks[1:], strict=True))
    return replace(problem, plant=replace(plant, inventory=stocks[0], products=tuple(products)))


def _sales(plan: Scenario, problem: Problem, today: Decision) -> tuple[LoggedSale, ...]:
    """At the prices that the plan expects."""
    sales = []
    for index, (output, product) in enumerate(zip(plan.outputs, problem.plant.products, strict=True)):
        contract = today.contracts[index] or 0
        forward, month = problem.market.outputs[index][contract], output.contracts and output.contracts[contract].month
        price = forward.price + product.basis[contract] + sum(product.period_basis[:1])
        sales.append(
            LoggedSale(today.commit[index], month or "", price, 0 if product.prompt else forward.delivery_period - 1)
        )
    return tuple(sales)


def _futures(
    plan: Scenario, case: Case, rule: HedgeRule, targets: Floats, held: Mapping[Future, float], holdable: set[Future]
) -> dict[Future, float]:
    """What is held after the rule's orders. A month not quoted, or near its last day, goes to its neighbour."""
    wanted, before = np.zeros((2, len(targets)))
    rows: dict[Future, int] = {}
    for index, (commodity, curve) in enumerate(
        zip(plan.commodities, [case.market.input, *case.market.outputs], strict=True)
    ):
        listed = {
            (index, str(each.month)): row
            for each, row in zip(commodity.contracts, curve.rows if curve else (), strict=False)
        }
        own = {future: row for future, row in listed.items() if future in holdable}
        for future, row in listed.items() if own else ():
            wanted[own[next((each for each in own if each >= future), max(own))]] += targets[row]
            before[row] = held.get(future, 0.0)
        rows |= own
    after = before + Hedger(case, rule).orders(0, wanted[:, None], before[:, None])[:, 0]
    return {future: float(after[row]) for future, row in rows.items() if after[row]}

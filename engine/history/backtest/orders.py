"""What the backtest asks of the solver: each policy's decision for today, and the futures that go with it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from ...analysis.hedge import Position, positions_of
from ...base.parallel import serial_blas, thread_count
from ...model.problem import Problem
from ...quotes.calendar import last_day
from ...scenario import Scenario, to_problem, units_of
from ...solving.estimate import Estimate, estimate
from ...solving.solver import Solver
from ..choices import Terms
from .books import Account, BookedSale, Future
from .days import Day


@dataclass(frozen=True)
class Orders:
    """`futures` are the positions to hold. `profit` is what the policy expects, its stocks included."""

    buy: float
    process: float
    sales: tuple[BookedSale, ...]
    futures: dict[Future, float]
    profit: Estimate


def solve_orders(day: Day, plan: Scenario, accounts: Mapping[str, Account], terms: Terms) -> dict[str, Orders]:
    """Each policy's orders from its own stocks. Those that hold the same stocks share one solve."""
    problem = to_problem(plan)
    problems = {policy: _with_stocks(problem, account.stocks) for policy, account in accounts.items()}
    solvers = {each: Solver(each, terms.accuracy, terms.seed) for each in set(problems.values())}
    keys = [commodity.commodity for commodity in plan.commodities]
    holdable = [future for future in day.futures() if last_day(future[1], keys[future[0]]) >= day.days[1]]

    def orders(policy: str) -> Orders:
        solver, sales = solvers[problems[policy]], []
        today = solver.today(policy)
        scores = solver.scores(policies=[each for each in problems if problems[each] == problems[policy]], bounds=False)
        for index, (quantity, contract) in enumerate(zip(today.commit, today.contracts, strict=True)):
            product, forward = problem.plant.products[index], problem.market.outputs[index][contract or 0]
            month = plan.outputs[index].contracts[contract or 0].month or ""
            wait = 0 if product.prompt else forward.delivery_period - 1
            sales.append(BookedSale(quantity, month, forward.price + product.basis[contract or 0], wait))
        futures = _in_lots(plan, positions_of(solver, policy, scores), holdable)
        return Orders(today.buy, today.process, tuple(sales), futures, estimate(scores.policies[policy].adjusted))

    # A quick solve keeps only one core busy.
    with serial_blas(), ThreadPoolExecutor(thread_count()) as pool:
        return dict(zip(problems, pool.map(orders, problems), strict=True))


def _with_stocks(problem: Problem, stocks: Sequence[float]) -> Problem:
    plant = problem.plant
    products = (replace(product, inventory=held) for product, held in zip(plant.products, stocks[1:], strict=True))
    return replace(problem, plant=replace(plant, inventory=stocks[0], products=tuple(products)))


def _in_lots(plan: Scenario, positions: Sequence[Position], holdable: Sequence[Future]) -> dict[Future, float]:
    """The dashboard's hedge in whole lots. A month that is not quoted, or nears its last day, goes to its neighbour."""
    wanted: dict[Future, float] = defaultdict(float)
    for position in positions:
        month = plan.commodities[position.commodity].contracts[position.contract].month or ""
        if own := [future for future in holdable if future[0] == position.commodity]:
            wanted[next((future for future in own if future[1] >= month), own[-1])] += position.hedge.mean
    for future, quantity in wanted.items():
        if lot := units_of(plan).commodities[future[0]].lot_size:
            wanted[future] = lot * round(quantity / lot)
    return {future: quantity for future, quantity in wanted.items() if quantity}

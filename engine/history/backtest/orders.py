"""What the backtest asks of the solver."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ...base.parallel import serial_blas
from ...model.problem import Problem
from ...solving.estimate import estimate
from ...solving.solver import Solver
from ..choices import Terms


@dataclass(frozen=True)
class Orders:
    """One policy's decision for today, and the profit that it expects, opening stock included.

    `commitments` has a quantity and a contract's index for each output. `exposure` has, for each row of the
    correlation matrix, how much of that price the plan is long once today's decision is made.
    """

    buy: float
    process: float
    commitments: tuple[tuple[float, int], ...]
    profit: float
    stderr: float
    exposure: tuple[float, ...]


def solve_orders(problems: Mapping[str, Problem], terms: Terms) -> dict[str, Orders]:
    """Each policy's orders for its own problem. Those that hold the same stocks share one solve."""
    solvers = {problem: Solver(problem, terms.accuracy, terms.seed) for problem in set(problems.values())}

    def orders(policy: str) -> Orders:
        sharing = [other for other, problem in problems.items() if problem == problems[policy]]
        return _orders(solvers[problems[policy]], policy, sharing)

    # A quick solve keeps only one core busy.
    with serial_blas(), ThreadPoolExecutor(len(problems)) as pool:
        return dict(zip(problems, pool.map(orders, problems), strict=True))


def _orders(solver: Solver, policy: str, sharing: Sequence[str]) -> Orders:
    today = solver.today(policy)
    outcome = solver.scores(policies=sharing, bounds=False).policies[policy]
    profit = estimate(outcome.adjusted)
    return Orders(
        buy=today.buy,
        process=today.process,
        commitments=tuple((quantity, at or 0) for quantity, at in zip(today.commit, today.contracts, strict=True)),
        profit=profit.mean,
        stderr=profit.stderr,
        exposure=tuple(outcome.exposures.mean(axis=1, dtype=float)[solver.case.market.row_of_quote].tolist()),
    )

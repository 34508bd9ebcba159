"""What the backtest asks of the solver."""

from dataclasses import dataclass

from ...problem import Problem
from ...simulation.estimate import estimate
from ...solver import Solver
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


def solve_orders(problem: Problem, policy: str, terms: Terms) -> Orders:
    solver = Solver(problem, terms.accuracy, terms.seed)
    today = solver.today(policy)
    outcome = solver.scores(policies=[policy], bounds=False).policies[policy]
    profit = estimate(outcome.adjusted)
    return Orders(
        buy=today.buy,
        process=today.process,
        commitments=tuple((quantity, at or 0) for quantity, at in zip(today.commit, today.contracts, strict=True)),
        profit=profit.mean,
        stderr=profit.stderr,
        exposure=tuple(outcome.exposures.mean(axis=1, dtype=float)[solver.case.market.row_of_quote].tolist()),
    )

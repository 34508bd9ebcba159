"""The certified gap over seeded random plants, as a share of the bound net of opening stock."""

from collections.abc import Callable, Iterator

import numpy as np

from engine.analysis.profit import opening_stock_value
from engine.model.problem import Problem
from engine.solving.solver import Solver
from tests.random_plants import random_cash_problem, random_problem

PLANTS = 200


def gap_and_bound(problem: Problem, accuracy: str = "standard") -> tuple[float, float, float]:
    """The gap, the bound net of opening stock at market, and the cost of the input that the plant could process."""
    solver = Solver(problem, accuracy)
    case, scores = solver.case, solver.scores(policies=[])
    price = case.cash_price(0, case.market.today[:, None])[0]
    bound = scores.bounds["certified"].mean()
    gap = bound - scores.policies["optimized"].adjusted.mean()
    return gap, bound - opening_stock_value(case), price * case.limits.processing.sum()


def random_plants() -> Iterator[str]:
    return _gaps(random_problem)


def random_cash_plants() -> Iterator[str]:
    return _gaps(random_cash_problem)


def _gaps(plant: Callable[[int], Problem]) -> Iterator[str]:
    gaps, bounds, turnovers = np.array([gap_and_bound(plant(seed)) for seed in range(PLANTS)]).T
    shares = np.where(np.abs(bounds) > 1e-6, gaps / np.maximum(np.abs(bounds), 1e-6), 0)
    yield f"{PLANTS} plants: median gap {np.median(shares):.3%}, 95th percentile {np.quantile(shares, 0.95):.3%}"
    for seed in np.argsort(-shares)[:5]:
        gap, bound, _ = gap_and_bound(plant(int(seed)), "precise")
        yield (
            f"seed {seed}: {shares[seed]:.3%} ({gap / abs(bound):.3%} when precise) of a bound that is "
            f"{bounds[seed] / turnovers[seed]:.2%} of turnover"
        )

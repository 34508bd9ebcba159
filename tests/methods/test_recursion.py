"""The slope recursion against dynamic programming that tries every whole decision, on small random trees."""

from itertools import product

import numpy as np
import pytest

from engine.model.case import Case
from engine.model.recursion import SlopeStep
from tests.random_plants import random_problem

NODES = 3


def purchase_premium(plant, buy):
    return sum(max([0, *(premium for above, premium in plant.premiums if unit >= above)]) for unit in range(buy))


def best_of_every_decision(plant, t, stock, cash, net, closing_values):
    best = np.full(NODES, -np.inf)
    runs = range(int(plant.minimum_processing[t]), int(plant.processing_capacity[t]) + 1)
    for buy, process in product(range(int(plant.procurement_capacity[t]) + 1), runs):
        closing = stock + buy - process
        if closing in closing_values:
            flow = net * process - cash * buy - purchase_premium(plant, buy) - plant.holding_cost * closing
            best = np.maximum(best, flow + closing_values[closing])
    return best


@pytest.mark.parametrize("seed", range(60))
def test_slopes_are_the_differences_of_the_brute_force_values(seed):
    case = Case(random_problem(seed, most_periods=7, odd=False))
    plant, levels, rng = case.problem.plant, case.grid.levels, np.random.default_rng(seed)
    cash, net = rng.normal(100, 8, (2, case.steps + 1, NODES))
    # Without a silo's limit, go higher than any stock that the grid can lead to.
    top = int(min(plant.storage_capacity, levels[0][-1] + sum(plant.procurement_capacity) + 10))
    values = {stock: stock * cash[-1] for stock in range(top + 1)}
    slopes = np.tile(cash[-1], (len(levels[-1]) - 1, 1))

    for t in reversed(range(case.steps)):
        chances = plant.discount_factor * rng.dirichlet(np.ones(NODES), NODES)
        closing_values = {stock: chances @ value for stock, value in values.items() if np.isfinite(value).all()}
        stocks = range(max(top, int(levels[t][-1])) + 1)
        values = {stock: best_of_every_decision(plant, t, stock, cash[t], net[t], closing_values) for stock in stocks}
        keep = (slopes @ chances.T - plant.holding_cost).astype(np.float32)
        slopes = SlopeStep(case.limits, t, levels[t], levels[t + 1])(keep, net[t], cash[t])
        rises = np.diff([values[round(level)] for level in levels[t]], axis=0)
        assert slopes * np.diff(levels[t])[:, None] == pytest.approx(rises, rel=1e-5)
        values = {stock: value for stock, value in values.items() if stock <= top}

"""Small problems whose answers are known."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from engine.model.accuracy import Accuracy
from engine.model.problem import BasisRisk, Forward, Market, Operation, Problem, Product, Spot
from engine.scenario import load_scenario, to_problem
from engine.solving.solver import Solver

REFERENCE = Path(__file__).parents[1] / "reference"
ROUGH = Accuracy(fitting_paths=2048, scoring_paths=1024, hinges=56, stock_cells=24, lattice=0.6)


def reference_problem(name):
    return to_problem(load_scenario(REFERENCE / f"{name}.toml"))


@cache
def reference_solver(name):
    return Solver(reference_problem(name))


def simple(periods=6, buy=5.0, process=3.0, cost=60.0, *, spot=None, forwards=None, correlation=0.9, **plant):
    """A spot near 900 and one output near 1,000, with no discounting or holding cost unless given."""
    spot = spot or Spot(900.0, 0.25, 1.0, 900.0)
    forwards = forwards or (Forward(periods, 1000.0, 0.3),)
    matrix = np.full((1 + len(forwards),) * 2, correlation)
    np.fill_diagonal(matrix, 1)
    steps = periods - 1
    product = Product(1.0, plant.pop("output_stock", 0.0), 0.0, False, (0.0,) * len(forwards))
    base = Operation(
        1.0,
        (buy,) * steps,
        (process,) * steps,
        (0.0,) * steps,
        cost,
        np.inf,
        (),
        0.0,
        0.0,
        (0.0,) * periods,
        (product,),
    )
    return Problem(Market(periods, 52.0, spot, (forwards,), tuple(map(tuple, matrix))), replace(base, **plant))


def with_plant(problem, **changes):
    return replace(problem, plant=replace(problem.plant, **changes))


def cash_plant(periods=8, *, volatility=0.25, tank=0.0, buy_in=0.0, deviation=0.0, **plant):
    """Input near 900 and a prompt output near 1,000, each on two contracts and with this basis `deviation`."""
    problem = simple(periods, **plant)

    def curve(price):
        return Forward(periods // 2, price, volatility), Forward(periods + 1, price, volatility)

    matrix = np.kron([[1, 0.9], [0.9, 1]], [[1, 0.98], [0.98, 1]])
    risks = tuple(BasisRisk(commodity, deviation, 0.2) for commodity in (0, 1) if deviation)
    market = Market(periods, 52.0, curve(900.0), (curve(1000.0),), tuple(map(tuple, matrix)), basis_risks=risks)
    product = Product(1.0, problem.plant.products[0].inventory, 0.0, True, (0.0, 0.0), (), tank, buy_in)
    return Problem(market, replace(problem.plant, products=(product,)))

"""Small problems whose answers are known."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from engine.model.accuracy import Accuracy
from engine.model.problem import Forward, Market, Operation, Problem, Product, Spot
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

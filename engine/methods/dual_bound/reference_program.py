"""One path's penalised problem (EC.5 and EC.6) as the paper solves it: a mixed-integer program.

It exists to be independent: it shares no arithmetic with the kernel in `pathwise.py`, which must equal it.

Closing stock is split over the grid's cells, each
with its own penalty. Those need not rise with stock, so a binary variable between each two cells makes the lower one
fill first. All quantities are continuous.
"""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats
from ...model.case import Case
from ..intrinsic.plant_program import PlantProgram, plant_gains
from .pathwise import Penalties


def path_optimum(case: Case, cash_prices: Floats, sale_values: Floats, penalties: Penalties | None, path: int) -> float:
    """The optimum on one path. The arrays are those that `PathwiseProblem.solve` takes."""
    plant = case.problem.plant
    gains = plant_gains(plant, cash_prices[:, path], sale_values[:, :, path])
    if penalties is None:
        program = PlantProgram(plant, gains)
        return program.money * program.solve().objective

    worth = plant.discount_factor ** np.arange(1.0, case.steps + 1)
    program = PlantProgram(plant, replace(gains, keep=gains.keep - worth[:, None] * penalties.outputs[:, :, path]))
    for t in range(case.steps):
        _charge_stock(program, t, case.grid.levels[t + 1], worth[t] * penalties[t].slopes[:, path].astype(float))
    return program.money * program.solve().objective - float(worth @ penalties.floor[:, path])


def _charge_stock(program: PlantProgram, t: int, levels: Floats, slopes: Floats) -> None:
    widths, lowest = np.diff(levels), levels[:1] / program.unit
    filled = program.add_columns(-slopes * widths / program.money, 0, 1)
    total = program.add_rows(lowest, lowest)
    program.add_terms(total, program.stock[t], 1)
    program.add_terms(total, filled, -widths / program.unit)

    full = program.add_columns(np.zeros(len(widths) - 1), 0, 1, whole=True)
    for larger, smaller in ((filled[:-1], full), (full, filled[1:])):
        order = program.add_rows(np.zeros(len(full)), np.inf)
        program.add_terms(order, larger, 1)
        program.add_terms(order, smaller, -1)

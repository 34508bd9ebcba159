"""One path's penalised problem (EC.5 and EC.6) as the paper solves it: a mixed-integer program.

It exists to be independent: it shares no arithmetic with the kernel in `pathwise.py`, which must equal it or,
with tanks, lie above it.

Closing stock is split over the grid's cells, each
with its own penalty. Those need not rise with stock, so a binary variable between each two cells makes the lower one
fill first. All quantities are continuous.
"""

from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, Integers
from ...model.case import Case
from ..intrinsic.plant_program import PlantProgram, booked_at_cash, plant_gains
from .pathwise import KnownPrices, Penalties


def path_optimum(case: Case, prices: KnownPrices, penalties: Penalties | None, path: int) -> float:
    """The optimum on one path, with each tank tied to the run."""
    plant, booked = case.problem.plant, case.book.quantities
    leftovers = [prices.tanks[output][-1, path] if output in case.tanks else 0 for output in range(len(case.sales))]
    gains = plant_gains(plant, prices.cash[:, path], prices.sales[:, :, path], np.array(leftovers))
    if penalties is None:
        program = PlantProgram(plant, booked, gains)
        return program.money * program.solve().objective + booked_at_cash(gains, booked)

    worth = plant.discount_factor ** np.arange(1.0, case.steps + 1)
    keep = gains.keep - worth[:, None] * penalties.outputs[:, :, path]
    program = PlantProgram(plant, booked, replace(gains, keep=keep))
    for t in range(case.steps):
        stores = [(case.silo, program.stock[t], program.unit, penalties[t].slopes)]
        for output, tank in case.tanks.items():
            stores.append((tank, program.keep[t, output], program.output_units[output], penalties[t].tanks[output]))
        for store, column, unit, slopes in stores:
            _charge_stock(program, column, unit, store.grid.levels[t + 1], worth[t] * slopes[:, path].astype(float))
    fixed = booked_at_cash(gains, booked) - float(worth @ penalties.floor[:, path])
    return program.money * program.solve().objective + fixed


def _charge_stock(program: PlantProgram, stock: Integers, unit: float, levels: Floats, slopes: Floats) -> None:
    widths, lowest = np.diff(levels), levels[:1] / unit
    filled = program.add_columns(-slopes * widths / program.money, 0, 1)
    total = program.add_rows(lowest, lowest)
    program.add_terms(total, stock, 1)
    program.add_terms(total, filled, -widths / unit)

    full = program.add_columns(np.zeros(len(widths) - 1), 0, 1, whole=True)
    for larger, smaller in ((filled[:-1], full), (full, filled[1:])):
        order = program.add_rows(np.zeros(len(full)), np.inf)
        program.add_terms(order, larger, 1)
        program.add_terms(order, smaller, -1)

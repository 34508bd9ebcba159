"""The shadow prices of the certain-price plan, as one-sided differences of its optimum.

A plant's program is nearly always degenerate: many sets of duals fit its optimum, and the one that the simplex method
stops at can overstate what a capacity is worth. So each limit that binds is loosened a little, and the program is
solved again from the last basis.
"""

from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Flags, Floats
from ...model.problem import Operation
from .plant_program import Gains, PlantProgram, storage_of

# As shares of a period's throughput: a rise too small to change the plan's shape, and what counts as rounding.
_BUMP = 1e-5
_NEAR = 1e-8


@dataclass(frozen=True)
class ShadowPrices:
    """For each decision period, the gain in today's money from loosening one limit by a unit in that period alone.

    That is one more unit of a capacity, of storage or of an output's tank, or one unit less of the minimum run.
    """

    procurement: Floats
    processing: Floats
    storage: Floats
    minimum_run: Floats
    tanks: dict[int, Floats]


@dataclass(frozen=True)
class CapacityWorth:
    """The gain in today's money from one more unit in every period. A period with no capacity stays shut."""

    procurement: float
    processing: float
    storage: float
    tanks: dict[int, float]


class Loosening:
    """One program, solved again for each question. Not to be shared between threads."""

    def __init__(self, plant: Operation, booked: Floats, gains: Gains) -> None:
        self._plant, self._program = plant, PlantProgram(plant, booked, gains)
        self._base, self._storage = self._program.profit_with_limits_of(plant), storage_of(plant)
        self._tanks = [output for output, product in enumerate(plant.products) if product.storage_capacity]

    def shadow_prices(self, bought: Floats, process: Floats, stocks: Floats) -> ShadowPrices:
        """From an optimal plan: all that it takes in, its run, and its closing `stocks` (periods, commodities)."""
        plant, near = self._plant, _NEAR * self._program.unit
        least, full = np.array(plant.minimum_processing), stocks >= self._storage * (1 - _NEAR) - near

        def by_period(limit: str | int, binds: Flags, sign: int = 1) -> Floats:
            periods = np.eye(len(binds))
            return np.array([self._gain(limit, sign * periods[t]) if binds[t] else 0.0 for t in range(len(binds))])

        return ShadowPrices(
            procurement=by_period("procurement_capacity", bought + near >= plant.procurement_capacity),
            processing=by_period("processing_capacity", process + near >= plant.processing_capacity),
            storage=by_period(0, full[:, 0]),
            minimum_run=by_period("minimum_processing", (process <= least + near) & (least > near), -1),
            tanks={output: by_period(output + 1, full[:, output + 1]) for output in self._tanks},
        )

    def capacity_worth(self) -> CapacityWorth:
        """It is not the sum of the periods' shadow prices."""
        plant, always = self._plant, np.ones(len(self._storage))
        return CapacityWorth(
            procurement=self._gain("procurement_capacity", np.sign(plant.procurement_capacity)),
            processing=self._gain("processing_capacity", np.sign(plant.processing_capacity)),
            storage=self._gain(0, always),
            tanks={output: self._gain(output + 1, always) for output in self._tanks},
        )

    def _gain(self, limit: str | int, direction: Floats) -> float:
        """For each unit by which a schedule (by name) or a commodity's storage (by number) moves in this direction."""
        plant, program, storage = self._plant, self._program, self._storage.copy()
        bump = _BUMP * (program.output_units[limit - 1] if isinstance(limit, int) and limit else program.unit)
        if isinstance(limit, str):
            moved: dict = {limit: tuple(getattr(plant, limit) + bump * direction)}
            plant = replace(plant, **moved)
        else:
            storage[:, limit] += bump * direction
        rise = program.profit_with_limits_of(plant, storage) - self._base
        return float(rise / bump) if rise > _NEAR * _BUMP * len(storage) * program.money else 0.0

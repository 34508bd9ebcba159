"""What the plant can physically do in each period."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from .problem import Operation

_VAST = 16


class Schedules(NamedTuple):
    """The fields of `Limits` that kernels take."""

    minimum: Floats
    processing: Floats
    tier_ends: Floats
    premiums: Floats
    floor: Floats
    storage: float


class Limits:
    """Schedules by decision period.

    Purchases come in tiers: tier i runs from `tier_ends[t, i]` to `tier_ends[t, i + 1]` and costs `premiums[i]` over
    the cash price. `floor[t]` is the least opening stock from which every later minimum run can be met.
    """

    def __init__(self, plant: Operation) -> None:
        self.procurement = np.array(plant.procurement_capacity, dtype=float)
        self.processing = np.array(plant.processing_capacity, dtype=float)
        self.minimum = np.array(plant.minimum_processing, dtype=float)
        self.storage = float(plant.storage_capacity)
        self.inventory = float(plant.inventory)
        self._cut_vast_capacities()
        # A yardstick for quantities, never zero.
        self.throughput = float(
            self.processing[self.processing < self.unlimited].max(initial=0)
            or self.procurement.max()
            or self.inventory
            or 1.0
        )
        # Stocks nearer than this differ only by rounding.
        self.tolerance = 1e-9 * self.throughput

        tiers = [(above, premium) for above, premium in plant.premiums if above < self.procurement.max()]
        if not tiers or tiers[0][0] > 0:
            tiers.insert(0, (0.0, 0.0))
        self.premiums = np.array([premium for _, premium in tiers], dtype=float)
        self.tier_ends = np.minimum([*(above for above, _ in tiers), np.inf], self.procurement[:, None])

        self.floor = np.zeros(len(self.procurement) + 1)
        for t in reversed(range(len(self.procurement))):
            self.floor[t] = max(0.0, self.floor[t + 1] + self.minimum[t] - self.procurement[t])
        self.schedules = Schedules(*(getattr(self, name) for name in Schedules._fields))

    def _cut_vast_capacities(self) -> None:
        """Planners type a huge number for no limit. It must not set the scale of the grid or of rounding.

        A capacity far beyond what can reach it, or what it can feed, is cut to a size that still never binds.
        """
        supply = min(
            self.inventory + self.procurement.sum(), max(self.inventory, self.storage) + self.procurement.max()
        )
        self.unlimited = _VAST * float(supply) or np.inf
        self.processing = np.minimum(self.processing, self.unlimited)
        room = _VAST * (self.storage + self.processing.max())
        self.procurement = np.minimum(self.procurement, room or np.inf)

    def highest_stock(self, opening: float) -> Floats:
        """The most stock with which each period can open."""
        stocks = [opening]
        for gain in self.procurement - self.minimum:
            stocks.append(min(stocks[-1] + gain, self.storage))
        return np.array(stocks)

    def distinct(self, stocks: Floats, low: float, high: float) -> Floats:
        """Both ends and the stocks between them, sorted, without near repeats. The ends may coincide."""
        inside = np.sort(stocks[(stocks > low + self.tolerance) & (stocks < high - self.tolerance)])
        apart = inside[1:] - inside[:-1] > self.tolerance
        return np.concatenate([[low], inside[:1], inside[1:][apart], [max(low, high)]])

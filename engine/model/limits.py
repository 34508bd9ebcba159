"""What a store can physically do in each period. The stores are the input's silo and each output's tank.

Each has an inflow, whose price rises by tiers, and an outflow, whose worth falls by stretches:

    store   inflow, by tier                                 outflow, by stretch
    silo    resale, new purchases, each premium             the run: first what booked sales need, then the rest
    tank    yield × the run, from the least to the most     booked sales, then new ones
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats
from .problem import Operation, Product

# A flow this many times what could ever pass stands for no limit.
_VAST = 16


class Schedules(NamedTuple):
    """A store's limits by decision period.

    Tier i of the inflow runs from `tier_ends[t, i]` to `tier_ends[t, i + 1]`, and a quantity q on it costs
    (price + `premiums[i]`) × q − `rebates[t, i]`. Stretch k of the outflow runs between `run_ends[t]` likewise, and
    earns (worth + `bonuses[t, k]`) × q − `shortfalls[t, k]`. Period t must open with a stock from `floor[t]` to
    `ceiling[t]`, or some later limit cannot be met.
    """

    tier_ends: Floats
    premiums: Floats
    rebates: Floats
    run_ends: Floats
    bonuses: Floats
    shortfalls: Floats
    floor: Floats
    ceiling: Floats


class Inflow(NamedTuple):
    """`ends` and `premiums` are as in `Schedules`. The `booked` quantity (steps) pays no premium."""

    ends: Floats
    premiums: Floats
    booked: Floats


class Outflow(NamedTuple):
    """From `least` to `most` (steps). Each unit by which it falls short of a row of `needs` costs that row's `fine`."""

    least: Floats
    most: Floats
    needs: Floats
    fines: Floats


class Limits:
    """`throughput` is a yardstick for quantities, never zero. Flows as large as `unlimited` never bind."""

    def __init__(
        self, inventory: float, storage: float, inflow: Inflow, outflow: Outflow, throughput: float, unlimited: float
    ) -> None:
        self.inventory, self.storage = float(inventory), float(storage)
        self.throughput, self.unlimited = float(throughput), unlimited
        # Stocks nearer than this differ only by rounding.
        self.tolerance = 1e-9 * self.throughput
        self.tier_ends, self.premiums, self.arrivals = inflow
        self.procurement = self.tier_ends[:, -1]
        self.minimum, self.processing, needs, fines = outflow
        self._needs, self._fines = needs, fines

        rises = np.diff(self.premiums) * self.tier_ends[:, 1:-1]
        rebates = np.cumsum(np.column_stack([self.premiums[0] * self.arrivals, rises]), axis=1)
        inner = np.sort(np.clip(needs, self.minimum, self.processing), axis=0)
        self.run_ends = np.column_stack([self.minimum, *inner, self.processing])
        short = needs.T[:, None, :] > self.run_ends[:, :-1, None]
        self.bonuses, shortfalls = short @ fines, (short * needs.T[:, None, :]) @ fines

        self.floor, self.ceiling = np.zeros(len(self.minimum) + 1), np.full(len(self.minimum) + 1, self.storage)
        for t in reversed(range(len(self.minimum))):
            self.floor[t] = max(0.0, self.floor[t + 1] + self.minimum[t] - self.procurement[t])
            self.ceiling[t] = min(self.storage, self.ceiling[t + 1] + self.processing[t] - self.tier_ends[t, 0])
        outflows = self.run_ends, self.bonuses, shortfalls
        schedules = self.tier_ends, self.premiums, rebates, *outflows, self.floor, self.ceiling
        # An array in another order would have every kernel compiled again.
        self.schedules = Schedules(*map(np.ascontiguousarray, schedules))

    def shortfall(self, t: int, outflow: Floats) -> Floats:
        """The premiums paid to buy in the booked sales that this outflow leaves uncovered."""
        return self._fines @ np.maximum(self._needs[:, t, None] - outflow, 0)

    def highest_stock(self, opening: float) -> Floats:
        """The most stock with which each period can open."""
        stocks = [opening]
        for gain, ceiling in zip(self.procurement - self.minimum, self.ceiling[1:], strict=True):
            stocks.append(min(stocks[-1] + gain, ceiling))
        return np.array(stocks)

    def distinct(self, stocks: Floats, low: float, high: float) -> Floats:
        """Both ends and the stocks between them, sorted, without near repeats. The ends may coincide."""
        inside = np.sort(stocks[(stocks > low + self.tolerance) & (stocks < high - self.tolerance)])
        apart = inside[1:] - inside[:-1] > self.tolerance
        return np.concatenate([[low], inside[:1], inside[1:][apart], [max(low, high)]])


def silo_limits(plant: Operation, booked: Floats) -> Limits:
    """From the quantities `booked` (commodities, steps). `procurement` is then all that can come in, booked or new."""
    arrivals, storage = booked[0], plant.storage_capacity

    def supply(new: Floats) -> float:
        return min(plant.inventory + (arrivals + new).sum(), max(plant.inventory, storage) + (arrivals + new).max())

    # Planners type a huge number for no limit. It is cut to a size that still never binds, and sets no scale.
    new = np.maximum(plant.procurement_capacity - arrivals, 0)
    most = np.minimum(plant.processing_capacity, _VAST * supply(new) or np.inf)
    binding = most[most < (_VAST * supply(new) or np.inf)]
    new = np.minimum(new, _VAST * (storage + most.max()) or np.inf)
    throughput = binding.max(initial=0) or (arrivals + new).max() or plant.inventory or 1.0
    unlimited = _VAST * (supply(new) or throughput)

    starts = np.array([[0.0, *plant.thresholds(t), np.inf] for t in range(len(new))])
    used = np.diff(np.minimum(starts, new.max() or np.inf)).any(axis=0)
    ends = arrivals[:, None] + np.minimum(starts[:, np.append(used, True)], new[:, None])
    premiums = np.array([0.0, *(premium for _, premium in plant.premiums)])[used]
    if plant.resale_discount is not None:
        ends, premiums = np.insert(ends, 0, -unlimited, axis=1), np.insert(premiums, 0, -plant.resale_discount)
    outflow = Outflow(np.array(plant.minimum_processing, dtype=float), most, *_runs_needed(plant.products, booked[1:]))
    inflow = Inflow(ends, premiums, arrivals)
    return Limits(plant.inventory, storage, inflow, outflow, throughput, unlimited)


def _runs_needed(products: tuple[Product, ...], due: Floats) -> tuple[Floats, Floats]:
    """For each output that has no tank, the run that covers its booked sales, and the cost of running a unit less."""
    needs, fines = [], []
    for product, quantities in zip(products, due, strict=True):
        if product.buy_in_premium and quantities.any() and not product.storage_capacity:
            # Without a yield the need is out of reach, and its cost is the same whatever is run.
            made = product.yield_ or 1e-30
            needs.append(np.maximum(np.append(quantities[0] - product.inventory, quantities[1:]), 0) / made)
            fines.append(product.buy_in_premium * made)
    return np.reshape(needs, (len(needs), due.shape[1])), np.array(fines)


def tank_limits(product: Product, due: Floats, silo: Limits) -> Limits:
    """The tank alone, free to fill as if the plant ran at any rate within its limits."""
    runs = np.column_stack([silo.minimum, silo.processing])
    inflow = Inflow(product.yield_ * runs, np.zeros(1), np.zeros(len(due)))
    unlimited = _VAST * (product.storage_capacity + inflow.ends.max() + due.max())
    rows = int(bool(product.buy_in_premium and due.any()))
    needs, fines = due[None][:rows], np.full(rows, product.buy_in_premium)
    outflow = Outflow(np.zeros(len(due)), np.full(len(due), unlimited), needs, fines)
    throughput = product.yield_ * silo.throughput or product.storage_capacity
    return Limits(product.inventory, product.storage_capacity, inflow, outflow, throughput, unlimited)

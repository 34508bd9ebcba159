"""The plant under known prices, as a linear program for HiGHS.

    maximise Σ gains × quantities      stock′ = stock + buy − process      kept′ = kept + yield × process − sell

It exists to be independent: written from the problem alone, it checks the slope recursion and the pathwise kernel.
Quantities are counted in periods' worth of throughput, outputs by the input that makes them, and money by
the input's price: the program then looks the same in any units.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats
from ...model.problem import Operation
from .highs import Program


@dataclass(frozen=True)
class Gains:
    """What one unit of each decision adds to profit, in today's money.

    `buy` is (periods, tiers), `process` and `stock` are (periods), and `sell` and `keep` are (periods, outputs). `sell`
    is minus infinity where the output cannot be sold. The last `stock` includes its sale at the horizon.
    """

    buy: Floats
    process: Floats
    stock: Floats
    sell: Floats
    keep: Floats


def plant_gains(plant: Operation, cash_prices: Floats, sale_values: Floats) -> Gains:
    """From S (N) and what selling each output earns (N − 1, outputs), each in its own period's money."""
    worth = plant.discount_factor ** np.arange(len(cash_prices), dtype=float)
    now = worth[:-1, None]
    stock = -plant.holding_cost * worth[:-1]
    stock[-1] += worth[-1] * cash_prices[-1]
    return Gains(
        buy=-now * (cash_prices[:-1, None] + [0.0, *(premium for _, premium in plant.premiums)]),
        process=-plant.processing_cost * worth[:-1],
        stock=stock,
        sell=np.multiply(now, sale_values, out=np.full(sale_values.shape, -np.inf), where=np.isfinite(sale_values)),
        keep=-now * [product.holding_cost for product in plant.products],
    )


def tier_starts(plant: Operation) -> Floats:
    """The purchase at which each price begins to apply: the cash price first, then each premium."""
    return np.array([0.0, *(above for above, _ in plant.premiums)])


def tier_sizes(plant: Operation) -> Floats:
    """How much can be bought at each price: (periods, tiers)."""
    ends = np.minimum(np.append(tier_starts(plant), np.inf), np.array(plant.procurement_capacity)[:, None])
    return np.diff(ends, axis=1)


class PlantProgram(Program):
    """`buy`, `process`, `stock`, `sell` and `keep` are column numbers, shaped like the gains.

    One unit of a column is `unit` of input, or `output_units` of an output. One unit of the objective is `money`.
    """

    def __init__(self, plant: Operation, gains: Gains) -> None:
        super().__init__()
        # A huge capacity that stands for "no limit" must not shrink the real quantities below the solver's tolerance.
        supply = max(plant.procurement_capacity) + plant.inventory
        self.unit = unit = min(max(plant.processing_capacity) or supply, supply) or 1.0
        self.money = unit * (float(np.abs(gains.buy).max()) or 1.0)
        yields = np.array([product.yield_ for product in plant.products])
        self.output_units = unit * np.where(yields > 0, yields, 1.0)
        per_input, per_output = unit / self.money, self.output_units / self.money

        lower, upper = self._input_limits(plant)
        gain = np.column_stack([gains.buy, gains.process, gains.stock])
        self._input = self.add_columns(gain * per_input, lower, upper)
        self.buy, self.process, self.stock = self._input[:, :-2], self._input[:, -2], self._input[:, -1]
        on_sale = np.isfinite(gains.sell)
        self.sell = self.add_columns(np.where(on_sale, gains.sell, 0) * per_output, 0, np.where(on_sale, np.inf, 0))
        most_kept = [0 if product.prompt else np.inf for product in plant.products]
        self.keep = self.add_columns(gains.keep * per_output, 0, most_kept)

        opening = np.zeros(self.stock.shape)
        opening[0] = plant.inventory / unit
        balance = self.add_rows(opening, opening)
        self.add_terms(balance, self.stock, 1)
        self.add_terms(balance[1:], self.stock[:-1], -1)
        self.add_terms(balance, self.process, 1)
        self.add_terms(balance[:, None], self.buy, -1)

        opening = np.zeros(self.keep.shape)
        opening[0] = [product.inventory for product in plant.products] / self.output_units
        balance = self.add_rows(opening, opening)
        self.add_terms(balance, self.keep, 1)
        self.add_terms(balance[1:], self.keep[:-1], -1)
        self.add_terms(balance, self.sell, 1)
        self.add_terms(balance, self.process[:, None], -yields * unit / self.output_units)

    def profit_with_limits_of(self, plant: Operation) -> float:
        """The optimum with this plant's capacities, minimum runs and storage."""
        lower, upper = self._input_limits(plant)
        return self.money * self.solve(self._input.ravel(), lower.ravel(), upper.ravel()).objective

    def _input_limits(self, plant: Operation) -> tuple[Floats, Floats]:
        storage = np.full(len(plant.processing_capacity), plant.storage_capacity)
        upper = np.column_stack([tier_sizes(plant), plant.processing_capacity, storage])
        lower = np.zeros(upper.shape)
        lower[:, -2] = plant.minimum_processing
        return lower / self.unit, upper / self.unit

"""The plant under known prices, as a linear program for HiGHS.

    maximise Σ gains × quantities, where    stock′ = stock + arrivals + buy − resell − process
                                            keep′ = keep + yield × process + buy in − due − sell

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
    """What one unit of each decision adds to profit, in today's money, with booked deliveries made at cash.

    `buy` is (periods, tiers); `resell`, `process` and `stock` are (periods); and the rest are (periods, outputs).
    `sell` is minus infinity where the output cannot be sold. The last `stock` and `keep` include their sale at the end.
    """

    buy: Floats
    resell: Floats
    process: Floats
    stock: Floats
    sell: Floats
    buy_in: Floats
    keep: Floats


def plant_gains(plant: Operation, cash_prices: Floats, sale_values: Floats, last_values: Floats) -> Gains:
    """From S (N), what selling each output earns (N − 1, outputs), and what a tank's leftovers fetch (outputs)."""
    worth = plant.discount_factor ** np.arange(len(cash_prices), dtype=float)
    now = worth[:-1, None]
    stock, keep = -plant.holding_cost * worth[:-1], -now * [product.holding_cost for product in plant.products]
    stock[-1] += worth[-1] * cash_prices[-1]
    keep[-1] += worth[-1] * last_values
    on_sale = np.isfinite(sale_values)
    return Gains(
        buy=-now * (cash_prices[:-1, None] + [0.0, *(premium for _, premium in plant.premiums)]),
        resell=worth[:-1] * (cash_prices[:-1] - (plant.resale_discount or 0)),
        process=-plant.processing_cost * worth[:-1],
        stock=stock,
        sell=np.multiply(now, sale_values, out=np.full(sale_values.shape, -np.inf), where=on_sale),
        buy_in=-now * (np.where(on_sale, sale_values, 0) + [product.buy_in_premium for product in plant.products]),
        keep=keep,
    )


def booked_at_cash(gains: Gains, booked: Floats) -> float:
    """What the `booked` deliveries (commodities, periods) bring at cash prices. The program leaves this out."""
    return float(gains.buy[:, 0] @ booked[0] + (np.where(booked[1:].T > 0, gains.sell, 0) * booked[1:].T).sum())


class PlantProgram(Program):
    """The fields of `Gains` are here column numbers, shaped like them. `booked` is (commodities, periods).

    One unit of a column is `unit` of input, or `output_units` of an output. One unit of the objective is `money`.
    """

    def __init__(self, plant: Operation, booked: Floats, gains: Gains) -> None:
        super().__init__()
        self._arrivals = booked[0]
        # A huge capacity that stands for "no limit" must not shrink the real quantities below the solver's tolerance.
        supply = max(*plant.procurement_capacity, *booked[0]) + plant.inventory
        self.unit = unit = min(max(plant.processing_capacity) or supply, supply) or 1.0
        self.money = unit * (float(np.abs(gains.buy).max()) or 1.0)
        yields = np.array([product.yield_ for product in plant.products])
        self.output_units = unit * np.where(yields > 0, yields, 1.0)
        per_input, per_output = unit / self.money, self.output_units / self.money

        gain = np.column_stack(
            [gains.buy * per_input, gains.process * per_input, gains.stock * per_input, gains.keep * per_output]
        )
        self._limited = self.add_columns(gain, *self._limits(plant))
        tiers = gains.buy.shape[1]
        self.buy, self.keep = self._limited[:, :tiers], self._limited[:, tiers + 2 :]
        self.process, self.stock = self._limited[:, tiers], self._limited[:, tiers + 1]
        on_sale, due = np.isfinite(gains.sell), booked[1:].T / self.output_units
        self.sell = self.add_columns(np.where(on_sale, gains.sell, 0) * per_output, 0, np.where(on_sale, np.inf, 0))
        self.buy_in = self.add_columns(gains.buy_in * per_output, 0, due)
        self.resell = self.add_columns(gains.resell * per_input, 0, 0 if plant.resale_discount is None else np.inf)

        given = booked[0] / unit
        given[0] += plant.inventory / unit
        balance = self.add_rows(given, given)
        self.add_terms(balance[1:], self.stock[:-1], -1)
        self.add_terms(balance[:, None], self.buy, -1)
        for leaving in (self.stock, self.process, self.resell):
            self.add_terms(balance, leaving, 1)

        given = -due
        given[0] += [product.inventory for product in plant.products] / self.output_units
        balance = self.add_rows(given, given)
        self.add_terms(balance, self.keep, 1)
        self.add_terms(balance[1:], self.keep[:-1], -1)
        self.add_terms(balance, self.sell, 1)
        self.add_terms(balance, self.buy_in, -1)
        self.add_terms(balance, self.process[:, None], -yields * unit / self.output_units)

    def profit_with_limits_of(self, plant: Operation, storage: Floats | None = None) -> float:
        """The optimum with this plant's capacities and minimum runs, and any `storage` (periods, commodities)."""
        lower, upper = self._limits(plant, storage)
        return self.money * self.solve(self._limited.ravel(), lower.ravel(), upper.ravel()).objective

    def _limits(self, plant: Operation, storage: Floats | None = None) -> tuple[Floats, Floats]:
        room = np.maximum(plant.procurement_capacity - self._arrivals, 0)
        ends = np.minimum([[0.0, *plant.thresholds(t), np.inf] for t in range(len(room))], room[:, None])
        upper = np.column_stack(
            [np.diff(ends), plant.processing_capacity, storage_of(plant) if storage is None else storage]
        )
        lower = np.zeros(upper.shape)
        lower[:, len(plant.premiums) + 1] = plant.minimum_processing
        units = np.append(np.full(len(plant.premiums) + 3, self.unit), self.output_units)
        return lower / units, upper / units


def storage_of(plant: Operation) -> Floats:
    """The most closing stock: (periods, commodities)."""
    tanks = [product.storage_capacity if product.prompt else np.inf for product in plant.products]
    return np.tile(np.array([plant.storage_capacity, *tanks], dtype=float), (len(plant.processing_capacity), 1))

"""One plan's tables and sentences. All of it is plain text, and may hold users' names."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ...analysis.profit import Gap, gap_of
from ...base.formatting import quantity, with_unit
from ...scenario import Scenario, Units, units_of
from ...solving.solver import Solver
from ..table import Column

_SPELLED_OUT = {"bu": "bushel", "lb": "pound", "gal": "gallon", "bbl": "barrel", "kg": "kilogram"}


@dataclass(frozen=True)
class Plan:
    """The solver has the numbers, and the scenario the names, units and dates."""

    scenario: Scenario
    solver: Solver

    @property
    def units(self) -> Units:
        return units_of(self.scenario)

    @property
    def gap(self) -> Gap:
        """The optimized policy's. It waits for the scores."""
        return gap_of(self.solver.case, self.solver.scores())

    @property
    def one_input(self) -> str:
        """The input's unit as a word in a sentence: "bushel", not "bu"."""
        return _SPELLED_OUT.get(self.units.input.one, self.units.input.one)

    @property
    def currency(self) -> str:
        return self.units.currency.strip()

    def in_money(self, label: str) -> str:
        """A header or an axis title for amounts of money."""
        return with_unit(label, self.currency)

    def price_decimals(self, commodity: int = 0) -> int:
        """Enough for four figures of its price, and at least two. Commodity 0 is the input, and the outputs follow."""
        market = self.solver.case.market
        row = market.outputs[commodity - 1].rows[0] if commodity else market.input_row[0]
        return max(2, 3 - math.floor(math.log10(market.today[row] * self.units.commodities[commodity].to_quoted)))

    def price_text(self, money_per_unit: float, commodity: int = 0) -> str:
        """A price or a margin as it is quoted, for a sentence. Without units it is the bare figure."""
        units = self.units.commodities[commodity]
        unit = units.price if "/" in units.price else None
        return quantity(money_per_unit * units.to_quoted, unit, self.price_decimals(commodity))

    def price_column(self, label: str, money_per_unit: Iterable[float]) -> Column:
        """Prices or margins of the input, as they are quoted."""
        units = self.units.input
        return Column(label, [each * units.to_quoted for each in money_per_unit], units.price, self.price_decimals())

"""One plan's tables and sentences. All of it is plain text, and may hold users' names."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from ...analysis.profit import Gap, gap_of
from ...base.formatting import quantity, with_unit
from ...model.problem import HedgeRule
from ...scenario import Scenario, Units, hedge_rule, is_by_product, units_of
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

    @property
    def rule(self) -> HedgeRule | None:
        """None where the hedge is complete and free."""
        return hedge_rule(self.scenario)

    @property
    def order_rule(self) -> HedgeRule:
        """The rule that orders follow. Even a complete and free hedge is placed in whole lots."""
        return self.rule or HedgeRule((1.0,), tuple(each.lot_size or 0.0 for each in self.units.commodities))

    @property
    def as_booked(self) -> str:
        """The word for the plan with no futures but the book's."""
        return "as booked" if self.solver.case.book.held.any() else "unhedged"

    def is_by_product(self, commodity: int) -> bool:
        """Commodity 0 is the input, and the outputs follow."""
        return is_by_product(self.scenario.commodities[commodity])

    def nearest_price(self, commodity: int) -> float:
        """Today's spot or nearest contract, before basis."""
        market = self.solver.case.market
        return float(market.today[market.nearest_rows(commodity)[0]])

    def nearest_name(self, commodity: int) -> str:
        market = self.solver.case.market
        contracts = [market.input, *market.outputs][commodity]
        return self.units.commodities[commodity].contracts[contracts.nearest[0]].name if contracts else "spot"

    def price_decimals(self, commodity: int = 0) -> int:
        """Enough for four figures of its price, and at least two."""
        quoted = self.nearest_price(commodity) * self.units.commodities[commodity].to_quoted
        return max(2, 3 - math.floor(math.log10(quoted)))

    def basis_text(self, money_per_unit: float, commodity: int = 0) -> str:
        """As the trade says it: "9.48 ¢/bu under Jan 2027"."""
        side = "under" if money_per_unit < 0 else "over"
        return f"{self.price_text(abs(money_per_unit), commodity)} {side} {self.nearest_name(commodity)}"

    def price_text(self, money_per_unit: float, commodity: int = 0) -> str:
        """A price or a margin as it is quoted, for a sentence. Without units it is the bare figure."""
        units = self.units.commodities[commodity]
        unit = units.price if "/" in units.price else None
        return quantity(money_per_unit * units.to_quoted, unit, self.price_decimals(commodity))

    def price_column(self, label: str, money_per_unit: Iterable[float], commodity: int = 0) -> Column:
        """Prices or margins, as they are quoted."""
        units, places = self.units.commodities[commodity], self.price_decimals(commodity)
        return Column(label, [each * units.to_quoted for each in money_per_unit], units.price, places)

"""A scenario together with its solver: what every table and sentence is made from."""

import functools
import math
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from ..base.formatting import quantity, with_unit
from ..base.parallel import serial_blas
from ..scenario import Scenario, Units, units_of
from ..solving.solver import Solver

Work = TypeVar("Work", bound=Callable[..., Any])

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
    def one_input(self) -> str:
        """The input's unit as a word in a sentence: "bushel", not "bu"."""
        return _SPELLED_OUT.get(self.units.input.one, self.units.input.one)

    def in_money(self, label: str) -> str:
        """A header or an axis title for amounts of money."""
        return with_unit(label, self.units.currency.strip())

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

    def period_columns(self, count: int) -> dict[str, Any]:
        """The leading columns of a table with a row for each of the first periods."""
        units = self.units
        return {units.period_word.title(): range(1, count + 1)} | ({"Date": units.dates[:count]} if units.dates else {})


def kept(work: Work) -> Work:
    """Keep `work(solver, *arguments)` as long as the solver lives. Its answer must not refer to the solver.

    Keywords are for what does not change the answer, such as `progress`.
    """
    answers: weakref.WeakKeyDictionary[Solver, dict[tuple, Any]] = weakref.WeakKeyDictionary()

    @functools.wraps(work)
    def remembering(solver: Solver, *arguments: Any, **keywords: Any) -> Any:
        known = answers.setdefault(solver, {})
        if arguments not in known:
            with serial_blas():
                known[arguments] = work(solver, *arguments, **keywords)
        return known[arguments]

    return cast(Work, remembering)

"""A scenario together with its solver: what every table and sentence is made from."""

import functools
import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from ..compute.parallel import serial_blas
from ..export.formatting import with_unit
from ..scenario import Scenario, Units, units_of
from ..solver import Solver

Work = TypeVar("Work", bound=Callable[..., Any])


@dataclass(frozen=True)
class Plan:
    """The solver has the numbers, and the scenario the names, units and dates."""

    scenario: Scenario
    solver: Solver

    @property
    def units(self) -> Units:
        return units_of(self.scenario)

    def in_money(self, label: str) -> str:
        """A header or an axis title for amounts of money."""
        return with_unit(label, self.units.currency.strip())


def kept(work: Work) -> Work:
    """Keep `work(solver, *arguments)` as long as the solver lives. Its answer must not refer to the solver."""
    answers: weakref.WeakKeyDictionary[Solver, dict[tuple, Any]] = weakref.WeakKeyDictionary()

    @functools.wraps(work)
    def remembering(solver: Solver, *arguments: Any) -> Any:
        known = answers.setdefault(solver, {})
        if arguments not in known:
            with serial_blas():
                known[arguments] = work(solver, *arguments)
        return known[arguments]

    return cast(Work, remembering)

"""The figures that were filled in for the planner, and that they have not yet confirmed, edited or calibrated.

An `assumed` table holds what was filled in. A figure counts as assumed while it still equals that, so a change by any
route, a spreadsheet included, ends the assumption.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...quotes.calendar import MONTH_NAMES
from ...quotes.commodities import COMMODITIES
from ..schema.declarations import KeyPath, per_period, rewritten
from ..schema.display import plain_number, units_of
from ..schema.model import Scenario, build_scenario, editable
from ..schema.tables import OTHER_COMMODITY, commodity_path, has_futures

ASSUMED_KEY = "assumed"


@dataclass(frozen=True)
class Assumption:
    """`key` is its name in the `assumed` tables, and `figures` says what still stands."""

    key: str
    topic: str
    figures: str


class _Topic(NamedTuple):
    """`standing` words the assumed value of the commodity at a position, or gives None once that has been changed."""

    name: str
    standing: Callable[[Scenario, int, Any], str | None]


def _any_is(values: Any, assumed: float) -> bool:
    return any(math.isclose(value, assumed, rel_tol=1e-9) for value in per_period(values, 1))


def _priced(scenario: Scenario, index: int, amount: float) -> str:
    return f"{plain_number(amount, 4)} {units_of(scenario).commodities[index].price}"


def _basis(scenario: Scenario, index: int, assumed: float) -> str | None:
    owner = scenario.commodities[index]
    given = [bid.basis for bid in owner.bids] or [0.0]
    added = (*per_period(owner.basis, 1), *(contract.basis for contract in owner.contracts))
    stands = all(_any_is(bid + extra, assumed) for bid in given for extra in added)
    return _priced(scenario, index, assumed) if stands else None


def _yield(scenario: Scenario, index: int, assumed: float) -> str | None:
    label = units_of(scenario).commodities[index].yield_label
    stands = _any_is(scenario.outputs[index - 1].yield_, assumed)
    return f"{plain_number(assumed, 3)}{' ' * (not label.startswith('%'))}{label}" if stands else None


def _tank(scenario: Scenario, index: int, assumed: float) -> str | None:
    stands = _any_is(scenario.outputs[index - 1].storage_capacity, assumed)
    return units_of(scenario).commodities[index].quantity_text(assumed) if stands else None


def _buying(scenario: Scenario, index: int, assumed: float) -> str | None:
    units, stands = units_of(scenario), _any_is(scenario.plant.procurement_capacity, assumed)
    return f"{units.input.quantity_text(assumed)} a {units.period_word}" if stands else None


def _holding(scenario: Scenario, index: int, assumed: float) -> str | None:
    stands = _any_is(scenario.commodities[index].holding_cost, assumed)
    return f"{_priced(scenario, index, assumed)} a {units_of(scenario).period_word}" if stands else None


def _interest(scenario: Scenario, index: int, assumed: float) -> str | None:
    return _yearly(assumed) if scenario.horizon.annual_interest_rate == assumed else None


def _volatility(scenario: Scenario, index: int, assumed: float) -> str | None:
    given = [each.volatility for each in scenario.commodities[index].contracts]
    if index == 0 and scenario.input.volatility is not None:
        given.append(scenario.input.volatility)
    return _yearly(assumed) if _any_is(given, assumed) else None


def _yearly(fraction: float) -> str:
    return f"{plain_number(100 * fraction, 2)}% a year"


def _correlation(scenario: Scenario, index: int, assumed: float) -> str | None:
    matrix, rows = scenario.correlation.commodities, scenario.correlated
    stands = matrix and index in rows and _any_is(matrix[0][rows.index(index)], assumed)
    return f"{plain_number(assumed, 3)} with {scenario.input.name}" if stands else None


def _basis_risk(scenario: Scenario, index: int, assumed: float) -> str | None:
    stands = _any_is(scenario.commodities[index].basis_deviation, assumed)
    return f"a deviation of {_priced(scenario, index, assumed)}" if stands else None


def _contracts(scenario: Scenario, index: int, assumed: str) -> str | None:
    owner = scenario.commodities[index]
    if (owner.commodity or OTHER_COMMODITY) != assumed or owner.lot_size or not owner.contracts:
        return None
    if not has_futures(owner):
        return "has no futures, and is not hedged until it is given a lot size"
    if not (owner.commodity and owner.lot):
        return None
    known = COMMODITIES[owner.commodity]
    months = "every month" if len(known.months) == 12 else ", ".join(MONTH_NAMES[month - 1] for month in known.months)
    lot = units_of(scenario).commodities[index].quantity_text(owner.lot)
    return f"on {known.exchange}, in lots of {lot}, for {months}"


# Those that move the orders most come first.
_TOPICS = {
    "basis": _Topic("basis", _basis),
    "yield": _Topic("yields", _yield),
    "procurement_capacity": _Topic("procurement capacity", _buying),
    "storage_capacity": _Topic("tanks", _tank),
    "holding_cost": _Topic("holding costs", _holding),
    "annual_interest_rate": _Topic("interest rate", _interest),
    "volatility": _Topic("volatilities", _volatility),
    "correlation": _Topic("correlations", _correlation),
    "basis_deviation": _Topic("basis risk", _basis_risk),
    "commodity": _Topic("listed contracts", _contracts),
}


def _recorded(scenario: Scenario, key: str) -> Iterator[tuple[KeyPath, int | None, Any]]:
    """The path, the commodity and the value of each record of this key. The plant's own have no commodity."""
    tables = [(None, scenario.assumed), *enumerate(commodity.assumed for commodity in scenario.commodities)]
    for index, table in tables:
        if (value := getattr(table, "yield_" if key == "yield" else key, None)) is not None:
            yield (*(() if index is None else commodity_path(index)), ASSUMED_KEY, key), index, value


def assumptions(scenario: Scenario) -> tuple[Assumption, ...]:
    """What is still assumed."""
    found = []
    for key, topic in _TOPICS.items():
        figures = [
            text if index is None else f"{scenario.commodities[index].name} {text}"
            for _, index, value in _recorded(scenario, key)
            if (text := topic.standing(scenario, index or 0, value))
        ]
        if figures:
            found.append(Assumption(key, topic.name, "; ".join(figures)))
    return tuple(found)


def assumed_figures(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """The key and the message of one warning for them all."""
    if topics := [each.topic for each in assumptions(scenario)]:
        yield ASSUMED_KEY, f"Assumed until you confirm or change them: {', '.join(topics)}."


def with_assumptions_confirmed(scenario: Scenario, *keys: str) -> Scenario:
    """The same plan, with the figures of these keys, or of all, as the planner's own."""
    cleared = [(path, None) for key in keys or _TOPICS for path, *_ in _recorded(scenario, key)]
    data = editable(rewritten(scenario, cleared))
    for table in (data, data["input"], *data["outputs"]):
        if not table.get(ASSUMED_KEY):
            table.pop(ASSUMED_KEY, None)
    return build_scenario(data)

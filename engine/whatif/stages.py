"""The way from last week's scenario to this week's, through scenarios that each differ from the last in one cause."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from ..base.errors import InputError, ScenarioError
from ..scenario import Scenario, build_scenario, commodity_tables, edit, is_by_product, with_horizon, with_units
from ..scenario.schema.checks import SPOT_KEYS
from ..scenario.schema.model import Data, editable
from ..scenario.schema.tables import commodity_key

_BASIS_KEYS = ("basis", "bids", "basis_deviation", "basis_half_life", "usual_basis")
_PRICE_CORRELATIONS = ("matrix", "commodities", "maturity_decay")

# Positions of one commodity in the old scenario and in the new.
Pairs = Sequence[tuple[int, int]]


class Cause(StrEnum):
    """In the order in which they are taken."""

    TIME = "Time passing"
    FUTURES = "Futures"
    BASIS = "Basis"
    STOCK = "Stock"
    DEALS = "New deals"
    PLANT = "The plant"


@dataclass(frozen=True)
class Waypoint:
    """The scenario once `cause` has acted.

    A cause that would leave no valid plan alone, such as a stock that only the new silo can hold, changes nothing
    here, and a later waypoint `includes` it.
    """

    cause: Cause
    scenario: Scenario
    includes: tuple[Cause, ...] = ()


def waypoints(moved: Scenario, now: Scenario) -> list[Waypoint]:
    """One for each cause. `moved` is the old scenario on the new one's day, and the last is `now` itself."""
    if moved.currency_code != now.currency_code:
        raise InputError("The plan's currency has changed since then, so the two profits cannot be compared.")
    pairs = list(_paired(moved, now))
    reached = _in_terms_of(moved, now, pairs)
    donor = now if now.horizon.periods == moved.horizon.periods else with_horizon(now, moved.horizon.periods)
    found, waiting = [Waypoint(Cause.TIME, reached)], tuple[Cause, ...]()
    for cause in _COPIERS:
        for earlier in dict.fromkeys((waiting, ())):
            with contextlib.suppress(ScenarioError):
                reached = _with_causes(reached, donor, pairs, (*earlier, cause))
                found.append(Waypoint(cause, reached, earlier))
                waiting = () if earlier else waiting
                break
        else:
            found.append(Waypoint(cause, reached))
            waiting += (cause,)
    return [*found, Waypoint(Cause.PLANT, now, waiting)]


def _paired(old: Scenario, new: Scenario) -> Iterator[tuple[int, int]]:
    """Outputs are known by name, or else by what they trade as. One that is new or gone is the plant's change."""
    yield 0, 0
    free = dict(enumerate(new.outputs, start=1))
    for position, output in enumerate(old.outputs, start=1):
        named = [at for at, other in free.items() if other.name == output.name]
        traded = [at for at, other in free.items() if output.commodity and other.commodity == output.commodity]
        for at in (named or traded)[:1]:
            if is_by_product(free.pop(at)) == is_by_product(output):
                yield position, at


def _in_terms_of(old: Scenario, new: Scenario, pairs: Pairs) -> Scenario:
    """The same plant under the new names and units, so that figures can be copied across."""
    for here, there in pairs:
        own, other = old.commodities[here], new.commodities[there]
        if own.unit and other.unit and (own.unit, own.price_unit) != (other.unit, other.price_unit):
            old = with_units(old, here, other.unit, other.price_unit)
        if own.name != other.name:
            old = edit(old, {f"{commodity_key(here)}.name": other.name})
    return old


def _with_causes(scenario: Scenario, donor: Scenario, pairs: Pairs, causes: Sequence[Cause]) -> Scenario:
    data, given = editable(scenario), editable(donor)
    tables = [(commodity_tables(data)[here], commodity_tables(given)[there]) for here, there in pairs]
    for cause in causes:
        for own, other in tables:
            _COPIERS[cause](own, other)
    if Cause.DEALS in causes:
        data["book"] = donor.book
    if list(pairs) == [(at, at) for at in range(max(len(scenario.commodities), len(donor.commodities)))]:
        keys = _PRICE_CORRELATIONS * (Cause.FUTURES in causes) + ("basis",) * (Cause.BASIS in causes)
        _copy(data["correlation"], given["correlation"], keys)
    return build_scenario(data)


def _copy(own: Data, other: Data, keys: Sequence[str]) -> None:
    for key in keys:
        own.pop(key, None)
    own |= {key: other[key] for key in keys if key in other}


def _futures(own: Data, other: Data) -> None:
    """Prices and volatilities. Each contract keeps its basis, and a new one takes the last one's."""
    if "yield" not in own:
        _copy(own, other, SPOT_KEYS)
    bases = {row["name"]: row["basis"] for row in own["contracts"]}
    last = own["contracts"][-1]["basis"] if bases else 0.0
    own["contracts"] = [row | {"basis": bases.get(row["name"], last)} for row in other["contracts"]]
    own["expired"] = other["expired"]


def _basis(own: Data, other: Data) -> None:
    """With a by-product's flat price, which is all cash."""
    _copy(own, other, _BASIS_KEYS + ("price",) * ("yield" in own))
    bases = {row["name"]: row["basis"] for row in other["contracts"]}
    own["contracts"] = [row | {"basis": bases.get(row["name"], row["basis"])} for row in own["contracts"]]


_COPIERS: dict[Cause, Callable[[Data, Data], None]] = {
    Cause.FUTURES: _futures,
    Cause.BASIS: _basis,
    Cause.STOCK: lambda own, other: _copy(own, other, ("inventory",)),
    Cause.DEALS: lambda own, other: None,  # the book is no commodity's
}

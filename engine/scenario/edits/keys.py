"""Reading and changing a scenario by dotted key.

A list entry is picked by position from 0 (`outputs[1].yield`, `outputs.1.yield`) or by name (`outputs.Oil.yield`), and
`[]` or `*` picks them all (`outputs[].contracts[].volatility`).
"""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel

from ...base.errors import shown, suggestion
from ...quotes.calendar import month_label
from ..schema.building import Data, Path, build_scenario, dotted, keys_of, plain, unknown_key
from ..schema.correlation import correlation_matrix
from ..schema.errors import ScenarioError
from ..schema.model import Scenario
from ..schema.schedules import SCHEDULE_KEYS
from .timeline import with_horizon

# Keys that say the same thing in another way: setting one clears the others.
_REPLACES = {
    "discount_factor": ("annual_interest_rate",),
    "annual_interest_rate": ("discount_factor",),
    "matrix": ("commodities", "maturity_decay"),
    "commodities": ("matrix",),
    "expected_prices": ("long_run_price", "seasonality"),
    "commit_date": ("delivery_period",),
    "delivery_period": ("commit_date",),
}
_STEP = re.compile(r"\[([^\]]*)\]|\.([^.\[]*)")


def edit(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A copy with these values, validated as a whole. None restores a key's default.

    One entry of a matrix sets its mirror too, one period of a constant schedule makes it a list, and today's price
    and the first expected price move together. A new `horizon.periods` takes schedules and curves along, unless
    the other changes see to that.
    """
    try:
        return _changed(scenario, changes)
    except ScenarioError:
        if changes.get("horizon.periods") is None:
            raise
    return _changed(with_horizon(scenario, changes["horizon.periods"]), changes)


def _changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    data = plain(scenario)
    for key, value in changes.items():
        for path in _paths(_spelled_out(scenario, data, key), key):
            _assign(scenario, data, path, plain(value))
    return build_scenario(data)


def value_at(scenario: Scenario, key: str) -> Any:
    """The value as the scenario holds it: None if unset, and a tuple for a list or for a key that picks several."""
    data = _spelled_out(scenario, plain(scenario), key)
    values = [_read(scenario, path) for path in _paths(data, key)]
    return values[0] if len(values) == 1 else tuple(values)


def canonical_key(scenario: Scenario, key: str) -> str:
    """The spelling that `ScenarioError.key` uses; of the first, for a key that picks several."""
    return picked_keys(scenario, key)[0]


def picked_keys(scenario: Scenario, key: str) -> list[str]:
    """Every entry that `key` picks, each in its canonical spelling."""
    return [dotted(path) for path in _paths(_spelled_out(scenario, plain(scenario), key), key)]


def _spelled_out(scenario: Scenario, data: Data, key: str) -> Data:
    """`data`, with the short form that `key` reaches into written out as a list."""
    periods = scenario.horizon.periods
    steps = [a or b for a, b in _STEP.findall(f".{key.strip()}")]
    if len(steps) < 3:
        return data
    table, name = data.get(steps[0]), steps[1]
    if not isinstance(table, dict) or isinstance(table.get(name), list):
        return data
    if steps[0] == "plant" and name in SCHEDULE_KEYS:
        table[name] = [table.get(name, 0.0)] * (periods - 1)
    elif steps[0] == "input" and name in ("basis", "seasonality"):
        table[name] = [table.get(name, float(name == "seasonality"))] * periods
    elif steps[:2] == ["correlation", "matrix"]:
        data["correlation"] = {"matrix": correlation_matrix(scenario).tolist()}
    return data


def _paths(data: Data, key: str) -> list[Path]:
    paths = list(_walk(data, Scenario, f".{key.strip()}", ()))
    if not paths:
        raise ScenarioError("This scenario has no such entries. Choose another key.", key)
    return paths


def _walk(node: Any, table: type[BaseModel] | None, rest: str, path: Path) -> Iterator[Path]:
    if not rest:
        yield path
    elif isinstance(node, list):
        indexes, rest = _pick(node, table, rest, path)
        for index in indexes:
            yield from _walk(node[index], table, rest, (*path, index))
    elif isinstance(node, dict) and table and (step := _STEP.match(rest)):
        name = step[1] or step[2] or ""
        if name not in keys_of(table):
            raise unknown_key((*path, name))
        yield from _walk(node.get(name), keys_of(table)[name], rest[step.end() :], (*path, name))
    else:
        raise ScenarioError(f"Has no part {shown(rest)} in this scenario. Check the key.", dotted(path))


def _pick(items: list[Any], table: type[BaseModel] | None, rest: str, path: Path) -> tuple[list[int], str]:
    """The entries that the start of `rest` picks, and what is left of it."""
    step = _STEP.match(rest)
    word, after = (step[1] or step[2] or "", rest[step.end() :]) if step else (rest, "")
    if word in ("", "*"):
        return list(range(len(items))), after
    if re.fullmatch(r"-?[0-9]{1,6}", word) and -len(items) <= int(word) < len(items):
        return [int(word) % len(items)], after
    names = [str(item.get("name", "")) for item in items if isinstance(item, dict)]
    # Longest first, as a name may hold dots and begin with another.
    for name in sorted(filter(None, names), key=len, reverse=True):
        if found := re.match(rf"(\.{re.escape(name)}|\[{re.escape(name)}\])(?=$|[.\[])", rest, re.IGNORECASE):
            return [index for index, other in enumerate(names) if other == name], rest[found.end() :]
    if len(items) == 1 and table and word in keys_of(table):
        return [0], rest
    by_name = f" {suggestion(word, names)}" if any(names) else ""
    by_position = f"Positions run from 0 to {len(items) - 1}." if items else "It is empty."
    raise ScenarioError(f"Has no entry {shown(word)}. {by_position}{by_name}", dotted(path))


def _assign(scenario: Scenario, data: Data, path: Path, value: Any) -> None:
    parent: Any = data
    for step in path[:-1]:
        parent = parent[step]
    last = path[-1]
    if value is None and isinstance(last, str):
        parent.pop(last, None)
        return
    if last == "month" and _named_after_month(parent):
        del parent["name"]  # It was the month's, and will be the new month's.
    parent[last] = value
    for other in _REPLACES.get(str(last), ()):
        parent.pop(other, None)
    if path[0] == "correlation" and len(path) == 4:
        data["correlation"][path[1]][path[3]][path[2]] = value
    _match_todays_price(scenario, data["input"], path)


def _named_after_month(contract: Data) -> bool:
    try:
        return contract.get("name") == month_label(contract.get("month", ""))
    except ValueError:
        return False


def _match_todays_price(scenario: Scenario, source: Any, path: Path) -> None:
    if path[:2] not in (("input", "price"), ("input", "expected_prices")):
        return
    expected = source.get("expected_prices")
    if expected is None or not hasattr(expected, "__len__") or len(expected) == 0 or "price" not in source:
        return
    if path[1] == "price":
        source["expected_prices"] = [source["price"], *list(expected)[1:]]
    elif source["price"] == scenario.input.price:
        source["price"] = next(iter(expected))


def _read(scenario: Scenario, path: Path) -> Any:
    node: Any = scenario
    for depth, step in enumerate(path):
        if isinstance(step, str):
            node = getattr(node, "yield_" if step == "yield" else step)
        elif node is None and path[depth - 1] == "matrix":
            node = tuple(correlation_matrix(scenario)[step].tolist())
        elif isinstance(node, tuple):
            node = node[step]
    return node

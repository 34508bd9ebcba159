"""Reading and changing a scenario by dotted key.

A list entry is picked by position from 0 (`outputs[1].yield`, `outputs.1.yield`) or by name (`outputs.Oil.yield`), and
`[]` or `*` picks them all (`outputs[].contracts[].volatility`).
"""

import functools
import operator
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...base.errors import ScenarioError, shown, suggestion
from ...quotes.calendar import month_label
from ..schema.book_rows import Book
from ..schema.correlation import correlation_matrix
from ..schema.declarations import KeyPath, Member, Table, dotted, members
from ..schema.model import Data, Scenario, build_scenario, build_table, editable, plain, unknown_key
from ..schema.prices import expected_input_prices
from ..schema.tables import QUOTED_KEYS, commodity_path
from ..schema.values import is_list, matrix
from .carrying import renamed_book
from .timeline import with_horizon

_STEP = re.compile(r"\[([^\]]*)\]|\.([^.\[]*)")


def edit(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A copy with these values, validated as a whole. None restores a key's default.

    One entry of a matrix sets its mirror too, one period of a constant schedule makes it a list, and today's price
    and the first expected price move together. A new `horizon.periods` takes schedules and curves along, unless
    the other changes see to that. A price that is set counts as today's.
    """
    try:
        return _changed(scenario, changes)
    except ScenarioError:
        if changes.get("horizon.periods") is None:
            raise
    return _changed(with_horizon(scenario, changes["horizon.periods"]), changes)


def _changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    data, paths = editable(scenario), []
    for key, value in changes.items():
        for path in _paths(scenario, data, key):
            _assign(scenario, data, path, value if path[0] == "book" and len(path) < 4 else plain(value))
            paths.append(path)
    if data.get("book") is scenario.book:
        data["book"] = _with_new_names(scenario, data, paths)
    # A month that has expired is set aside when a scenario opens, but refused when it is typed.
    return build_table(Scenario, data, ()) if any(key.endswith(".month") for key in changes) else build_scenario(data)


def _with_new_names(scenario: Scenario, data: Data, paths: list[KeyPath]) -> Book:
    commodities: dict[int, str | None] = {}
    contracts = {}
    for index, commodity in enumerate(scenario.commodities):
        own = commodity_path(index)
        for position in (None, *range(len(commodity.contracts))):
            path = (*own, "name") if position is None else (*own, "contracts", position, "name")
            if path in paths and isinstance(name := _entry(data, path[:-1]).get("name"), str):
                if position is None:
                    commodities[index] = name
                else:
                    contracts[index, position] = name
    return renamed_book(scenario, commodities, contracts)


def _entry(node: Any, path: KeyPath) -> Any:
    return functools.reduce(operator.getitem, path, node)


def value_at(scenario: Scenario, key: str) -> Any:
    """The value as the scenario holds it: None if unset, and a tuple for a list or for a key that picks several."""
    values = [_read(scenario, path) for path in _paths(scenario, editable(scenario), key)]
    return values[0] if len(values) == 1 else tuple(values)


def canonical_key(scenario: Scenario, key: str) -> str:
    """The spelling that `ScenarioError.key` uses; of the first, for a key that picks several."""
    return picked_keys(scenario, key)[0]


def picked_keys(scenario: Scenario, key: str) -> list[str]:
    """Every entry that `key` picks, each in its canonical spelling."""
    return [dotted(path) for path in _paths(scenario, editable(scenario), key)]


def _paths(scenario: Scenario, data: Data, key: str) -> list[KeyPath]:
    """The entries that `key` picks. A short form that it reaches into is written out in `data` as a list."""

    def walk(node: Any, table: type[Table] | None, rest: str, path: KeyPath) -> Iterator[KeyPath]:
        if not rest:
            yield path
        elif isinstance(node, list):
            indexes, rest = _pick(node, table, rest, path)
            for index in indexes:
                if rest and isinstance(node[index], Table):
                    node[index] = plain(node[index])
                yield from walk(node[index], table, rest, (*path, index))
        elif isinstance(node, dict) and table and (step := _STEP.match(rest)):
            name, rest = step[1] or step[2] or "", rest[step.end() :]
            if name not in members(table):
                raise unknown_key((*path, name))
            if rest and not isinstance(node.get(name), list):
                _spell_out(scenario, node, name, members(table)[name])
            yield from walk(node.get(name), members(table)[name].holds, rest, (*path, name))
        else:
            raise ScenarioError(f"Has no part {shown(rest)} in this scenario. Check the key.", dotted(path))

    if paths := list(walk(data, Scenario, f".{key.strip()}", ())):
        return paths
    raise ScenarioError("This scenario has no such entries. Choose another key.", key)


def _spell_out(scenario: Scenario, table: Data, name: str, member: Member) -> None:
    given, schedule = table.get(name), member.declared.schedule if member.declared else None
    if isinstance(given, Book):
        table[name] = {key: list(rows) for key, rows in given.lists.items()}
    elif member.holds and given is None:
        table[name] = {}
    elif member.holds and isinstance(given, tuple):
        table[name] = list(given)
    elif name == "matrix":
        table |= {name: correlation_matrix(scenario).tolist(), "commodities": None, "maturity_decay": None}
    elif schedule and (value := table.get(name, schedule.neutral)) is not None:
        table[name] = [value] * schedule.length(scenario.horizon.periods)
    elif name == "basis" and member.declared and member.declared.allowed is matrix:
        table[name] = np.eye(len(scenario.commodities)).tolist()


def _pick(items: list[Any], table: type[Table] | None, rest: str, path: KeyPath) -> tuple[list[int], str]:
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
    if len(items) == 1 and table and word in members(table):
        return [0], rest
    by_name = f" {suggestion(word, names)}" if any(names) else ""
    by_position = f"Positions run from 0 to {len(items) - 1}." if items else "It is empty."
    raise ScenarioError(f"Has no entry {shown(word)}. {by_position}{by_name}", dotted(path))


def _assign(scenario: Scenario, data: Data, path: KeyPath, value: Any) -> None:
    parent: Any = data
    table: type[Table] = Scenario
    for step in path[:-1]:
        parent = parent[step]
        table = (isinstance(step, str) and members(table)[step].holds) or table
    last = path[-1]
    if value is None and isinstance(last, str):
        parent.pop(last, None)
        return
    if last == "month" and _named_after_month(parent):
        del parent["name"]  # It was the month's, and will be the new month's.
    parent[last] = value
    declared = members(table)[last].declared if isinstance(last, str) else None
    for other in declared.replaces if declared else ():
        parent.pop(other, None)
    if declared and declared.schedule and not is_list(value) and "rest_of_year" in parent:
        parent["rest_of_year"] = [row for row in parent["rest_of_year"] if row["key"] != last]
    if path[0] == "correlation" and len(path) == 4:
        data["correlation"][path[1]][path[3]][path[2]] = value
    _match_todays_price(scenario, data["input"], path)


def _named_after_month(contract: Data) -> bool:
    try:
        return contract.get("name") == month_label(contract.get("month", ""))
    except ValueError:
        return False


def _match_todays_price(scenario: Scenario, source: Any, path: KeyPath) -> None:
    if path[:2] not in (("input", "price"), ("input", "expected_prices")):
        return
    expected = source.get("expected_prices")
    if not is_list(expected) or len(expected) == 0:
        return
    # A new forecast for later periods says nothing of today's price.
    if path[2:] == (0,) or not np.array_equal(expected[0], expected_input_prices(scenario)[0]):
        source.update(dict.fromkeys(QUOTED_KEYS))
    if "price" not in source:
        return
    if path[1] == "price":
        source["expected_prices"] = [source["price"], *list(expected)[1:]]
    elif source["price"] == scenario.input.price:
        source["price"] = next(iter(expected))


def _read(scenario: Scenario, path: KeyPath) -> Any:
    node: Any = scenario
    for depth, step in enumerate(path):
        if isinstance(step, str):
            node = None if node is None else getattr(node, members(node.__class__)[step].attribute)
        elif node is None and path[:2] == ("correlation", "basis"):
            node = tuple(np.eye(len(scenario.commodities))[step].tolist())
        elif node is None and path[depth - 1] == "matrix":
            node = tuple(correlation_matrix(scenario)[step].tolist())
        elif isinstance(node, tuple):
            node = node[step]
    return node

"""How a key is declared, and the one walk over a scenario's values.

A field of a `Table` is annotated with a `Key`, or else holds a table or a list of tables. The docstring below it is its
help. Whatever converts, moves, lists, compares, checks or shows values finds them with `slots`, and names no key.
"""

import functools
import typing
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, NamedTuple, TypeVar

from pydantic import BaseModel, ConfigDict, FailFast, GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema

from . import values

KeyPath = tuple[str | int, ...]
TableType = TypeVar("TableType", bound="Table")
# Stopping at the first bad row spares a file of many bad ones from costing a message for each.
Rows = Annotated[tuple[TableType, ...], FailFast()]


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of unit. `unit` is filled in with the words of the commodity that the value belongs to."""

    unit: str = ""
    is_quantity: bool = False
    is_money: bool = False


FRACTION_A_YEAR = "fraction a year"
PLAIN = Dimension()
QUANTITY = Dimension("{quantity}", is_quantity=True)
FLOW = Dimension("{quantity} a {period}", is_quantity=True)
PRICE = Dimension("{price}", is_money=True)  # moves with the market
AGREED = Dimension("{price}", is_money=True)  # a price that is fixed, and does not
BASIS = Dimension("{price}", is_money=True)  # a gap between two prices
COST = Dimension("{price}", is_money=True)
HOLDING = Dimension("{price} a {period}", is_money=True)
FEE = Dimension("{currency} a lot")  # in whole currency, whatever the price units
YIELD = Dimension("{yield_label}")
VOLATILITY = Dimension(FRACTION_A_YEAR)
PERIOD = Dimension("{period} number")  # counts from today, so it falls as the plan moves on


@dataclass(frozen=True)
class Schedule:
    """A value for each period, or for each but the last if `decisions`. Unless `listed`, one number may stand for all.

    A period that it does not cover takes the same time of year if `seasonal`. Failing that it takes the commonest
    value, of which `usual` picks one, or without `usual` the nearest. `neutral` is what leaving the key out means.
    """

    decisions: bool = False
    listed: bool = False
    seasonal: bool = True
    usual: Callable[[list[float]], float] | None = None
    neutral: float | None = None

    def length(self, periods: int) -> int:
        return periods - 1 if self.decisions else periods


@dataclass(frozen=True)
class Key:
    """All that the rest of the program knows about one key."""

    label: str  # follows the caption of its table, as in "Oil holding cost"
    allowed: Callable[[Any], Any]  # returns the value, or refuses it with a ValueError
    dimension: Dimension = PLAIN
    schedule: Schedule | None = None
    symbol: str = ""  # the paper's
    swept: bool = True  # whether a number is offered for sweeps
    compared: bool = True  # whether a change is listed among the differences
    unset: str = ""  # what leaving it out means, if that is a setting of its own
    in_force: str = ""  # the table's property that gives its value where it is left out
    replaces: tuple[str, ...] = ()  # keys that say the same in another way, so that setting it clears them

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        def check(value: Any) -> Any:
            if value is None and type(None) in typing.get_args(source):
                return None
            if self.unset == "no limit" and isinstance(value, float) and value == float("inf"):
                return None
            if self.schedule and (self.schedule.listed or values.is_list(value)):
                return values.each(self.allowed)(value)
            return self.allowed(value)

        return core_schema.no_info_before_validator_function(check, handler(source))


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True)
    # Whether its lists may hold thousands of rows, which `slots` then leaves out. `scaled` still reaches them.
    in_bulk: ClassVar[bool] = False

    def caption(self, path: KeyPath) -> str:
        """The words that begin the labels of its keys, after those of the tables around it."""
        return ""

    def owner(self, scenario: Any, path: KeyPath) -> int | None:
        """The commodity whose units its values are in. None leaves that of the table around it, at first the input."""
        return None


class Stretch(Table):
    """Part of the schedule `key` that lies beyond the horizon but within the year, and returns as the plan moves on."""

    key: Annotated[str, Key("schedule", values.text, compared=False)]
    first_period: Annotated[int, Key("first period", values.PERIOD_OF_YEAR, compared=False)]
    figures: Annotated[tuple[float, ...], Key("figures", values.each(values.NUMBER), compared=False)]


class Member(NamedTuple):
    """A field of a table: a `declared` key, or else the table or list of tables that it `holds`."""

    attribute: str
    declared: Key | None
    holds: type[Table] | None
    help: str


@functools.cache
def members(table: type[Table]) -> dict[str, Member]:
    """By their names in the file."""
    found = {}
    for name, field in table.model_fields.items():
        declared = next((item for item in field.metadata if isinstance(item, Key)), None)
        held = (kind for kind in (field.annotation, *typing.get_args(field.annotation)) if type(kind) is type(Table))
        member = Member(name, declared, None if declared else next(held), " ".join((field.description or "").split()))
        found[field.alias or name] = member
    return found


class Slot(NamedTuple):
    """One key of one scenario. `value` is None where unset, and `owner` is a position in `scenario.commodities`."""

    path: KeyPath
    declared: Key
    value: Any
    table: Table
    owner: int
    caption: str
    help: str

    @property
    def key(self) -> str:
        return dotted(self.path)

    @property
    def label(self) -> str:
        label = self.declared.label
        return f"{self.caption} {label}".strip() if self.caption else label[0].upper() + label[1:]

    @property
    def in_force(self) -> Any:
        return getattr(self.table, self.declared.in_force) if self.declared.in_force else self.value

    @property
    def stretches(self) -> dict[KeyPath, Stretch]:
        """What its table keeps of this schedule in `rest_of_year`, by path."""
        kept = enumerate(getattr(self.table, "rest_of_year", ()))
        return {(*self.path[:-1], "rest_of_year", index): row for index, row in kept if row.key == self.path[-1]}


@functools.lru_cache(maxsize=32)
def slots(scenario: Table, *dimensions: Dimension) -> tuple[Slot, ...]:
    """Every key, set or not, in the file's order; or only those that are set and have one of these dimensions."""

    def walk(table: Table, path: KeyPath, owner: int, caption: str) -> Iterator[Slot]:
        own, caption = table.owner(scenario, path), f"{caption} {table.caption(path)}".strip()
        owner = owner if own is None else own
        for name, member in members(type(table)).items():
            value = getattr(table, member.attribute)
            if member.declared:
                if not dimensions or (value is not None and member.declared.dimension in dimensions):
                    yield Slot((*path, name), member.declared, value, table, owner, caption, member.help)
            elif isinstance(value, tuple):
                for index, row in enumerate(value):
                    yield from walk(row, (*path, name, index), owner, caption)
            elif value is not None and not value.in_bulk:
                yield from walk(value, (*path, name), owner, caption)

    return tuple(walk(scenario, (), 0, ""))


def slot_at(scenario: Table, key: str) -> Slot:
    """`key` is spelled with positions, as in `outputs[1].yield`."""
    return {slot.key: slot for slot in slots(scenario)}[key]


def rewritten(scenario: TableType, changes: Iterable[tuple[KeyPath, Any]]) -> TableType:
    """A copy with a new value at each path. Nothing is checked."""

    def put(node: Any, path: KeyPath, value: Any) -> Any:
        if not path:
            return value
        if isinstance(step := path[0], int):
            return (*node[:step], put(node[step], path[1:], value), *node[step + 1 :])
        name = members(node.__class__)[step].attribute
        return node.model_copy(update={name: put(getattr(node, name), path[1:], value)})

    for path, value in changes:
        scenario = put(scenario, path, value)
    return scenario


def scaled(scenario: TableType, factor: Callable[[Slot], float], finish: Callable[[float], float]) -> TableType:
    """A copy with each value times its `factor`, and then rounded by `finish`. Nothing is checked."""

    def times(value: Any, by: float) -> Any:
        return tuple(times(item, by) for item in value) if isinstance(value, tuple) else finish(value * by)

    changes = []
    for slot in slots(scenario):
        if slot.value is not None and (by := factor(slot)) != 1:
            changes.append((slot.path, times(slot.value, by)))
            changes += [((*path, "figures"), times(row.figures, by)) for path, row in slot.stretches.items()]
    for name, member in members(type(scenario)).items():
        if member.holds and member.holds.in_bulk:
            for key in members(member.holds):
                if rows := getattr(getattr(scenario, name), key):
                    changes.append(((name, key), _scaled_rows(scenario, (name, key), rows, factor, times)))
    return rewritten(scenario, changes)


def _scaled_rows(
    scenario: Table, path: KeyPath, rows: Sequence[Table], factor: Callable[[Slot], float], times: Callable[..., Any]
) -> tuple[Table, ...]:
    """The first row of each commodity stands for them all, so that factors are asked for once."""
    factors: dict[int, dict[str, float]] = {}
    found = []
    for position, row in enumerate(rows):
        if (owner := row.owner(scenario, path) or 0) not in factors:
            keys = ((name, member.declared) for name, member in members(type(row)).items() if member.declared)
            each = {name: factor(Slot((*path, position, name), key, None, row, owner, "", "")) for name, key in keys}
            factors[owner] = {name: by for name, by in each.items() if by != 1}
        changes = {n: times(value, by) for n, by in factors[owner].items() if (value := getattr(row, n)) is not None}
        found.append(row.model_copy(update=changes) if changes else row)
    return tuple(found)


def dotted(path: Sequence[str | int]) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step[:80]}" for step in path).removeprefix(".")


def per_period(schedule: float | Sequence[float], length: int) -> tuple[float, ...]:
    return tuple(schedule) if isinstance(schedule, Sequence) else (schedule,) * length


def compact(numbers: Sequence[float]) -> float | tuple[float, ...]:
    """One number where all are the same."""
    return numbers[0] if len(set(numbers)) == 1 else tuple(numbers)


def tidy(value: float, digits: int = 12) -> float:
    """To so many significant digits, so that a computed figure reads well in the file."""
    return float(f"{value:.{digits}g}")

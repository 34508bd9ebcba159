"""A scenario laid out for people, as titled blocks on a few sheets.

The blocks follow from the keys' declarations, so a new key finds its own place. A title ends with a tag in square
brackets, by which the block is found again wherever it has been moved: FORM, BY_PERIOD, LIST, or the key of the table
or the matrix that it holds.
"""

import functools
import json
import re
import typing
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..schema.declarations import FRACTION_A_YEAR, Key, KeyPath, Slot, Table, dotted, members
from ..schema.display import units_of
from ..schema.model import Scenario
from ..schema.tables import QUOTED_KEYS

SHEETS = ("Plant", "Periods", "Curves", "Basis", "Correlations", "Book")
FORM, BY_PERIOD, LIST = "values", "by period", "list"
VALUE, UNIT, KEY, DATE, ROW_UNITS = "Value", "Unit", "Key", "Date", "Units"
PERIOD, NUMBER, WITH = "Period", "Number", "With"
FORM_HEADINGS = ("Input", VALUE, UNIT, KEY, "Meaning")
NO_LIMIT = "no limit"
_ASSUMED = "Starting figures that Crushplan assumed"
# The keys' own help tells what the dashboard does to other values when these change.
_UNLIKE_THE_DASHBOARD = {
    "periods": "How many periods the plan covers, today included. Each curve must reach the last.",
    "start_date": "The day of period 1. Changing it here shifts no schedule and no deal: move on in the dashboard.",
    "currency": "The money that every price and cost is in. Changing it here converts nothing.",
    "unit": "The unit of its stocks and quantities. Changing it here converts nothing.",
    "price_unit": "The unit of its prices, basis and costs. Changing it here converts nothing.",
    "yield_unit": "Such as lb/bu, or % by weight. Changing it here converts nothing.",
    "lot_size": "The size of one futures lot, for the hedge. Blank takes the exchange's, if it has one.",
    "discount_factor": "What money one period from now is worth today. Give this or the interest rate.",
    "annual_interest_rate": "What money tied up in stock costs you. Give this or the discount factor.",
    "sale": "prompt: at the cash price, as it is made or from its tank. forward: only on the contracts' last days.",
}
_SPOT_KEYS = ("price", "volatility", "mean_reversion", "long_run_price", "seasonality", "expected_prices", *QUOTED_KEYS)


class Shape(NamedTuple):
    """What a key holds: values of one `kind`, a type or a class of table, in lists that are `depth` deep."""

    kind: type
    depth: int


class Field(NamedTuple):
    """A cell for the planner to fill. Every other cell of a block is a label."""

    value: Any
    kind: type
    is_fraction: bool = False


@dataclass
class SheetBlock:
    """`units` has each unit that the block states, by the key that it is stated for."""

    sheet: str
    title: str
    tag: str
    headings: list[str]
    rows: list[list[Any]] = field(default_factory=list)
    note: str = ""
    units: dict[str, str] = field(default_factory=dict)


@functools.cache
def shape_of(table: type[Table], name: str) -> Shape:
    """For a schedule that may be one number, the shape of that number."""
    kind, depth = table.model_fields[members(table)[name].attribute].annotation, 0
    while arguments := typing.get_args(kind):
        depth += typing.get_origin(kind) is tuple
        kind = type(arguments[0]) if typing.get_origin(kind) is typing.Literal else arguments[0]
    return Shape(typing.cast(type, kind), depth)


@functools.cache
def columns_of(table: type[Table]) -> dict[str, Key]:
    """A list of tables has a column for each key. The names that a row cannot do without come first."""
    keys = {name: member for name, member in members(table).items() if member.declared}

    def is_required_name(name: str) -> bool:
        return shape_of(table, name).kind is str and table.model_fields[keys[name].attribute].is_required()

    return {name: typing.cast(Key, keys[name].declared) for name in sorted(keys, key=is_required_name, reverse=True)}


def heading_of(name: str, declared: Key) -> str:
    return _capitalised(declared.label or name)


def blocks_of(scenario: Scenario) -> list[SheetBlock]:
    """In the order of the sheets, and on each the single values first."""
    forms: dict[tuple[str, str], SheetBlock] = {}
    series: dict[tuple[str, str], list[Slot]] = {}
    others = []
    for slot in _slots(scenario, scenario, (), 0, ""):
        shape, sheet = shape_of(type(slot.table), str(slot.path[-1])), _sheet(slot)
        if slot.value in (None, ()) and not _is_offered(slot, shape):
            continue
        if issubclass(shape.kind, Table):
            others.append(_table(scenario, slot, shape.kind))
        elif shape.depth == 2:
            others.append(_matrix(scenario, slot))
        elif shape.depth == 1 and not slot.declared.schedule:
            series.setdefault((sheet, _capitalised(slot.declared.label)), []).append(slot)
        else:
            if slot.declared.schedule:
                series.setdefault((sheet if sheet == "Basis" else "Periods", ""), []).append(slot)
            if shape.depth == 0:
                title = _section(slot, sheet)
                form = forms.setdefault((sheet, title), SheetBlock(sheet, title, FORM, list(FORM_HEADINGS)))
                form.units[slot.key] = unit = _unit(scenario, slot)
                value = _field(_single(slot), shape, slot.declared)
                form.rows.append([slot.label, value, unit, slot.key, _meaning(slot)])
    lists = [_series(scenario, sheet, title, columns) for (sheet, title), columns in series.items()]

    def position(block: SheetBlock) -> tuple[int, bool, bool]:
        return SHEETS.index(block.sheet), block.title == _ASSUMED, block.tag == BY_PERIOD

    return sorted([*forms.values(), *others, *lists], key=position)


def _is_offered(slot: Slot, shape: Shape) -> bool:
    """Whether a key that is not set gets cells to fill. Not if Crushplan keeps it for itself, or it cannot apply."""
    name = slot.path[-1]
    if "assumed" in slot.path or name == "rest_of_year":
        return False
    if name in _SPOT_KEYS and getattr(slot.table, "contracts", None):
        return False
    if name == "contracts":
        return len(slot.path) == 2
    if shape.depth == 2:
        return not slot.declared.replaces
    return bool(slot.help or slot.declared.compared)


def _single(slot: Slot) -> Any:
    """A schedule's value in most periods, if it has one. Only the periods that differ are then listed."""
    if not isinstance(slot.value, tuple):
        return slot.value
    usual, count = Counter(slot.value).most_common(1)[0]
    is_usual = slot.declared.schedule and not slot.declared.schedule.listed and count > len(slot.value) / 2
    return usual if is_usual and count < len(slot.value) else None


def _slots(scenario: Scenario, table: Table, path: KeyPath, owner: int, caption: str) -> Iterator[Slot]:
    """Like `slots`, but a list of simple rows is one slot, and a table that is left out has its keys all unset."""
    own, caption = table.owner(scenario, path), f"{caption} {table.caption(path)}".strip()
    owner = owner if own is None else own
    for name, member in members(type(table)).items():
        value, here = getattr(table, member.attribute), (*path, name)
        if member.holds is None or (isinstance(value, tuple) and is_flat(member.holds)):
            label = name.removeprefix("procurement_").replace("_", " ")
            yield Slot(here, member.declared or Key(label, str), value, table, owner, caption, member.help)
        elif isinstance(value, tuple):
            for index, row in enumerate(value):
                yield from _slots(scenario, row, (*here, index), owner, caption)
        else:
            inner = _slots(scenario, member.holds() if value is None else value, here, owner, caption)
            yield from (slot._replace(value=None) for slot in inner) if value is None else inner


def is_flat(table: type[Table]) -> bool:
    return all(member.declared for member in members(table).values())


def _sheet(slot: Slot) -> str:
    top, name = slot.path[0], str(slot.path[-1])
    if "assumed" in slot.path:
        return "Plant"
    if top == "book":
        return "Book"
    if top == "correlation":
        return "Correlations"
    if "basis" in name or name == "bids":
        return "Basis"
    if name == "rest_of_year":
        return "Periods"
    return "Curves" if name in (*_SPOT_KEYS, "contracts", "expired") else "Plant"


def _section(slot: Slot, sheet: str) -> str:
    if "assumed" in slot.path:
        return _ASSUMED
    if sheet != "Plant":
        return "Prices with no contracts" if sheet == "Curves" else sheet
    return slot.caption or (str(slot.path[0]).capitalize() if slot.path[1:] else "Scenario")


def _meaning(slot: Slot) -> str:
    blank = f"Blank means {slot.declared.unset}." if slot.declared.unset else ""
    varies = "It can also be set by period." if slot.declared.schedule else ""
    if isinstance(slot.value, tuple):
        varies = "It is set by period." if _single(slot) is None else "Some periods have their own value."
    # The dashboard's advice on typing a percentage does not hold in every cell.
    about = _UNLIKE_THE_DASHBOARD.get(str(slot.path[-1])) or re.sub(r": type .*", ".", slot.help)
    return " ".join(filter(None, (about, blank, varies)))


def _unit(scenario: Scenario, slot: Slot) -> str:
    return units_of(scenario).of(slot).replace(FRACTION_A_YEAR, "a year")


def _field(value: Any, shape: Shape, declared: Key) -> Field:
    if isinstance(value, tuple):
        return Field(json.dumps(value, ensure_ascii=False, default=str), str)
    return Field(NO_LIMIT if value == float("inf") else value, shape.kind, declared.dimension.unit == FRACTION_A_YEAR)


def _with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def _capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def _table(scenario: Scenario, slot: Slot, row_type: type[Table]) -> SheetBlock:
    block, columns = SheetBlock(_sheet(slot), slot.label, slot.key, []), columns_of(row_type)
    # The rows of some tables each have a commodity of their own.
    mixed = row_type.owner is not Table.owner
    for name, declared in columns.items():
        unit = "" if mixed else _unit(scenario, slot._replace(declared=declared))
        block.units[f"{slot.key}.{name}"] = unit
        block.headings.append(_with_unit(heading_of(name, declared), unit))
    block.headings += [ROW_UNITS] * mixed
    if mixed:
        block.note = "A row's quantity and prices are in its commodity's units. Leave Units blank in a new row."
    for index, row in enumerate(slot.value):
        values = (getattr(row, members(row_type)[name].attribute) for name in columns)
        cells = zip(values, columns.items(), strict=True)
        block.rows.append([_field(value, shape_of(row_type, name), declared) for value, (name, declared) in cells])
        if mixed:
            of = units_of(scenario).commodities[row.owner(scenario, slot.path) or 0]
            block.units[dotted((*slot.path, index))] = unit = f"{of.quantity}, {of.price}"
            block.rows[-1].append(unit)
    empty = [_field(None, shape_of(row_type, name), declared) for name, declared in columns.items()]
    block.rows += [empty] * 2
    return block


def _matrix(scenario: Scenario, slot: Slot) -> SheetBlock:
    """The lower triangle, as each entry above it is its mirror's."""
    every, correlated = scenario.commodities, [scenario.commodities[index] for index in scenario.correlated]
    prices = [f"{of.name} {name}" for of in correlated for name in [row.name for row in of.contracts] or ["spot"]]
    choices = {"matrix": prices, "commodities": [of.name for of in correlated]}
    names = choices.get(str(slot.path[-1]), [of.name for of in every])
    # A label may stand alone in its row, and must not then pass for a title.
    names = [name.replace("[", "(").replace("]", ")") for name in names]
    entries: Sequence[Sequence[Any]] = slot.value or [[None] * len(names)] * len(names)
    block = SheetBlock(_sheet(slot), slot.label, slot.key, [WITH, *names])
    for row, name in enumerate(names):
        shown = (
            column for column in range(len(names)) if column <= row or entries[row][column] != entries[column][row]
        )
        fields = {column: Field(entries[row][column], float) for column in shown}
        block.rows.append([name, *map(fields.get, range(len(names)))])
    return block


def _listed(slot: Slot) -> dict[int, Any]:
    """By position, the entries of a list that its single value does not cover."""
    single, entries = _single(slot), slot.value if isinstance(slot.value, tuple) else ()
    return {position: value for position, value in enumerate(entries) if value != single}


def _series(scenario: Scenario, sheet: str, title: str, columns: list[Slot]) -> SheetBlock:
    """Lists side by side. Those with no `title` are schedules."""
    units, periods = units_of(scenario), scenario.horizon.periods
    given = [_listed(slot) for slot in columns]
    if title:
        block = SheetBlock(sheet, title, LIST, [NUMBER], note=columns[0].help)
        lengths = [max(len(values), 12) for values in given]
    else:
        block = SheetBlock(sheet, f"{units.period_word.title()} by {units.period_word}", BY_PERIOD, [PERIOD, DATE])
        block.note = "Fill in only the periods that differ: a blank takes the key's single value, if it has one."
        lengths = [slot.declared.schedule.length(periods) if slot.declared.schedule else 0 for slot in columns]
    kinds = [shape_of(type(slot.table), str(slot.path[-1])).kind for slot in columns]
    for slot in columns:
        block.units[slot.key] = _unit(scenario, slot)
        block.headings.append(f"{_with_unit(slot.label, block.units[slot.key])} [{slot.key}]")
    for row in range(max(lengths)):
        cells = zip(given, kinds, lengths, strict=True)
        fields = [Field(values.get(row), kind) if row < size else None for values, kind, size in cells]
        block.rows.append([row + 1, *([] if title else [units.period_labels[row]]), *fields])
    return block

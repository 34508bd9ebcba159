"""A workbook back to its scenario. Blocks are found by their titles, and columns by their headings."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, pairwise, takewhile
from typing import Any, NamedTuple

from ...base.errors import ScenarioError, shown, suggestion
from ..schema import values
from ..schema.declarations import Key, KeyPath, Table, dotted, members
from ..schema.model import Data, Scenario, build_scenario, unknown_key
from . import workbook_layout as layout
from .workbook_cells import CellPlace, Filled, Row, rows_by_sheet, value_of
from .workbook_layout import Shape, shape_of

_TAG = re.compile(r"(?<= )\[([\w. ]+(?:\[\d+\][\w.]*)*)\]$")
_UNIT = re.compile(r" \(([^()]*)\)$")
_POSITION_IN_REASON = re.compile(r"(?:Period|Month|Row) (\d+): (?:Column (\d+): )?")
_NOT_A_SCENARIO = (
    "Holds no scenario. A workbook of results or prices cannot be opened as one: start from a scenario that Crushplan "
    "saved as a workbook."
)


def read_workbook_scenario(content: bytes, source: str = "") -> Scenario:
    """Errors name the sheet and the cell."""
    try:
        return _WorkbookReader(content).scenario()
    except ScenarioError as error:
        raise ScenarioError(error.reason, error.key, source) from None


class _FoundBlock(NamedTuple):
    title: Filled
    tag: str
    headings: Row
    rows: list[Row]

    def column_headed(self, *headings: str) -> int:
        """0 if there is none."""
        wanted = [heading.casefold() for heading in headings]
        return next((column for column, cell in self.headings.items() if cell.words.casefold() in wanted), 0)

    def place(self, row: Row, column: int) -> CellPlace:
        return next(iter(row.values())).place._replace(column=column)


class _Named(NamedTuple):
    """A key that a cell names."""

    path: KeyPath
    declared: Key
    shape: Shape


class _WorkbookReader:
    def __init__(self, content: bytes) -> None:
        self.sheets = rows_by_sheet(content)
        self.given: dict[KeyPath, Any] = {}
        # By key: the cell of every value, given or blank, and the cells that state a unit.
        self.places: dict[str, CellPlace] = {}
        self.stated_units: list[tuple[str, CellPlace, str]] = []
        self.matrix_labels: dict[str, list[Filled]] = {}
        self.lists: dict[KeyPath, tuple[_Named, CellPlace, dict[int, Any]]] = {}

    def scenario(self) -> Scenario:
        if not any(_tag_of(row) for rows in self.sheets.values() for row in rows):
            raise ScenarioError(_NOT_A_SCENARIO)
        blocks = [block for name, rows in self.sheets.items() for block in _blocks(name, rows)]
        for block in sorted(blocks, key=lambda block: block.tag != layout.FORM):
            if block.tag == layout.FORM:
                self._read_form(block)
            elif block.tag in (layout.BY_PERIOD, layout.LIST):
                self._read_series(block)
            else:
                named = _named(block.tag, block.title)
                self._claim(named.path, block.title.place)
                (self._read_table if issubclass(named.shape.kind, Table) else self._read_matrix)(block, named)
        for named, heading, entries in self.lists.values():
            self._join_list(named, heading, entries)
        try:
            scenario = build_scenario(_nested(self.given))
        except ScenarioError as error:
            raise self._located(error) from None
        laid_out = layout.blocks_of(scenario)
        self._check_units(laid_out)
        self._check_matrix_order(laid_out)
        return scenario

    def _claim(self, path: KeyPath, place: CellPlace) -> None:
        if (earlier := self.places.setdefault(dotted(path), place)) != place:
            raise place.refuse(f"Is given twice. Keep this one, or that in {earlier}.", dotted(path))

    def _read_form(self, block: _FoundBlock) -> None:
        key_at, value_at, unit_at = map(block.column_headed, (layout.KEY, layout.VALUE, layout.UNIT))
        if not key_at or not value_at:
            raise block.title.place.refuse(
                f"Needs the headings {layout.VALUE} and {layout.KEY} below it. Put them back."
            )
        for row in block.rows:
            if key_at not in row:
                if value_at in row:
                    raise block.place(row, key_at).refuse(
                        "The value in this row has no key. Put it back, or clear the row."
                    )
                continue
            named = _named(row[key_at].words, row[key_at])
            if named.shape.depth or issubclass(named.shape.kind, Table):
                raise row[key_at].place.refuse(
                    "Takes more than one value, so it has a block of its own.", dotted(named.path)
                )
            self._claim(named.path, block.place(row, value_at))
            if value_at in row:
                self.given[named.path] = value_of(row[value_at], named.shape.kind, named.declared, dotted(named.path))
                if unit_at in row:
                    self.stated_units.append((dotted(named.path), row[unit_at].place, row[unit_at].words))
        if "format" in self.places and (version := self.given.get(("format",))):
            # A newer workbook is bound to hold unknown keys, and its format is the real cause.
            try:
                values.file_format(version if isinstance(version, int) and version > 0 else 1)
            except ScenarioError as error:
                raise self._located(error) from None

    def _read_series(self, block: _FoundBlock) -> None:
        first = block.column_headed(layout.PERIOD, layout.NUMBER) or min(block.headings, default=0)
        columns = {}
        for column, heading in block.headings.items():
            if tag := _TAG.search(heading.words):
                columns[column] = named = _named(tag[1], heading)
                if issubclass(named.shape.kind, Table) or not (named.shape.depth == 1 or named.declared.schedule):
                    raise heading.place.refuse("Takes one value, not a list.", tag[1])
                if named.path in self.lists:
                    raise heading.place.refuse(f"Is given twice. Keep this or {self.lists[named.path][1]}.", tag[1])
                self.lists[named.path] = (named, heading.place, {})
                self._note_unit(tag[1], heading, heading.words[: tag.start()].strip())
        _refuse_strays(
            block,
            {first, block.column_headed(layout.DATE), *columns},
            "Has lost the key in square brackets that ends it. Put it back.",
        )
        seen = set()
        for row in block.rows:
            if not columns.keys() & row.keys() and first not in row:
                continue
            number = row[first].words.removesuffix(".0") if first in row else ""
            if not re.fullmatch(r"[1-9]\d{0,3}", number) or number in seen:
                if not columns.keys() & row.keys():
                    continue
                raise block.place(row, first).refuse("Must number its row: 1, 2, 3 and so on, each once.")
            seen.add(number)
            for column, named in columns.items():
                self.places[dotted((*named.path, int(number) - 1))] = block.place(row, column)
                if column in row:
                    self.lists[named.path][2][int(number) - 1] = value_of(
                        row[column], named.shape.kind, named.declared, dotted(named.path)
                    )

    def _join_list(self, named: _Named, heading: CellPlace, entries: dict[int, Any]) -> None:
        """A schedule's blank periods take its single value."""
        key, single, length = dotted(named.path), self.given.get(named.path), max(entries, default=-1) + 1
        if not entries:
            return
        periods = self.given.get(("horizon", "periods"))
        if named.declared.schedule and isinstance(periods, int) and 0 < periods <= values.MAX_PERIODS:
            length = named.declared.schedule.length(periods)
            if beyond := [position for position in entries if position >= length]:
                reason = f"Is beyond the {length} periods that a horizon of {periods} needs. Clear it and any below it."
                raise self.places[f"{key}[{min(beyond)}]"].refuse(reason, key)
        blanks = [position for position in range(length) if position not in entries]
        if single is not None and not blanks:
            raise self.places[key].refuse(
                f"Is not used, as every period has its own value under {heading}. Clear one or the other.", key
            )
        if single is None and blanks:
            place = self.places.get(f"{key}[{blanks[0]}]", heading)
            raise place.refuse(f"Has no value for number {blanks[0] + 1} of {length}. Fill it in.", key)
        self.places |= {f"{key}[{position}]": self.places[key] for position in blanks} | {key: heading}
        self.given[named.path] = [entries.get(position, single) for position in range(length)]

    def _read_table(self, block: _FoundBlock, named: _Named) -> None:
        row_type: type[Table] = named.shape.kind
        keys = layout.columns_of(row_type)
        headings = {layout.heading_of(name, declared): name for name, declared in keys.items()}
        known = {words.casefold(): name for words, name in (headings | {name: name for name in keys}).items()}
        columns: dict[str, int] = {}
        units_at = 0
        for column, heading in block.headings.items():
            words = _UNIT.sub("", heading.words).casefold()
            if name := known.get(words):
                if columns.setdefault(name, column) != column:
                    raise heading.place.refuse("Heads two columns. Keep one.")
                self._note_unit(f"{block.tag}.{name}", heading, heading.words)
            elif words == layout.ROW_UNITS.casefold():
                units_at = column
        _refuse_strays(block, {units_at, *columns.values()}, "Is no heading of this table.", list(headings))
        rows = [row for row in block.rows if row.keys() & columns.values()]
        if len(rows) > values.MAX_BOOK_ROWS:
            raise block.title.place.refuse(f"Has over {values.MAX_BOOK_ROWS:,} rows, which is the limit.", block.tag)
        for index, row in enumerate(rows):
            here, entries = f"{dotted(named.path)}[{index}]", self.given.setdefault(named.path, [])
            self.places[here] = start = block.place(row, min(columns.values()))
            entries.append({})
            for name, column in columns.items():
                self.places[f"{here}.{name}"] = CellPlace(start.sheet, start.row, column)
                if column in row:
                    entries[-1][name] = _table_value(
                        row[column], shape_of(row_type, name), keys[name], f"{here}.{name}"
                    )
            if units_at in row:
                self.stated_units.append((here, row[units_at].place, row[units_at].words))

    def _read_matrix(self, block: _FoundBlock, named: _Named) -> None:
        """A blank entry is its mirror's."""
        if named.shape.depth != 2:
            raise block.title.place.refuse("Is no table. Give it among the single values.", block.tag)
        first = block.column_headed(layout.WITH) or min(block.headings, default=0)
        step = 1 if first + 1 in block.headings else -1
        columns = list(takewhile(block.headings.__contains__, count(first + step, step)))
        rows = [row for row in block.rows if row.keys() & columns]
        if not rows:
            return
        self.matrix_labels[block.tag] = [block.headings[column] for column in columns]
        if len(rows) != len(columns) or len(rows) > values.MAX_PERIODS:
            reason = f"Has {len(rows)} rows and {len(columns)} columns. It needs a row for each column."
            raise block.title.place.refuse(reason, block.tag)
        for row, column in zip(rows, columns, strict=True):
            if first not in row or row[first].words.casefold() != block.headings[column].words.casefold():
                reason = f"Must be {shown(block.headings[column].words)}: the rows go in the order of the columns."
                raise block.place(row, first).refuse(reason, block.tag)

        def entry(down: int, across: int) -> Any:
            cell = rows[down].get(columns[across]) or rows[across].get(columns[down])
            if cell is None:
                place = block.place(rows[max(down, across)], columns[min(down, across)])
                raise place.refuse("Is blank. Type the correlation, or 0 for none.", block.tag)
            self.places[dotted((*named.path, down, across))] = cell.place
            return value_of(cell, float, named.declared, block.tag)

        self.given[named.path] = [[entry(down, across) for across in range(len(rows))] for down in range(len(rows))]

    def _note_unit(self, key: str, heading: Filled, words: str) -> None:
        if unit := _UNIT.search(words):
            self.stated_units.append((key, heading.place, unit[1]))

    def _check_units(self, laid_out: list[layout.SheetBlock]) -> None:
        """Retyping a unit beside a number converts nothing. Labels that are all alike are merely out of date."""
        true = {key: unit for block in laid_out for key, unit in block.units.items()}
        stated = defaultdict(list)
        for key, place, unit in self.stated_units:
            if true.get(key):
                stated[true[key]].append((key, place, unit))
        for unit, labels in stated.items():
            if len(labels) > 1 and len({_squeezed(words) for *_, words in labels}) == 1:
                continue
            for key, place, words in labels:
                if _squeezed(words) != _squeezed(unit):
                    reason = (
                        f"Says {shown(words)}, but the scenario takes this in {shown(unit)}. Put the number in that "
                        "unit and correct this label, or change the commodity's units on the Plant sheet."
                    )
                    raise place.refuse(reason, key)

    def _check_matrix_order(self, laid_out: list[layout.SheetBlock]) -> None:
        """Entries go by position. A label that names nothing is merely out of date, as after a renaming."""
        for block in laid_out:
            labels, names = self.matrix_labels.get(block.tag, []), block.headings[1:]
            if len(labels) != len(names):
                continue
            for label, name in zip(labels, names, strict=True):
                if _squeezed(label.words) != _squeezed(name) and _squeezed(label.words) in map(_squeezed, names):
                    reason = (
                        f"Is where {shown(name)} belongs. Put the rows and columns in the order of the other sheets."
                    )
                    raise label.place.refuse(reason, block.tag)

    def _located(self, error: ScenarioError) -> ScenarioError:
        """At the cell of the key, or of the nearest thing that holds it or that it holds."""
        key, reason = (
            error.key,
            error.reason.replace(" in quotes", "").replace("without quotes, units", "without units"),
        )
        if found := _POSITION_IN_REASON.match(reason):
            key += "".join(f"[{int(number) - 1}]" for number in found.groups() if number)
        while key and key not in self.places:
            inner = next((own for own in self.places if own.startswith((f"{key}.", f"{key}["))), None)
            key = inner or re.sub(r"(^|\.)[^.\[]*$|\[[^\[]*$", "", key, count=1)
        return self.places[key].refuse(reason, error.key) if key else ScenarioError(reason, error.key)


def _blocks(sheet: str, rows: list[Row]) -> Iterator[_FoundBlock]:
    """Notes may follow a title, and then come the headings, which are the first cells side by side."""
    tags = {index: tag for index, row in enumerate(rows) if (tag := _tag_of(row))}
    starts = list(tags)
    if starts or sheet in layout.SHEETS:
        for row in rows[: starts[0] if starts else None]:
            if len(row) > 2:
                reason = "Is under no title. Put the title back, alone in its row, with the key in square brackets."
                raise next(iter(row.values())).place.refuse(reason)
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=False):
        top = next((index for index in range(start + 1, end) if _has_neighbours(rows[index])), end)
        title = next(iter(rows[start].values()))
        yield _FoundBlock(title, tags[start], rows[top] if top < end else {}, rows[top + 1 : end])


def _has_neighbours(row: Row) -> bool:
    return any(column + 1 in row for column in row)


def _tag_of(row: Row) -> str:
    """That of a title, which has at most a remark beside it. Other text in brackets, such as [draft], is the user's."""
    first, *others = row.values()
    if len(others) > 1 or not (tag := _TAG.search(first.words[-300:])):
        return ""
    if tag[1] in (layout.FORM, layout.BY_PERIOD, layout.LIST):
        return tag[1]
    is_heading = others and others[0].words == layout.NUMBER
    return tag[1] if re.match(r"[a-z]+[.\[][a-z\d]", tag[1]) and not is_heading else ""


def _refuse_strays(block: _FoundBlock, used: set[int], reason: str, headings: list[str] | None = None) -> None:
    """A column beside or between the block's own would otherwise be ignored. Past an empty one, all is the user's."""
    filled = {column for row in block.rows for column in row}
    last = max(used, default=0)
    for column in sorted(filled - used):
        heading = block.headings.get(column)
        if heading and (column <= last + 1 or column - 1 in block.headings.keys() & used):
            advice = f" {suggestion(heading.words, headings)}" if headings else ""
            raise heading.place.refuse(f"{reason}{advice} Keep your own columns beyond an empty one.")
        if not heading and min(used - {0}, default=0) < column <= last + 1:
            cell = next(row[column] for row in block.rows if column in row)
            raise cell.place.refuse("Is under no heading. Put the heading back, or keep it beyond an empty column.")


def _named(key: str, cell: Filled) -> _Named:
    steps = re.findall(r"\[(\d{1,2})\]|(\w+)", key[:200])
    path: KeyPath = tuple(int(index) if index else name for index, name in steps)
    if not path or dotted(path) != key:
        raise cell.place.refuse(f"{shown(key)} is no key. Keys look like plant.processing_cost or outputs[0].yield.")
    table: type[Table] = Scenario
    at = 0
    while (member := members(table).get(str(path[at]))) is not None:
        shape = shape_of(table, str(path[at]))
        if at == len(path) - 1 and (member.declared or (shape.depth and member.holds and layout.is_flat(member.holds))):
            return _Named(path, member.declared or Key("", str), shape)
        at += 1 + shape.depth
        is_indexed = at < len(path) and isinstance(path[at - 1], int) == bool(shape.depth)
        if member.holds is None or not is_indexed or (shape.depth and layout.is_flat(member.holds)):
            raise cell.place.refuse(f"{shown(key)} names no single value or table. Put back the key that was here.")
        table = member.holds
    raise cell.place.refuse(unknown_key(path[: at + 1]).reason, key)


def _table_value(cell: Filled, shape: Shape, declared: Key, key: str) -> Any:
    """A list within a row is one cell, written as in the TOML file."""
    if not shape.depth:
        return value_of(cell, shape.kind, declared, key)
    try:
        return json.loads(str(cell.value))
    except (ValueError, RecursionError):
        raise cell.place.refuse("Must be a list in square brackets, such as [1.5, 2].", key) from None


def _nested(given: dict[KeyPath, Any]) -> Data:
    data: Data = {"horizon": {}, "plant": {}, "input": {}, "correlation": {}}
    for path, value in given.items():
        node: Any = data
        for step, following in pairwise(path):
            if isinstance(step, int):
                node += [{} for _ in range(step + 1 - len(node))]
                node = node[step]
            else:
                node = node.setdefault(step, [] if isinstance(following, int) else {})
        node[path[-1]] = value
    return data


def _squeezed(words: str) -> str:
    return "".join(words.casefold().split())

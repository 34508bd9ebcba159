"""A block's rows, parted into titles, headings and data. A new title or heading further down starts a new table."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..cells.naming import commodity_in, contracts_among, split_unit
from ..cells.numbers import is_missing
from ..cells.sheet import Indices, Sheet, check_count
from ..cells.vocabulary import is_unit_caption, role
from .headings import read_headings
from .layout import Block, Survey, has_digit, is_named

_MOST_HEADING_ROWS = 6
_MOST_COLUMNS = 2000
_ROW_CAPTIONS = ("price", "field", "attributes", "sourcekey", "description", "commodity.description")
# Rows that say how a series is kept, and not what it is.
_ASIDES = ("frequency", "data type", "source", "scale")


@dataclass(frozen=True)
class HeadedTable:
    """`rows` are all the rows below the headings that are not blank. `stacks` has each column's headings."""

    sheet: Sheet
    block: Block
    rows: Indices
    stacks: dict[int, tuple[str, ...]]
    titles: tuple[str, ...]
    title_rows: tuple[int, ...]
    heading_length: int | None

    def name(self, column: int) -> str:
        """The column as a message shows it."""
        return " ".join(self.stacks[column]) or f"column {column + 1}"


def body_rows(survey: Survey, block: Block) -> Indices:
    """The rows from the block's first row of data on, counting any with a blank price or a spoilt date."""
    sheet, key = survey.sheet, block.key
    own = sheet.codes[:, block.columns.start : block.columns.stop]
    check_count(int(own.any(axis=0).sum()), "columns in one table", _MOST_COLUMNS)
    filled = np.flatnonzero(own.any(axis=1))
    place = int(np.searchsorted(filled, key.start))
    first = survey.stamp(key.start, key.column, key.numeric)
    priced = [
        c for c in np.flatnonzero(survey.numbers_in(key.start)).tolist() if c in block.columns and c != key.column
    ]
    while place:
        row = filled[place - 1]
        text, stamp = sheet.text(row, key.column), survey.stamp(row, key.column, key.numeric)
        dated = bool(stamp and first and stamp.monthly == first.monthly)
        worded = any(_is_word(survey, row, column) for column in priced)
        numbers = [survey.is_number(sheet.codes[row, column]) for column in priced]
        headed = place > 1 and all(_is_word(survey, filled[place - 2], column) for column in priced)
        under_heading = any(role(sheet.text(other, key.column)) for other in filled[max(0, place - 9) : place - 1])
        if dated and worded and not (headed or under_heading):
            break
        if not dated and not (any(numbers) and not role(text) and (has_digit(text) or headed)):
            break
        place -= 1
    return filled[place:]


def split_tables(survey: Survey, block: Block, rows: Indices, keyed: NDArray[np.bool_]) -> list[HeadedTable]:
    """The tables in a block's `rows`, of which the `keyed` ones have a date."""
    sheet = survey.sheet
    above = np.flatnonzero(sheet.codes[: rows[0]].any(axis=1)).tolist()
    starts = [(0, 0, _top(survey, block, above))]
    data = np.flatnonzero(keyed)
    for gap in np.flatnonzero(np.diff(data) > 1).tolist():
        between = rows[data[gap] + 1 : data[gap + 1]][-12:].tolist()
        if sum(survey.numbers_in(between[-1])[block.columns.start : block.columns.stop]):
            continue
        between = [row for row in between if not any(survey.numbers_in(row))]
        headed = any(_is_heading_row(survey, block, row) for row in between)
        headings, titles = _top(survey, block, between) if headed else ([], between)
        current = starts[-1][2][0]
        changed = headed and not _repeats(sheet, headings, current)
        if changed or any(_names_a_table(sheet.line(row)) for row in titles):
            end = int(np.searchsorted(rows, between[0]))
            starts.append((end, int(data[gap + 1]), (headings if changed else current, titles)))
    check_count(len(starts), "tables in one sheet")
    ends = [end for end, _, _ in starts[1:]] + [len(rows)]
    return [
        _table(sheet, block, rows[start:end], headings, titles)
        for (_, start, (headings, titles)), end in zip(starts, ends, strict=True)
    ]


def _repeats(sheet: Sheet, rows: list[int], earlier: list[int]) -> bool:
    """Whether these rows only repeat earlier headings, as at the top of each printed page."""
    return all(sheet.texts(row) in map(sheet.texts, earlier) for row in rows)


def _top(survey: Survey, block: Block, rows: list[int]) -> tuple[list[int], list[int]]:
    """The rows above the data, parted into headings and titles."""
    sheet, key = survey.sheet, block.key
    headings: list[int] = []
    worded = False
    for row in reversed(rows[-20:]):
        caption = sheet.text(row, key.column)
        if not worded and caption.casefold() in _ASIDES:
            continue
        others = [column for column in block.columns if column != key.column and sheet.codes[row, column]]
        captioned = role(caption) not in (None, "other_date") or caption.casefold() in _ROW_CAPTIONS
        if worded:
            # Above the main headings: a title that its commas have split, or a line such as "Start date, 1/1/2020".
            stray = bool(caption and not captioned) or (
                key.column > block.columns.start and _lone_title(sheet, block, row)
            )
            paired = len(others) == 1 and role(caption) in ("date", "trade_date", "time", "month")
            full = len(others) == len(block.columns) - 1 > 2
            apart = headings[0] - row > 1 and (len(others) < 2 or bool(caption and not full))
            if stray or paired or apart or not (others or captioned) or len(headings) == _MOST_HEADING_ROWS:
                break
        if others or captioned:
            headings.insert(0, row)
            minor = not caption and _main_row_above(sheet, key.column, rows, row)
            worded = worded or (bool(others) and not minor and not _is_units_row(sheet.texts(row)))
    return headings, [row for row in rows if row not in headings]


def _main_row_above(sheet: Sheet, column: int, rows: list[int], row: int) -> bool:
    """Whether this is a row of units or codes under the row that heads the dates."""
    return any(row - 4 < other < row and role(sheet.text(other, column)) for other in rows[-20:])


def _is_units_row(texts: list[str]) -> bool:
    return all(is_unit_caption(text) or not split_unit(text)[0] for text in texts)


def _lone_title(sheet: Sheet, block: Block, row: int) -> bool:
    left_of_dates = sheet.codes[row, block.columns.start : block.key.column]
    return bool(left_of_dates.any() and np.count_nonzero(sheet.codes[row]) < 3)


def _table(sheet: Sheet, block: Block, rows: Indices, headings: list[int], titles: list[int]) -> HeadedTable:
    grid = [[sheet.text(row, column) for column in block.columns] for row in headings]
    key = block.key.column - block.columns.start
    grid = [list(map(_gist, row)) if row[key].casefold().endswith("description") else row for row in grid]
    for level in reversed(range(len(grid) - 1)):
        _spread(grid[level], grid[level + 1 :], key)
    stacks = {column: tuple(row[place] for row in grid if row[place]) for place, column in enumerate(block.columns)}
    own = (" ".join(filter(None, (sheet.text(row, column) for column in block.columns))) for row in titles[-30:])
    corner = (text for text in stacks[block.key.column] if not role(text))
    length = max((int(sheet.lengths[row]) for row in headings), default=None)
    return HeadedTable(sheet, block, rows, stacks, tuple(filter(None, (*own, *corner))), tuple(titles), length)


def _gist(description: str) -> str:
    """A long description's first clause and its unit. The rest is full of words such as "close" and "low"."""
    if len(description) < 40:
        return description
    unit = split_unit(description)[1]
    return description.partition(",")[0] + (f" ({unit})" if unit else "")


def _spread(upper: list[str], lower: list[list[str]], key: int) -> None:
    """Carry a merged heading to the right, over columns whose own headings are not enough."""
    own = [" ".join(filter(None, column)) for column in zip(*lower, strict=True)]
    meanings = read_headings([[row[place] for row in lower if row[place]] for place in range(len(upper))])
    carried = ""
    for place, text in enumerate(upper):
        if place == key or text or not own[place]:
            carried = "" if place == key else text
        elif carried:
            group = read_headings([[carried]])[0]
            wanting = not meanings[place].label or meanings[place].not_price or own.count(own[place]) > 1
            if wanting or not group.label or group.derived or group.not_price:
                upper[place] = carried


def _is_word(survey: Survey, row: int, column: int) -> bool:
    return not survey.is_number(survey.sheet.codes[row, column]) and not is_missing(survey.sheet.text(row, column))


def _is_heading_row(survey: Survey, block: Block, row: int) -> bool:
    caption = survey.sheet.text(row, block.key.column)
    texts = [survey.sheet.text(row, c) for c in block.columns if c != block.key.column and _is_word(survey, row, c)]
    if caption:
        return bool(texts) and (role(caption) is not None or caption == block.key.heading)
    meanings = read_headings([[text] for text in texts])
    return any(meaning.contract or meaning.field is not None or commodity_in(meaning.label)[1] for meaning in meanings)


def _names_a_table(title: str) -> bool:
    contract = contracts_among([title]).get(title)
    return bool(contract and (contract.year_digits or commodity_in(contract.root)[1])) or commodity_in(title)[1]


def matches(stacks: dict[int, tuple[str, ...]], wanted: str) -> list[int]:
    """The columns with this heading, in whole or in one of its rows, or else at this position."""
    whole = [column for column, stack in stacks.items() if is_named(" ".join(stack), wanted)]
    in_part = [column for column, stack in stacks.items() if any(is_named(part, wanted) for part in stack)]
    return whole or in_part or [column for column in stacks if str(column + 1) == wanted]

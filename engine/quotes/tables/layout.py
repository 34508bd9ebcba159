"""Where the tables of a sheet are: the column that dates their rows, their headings and the titles above them."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..cells.dates import WrittenDate, parse_date
from ..cells.naming import commodity_in, contracts_among
from ..cells.numbers import is_number
from ..cells.sheet import Indices, Sheet, check_count
from ..cells.vocabulary import is_unit_caption, role
from ..history import AmbiguityError

_TOP = 120
_MOST_KEYS = 250
_SAMPLED_CELLS = 200_000
_DATE_ROLES = ("trade_date", "date", "time", "other_date")
_RANKS = {name: rank for rank, name in enumerate((*_DATE_ROLES, "unheaded", "month", "contract", "expiry"))}


@dataclass(frozen=True)
class RowKey:
    """A column of dates, or of contracts where there are no dates. `start` is its first row of data."""

    column: int
    start: int
    heading: str
    kind: str

    @property
    def numeric(self) -> bool:
        """Whether a plain number in it is a date."""
        return self.kind == "chosen" or role(self.heading) in (*_DATE_ROLES, "month")


@dataclass(frozen=True)
class Block:
    """The columns that one key dates. A sheet has several where tables stand side by side."""

    key: RowKey
    columns: range


class Survey:
    """A sample of a sheet's rows, enough to find its layout."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.is_number = cache(lambda code: code != 0 and is_number(sheet.cells[code]))
        self._stamp: Callable[[int, bool], WrittenDate | None] = cache(
            lambda code, numeric: parse_date(sheet.cells[code], numeric)
        )
        filled = sheet.filled_rows()
        top = min(_TOP, max(10, _SAMPLED_CELLS // (2 * sheet.width)))
        self.rows = np.concatenate([filled[:top], filled[top :: len(filled) // top + 1]])
        self._numbers = np.array([self.numbers_in(row) for row in self.rows], dtype=bool).reshape(-1, sheet.width)
        self._counts = self._numbers.sum(axis=1)
        self._filled: list[int] = np.flatnonzero(sheet.codes[self.rows].any(axis=0)).tolist()

    def numbers_in(self, row: int) -> list[bool]:
        return [self.is_number(code) for code in self.sheet.codes[row].tolist()]

    def stamp(self, row: int, column: int, numeric: bool = False) -> WrittenDate | None:
        return self._stamp(int(self.sheet.codes[row, column]), numeric)

    def date_keys(self, chosen: str | None = None) -> list[RowKey]:
        """The columns that hold dates, or the one that the user has `chosen`."""
        if chosen is None:
            return [key for column in self._filled if (key := self._date_key(column, False))]
        columns = range(self.sheet.width)
        named = (c for c in columns for row in self.rows[:_TOP] if self._is_headed(row, c, chosen))
        column = int(chosen) - 1 if chosen.isdecimal() and len(chosen) < 4 else next(named, -1)
        key = self._date_key(column, True) if 0 <= column < self.sheet.width else None
        return [key] if key else []

    def contract_key(self) -> RowKey | None:
        """The first column of contracts, which keys a table of one day's prices."""
        for column in self._filled[:_TOP]:
            texts = [self.sheet.text(row, column) for row in self.rows]
            found = contracts_among(set(texts))
            hits = [text in found for text in texts]
            if len(found) > 0.5 * sum(hits) and (start := self._first_hit(column, hits)) is not None:
                return RowKey(column, start, self._heading(start, column), "contract")
        return None

    def label_key(self) -> RowKey | None:
        """The first column of words beside numbers, for contracts that go by names of the user's own."""
        for column in self._filled[:_TOP]:
            hits = (self.sheet.codes[self.rows, column] != 0) & ~self._numbers[:, column]
            if (start := self._first_hit(column, hits.tolist())) is not None:
                return RowKey(column, start, self._heading(start, column), "contract")
        return None

    def blocks(self, keys: list[RowKey]) -> list[Block]:
        """The best key with all the columns, or one block for each table where several stand side by side."""
        check_count(len(keys), "columns of dates", _MOST_KEYS)
        best = min(keys, key=lambda key: _RANKS.get(key.kind, 0))
        peers = [key for key in keys if key.kind == best.kind or key.kind in (*_DATE_ROLES, "unheaded")]
        prices = self._numbers[self.rows >= best.start].sum(axis=0)
        prices[[key.column for key in keys]] = 0
        groups = [[peers[0]]]
        for key in peers[1:]:
            parted = prices[groups[-1][-1].column : key.column].any() and prices[key.column :].any()
            if parted and _starts_a_table(key, best):
                groups.append([])
            groups[-1].append(key)
        chosen = [self._best(group) for group in groups]
        lead = self._lead(chosen)
        edges = [0, *(key.column - lead for key in chosen[1:]), self.sheet.width]
        return [Block(key, range(edges[place], edges[place + 1])) for place, key in enumerate(chosen)]

    def dates_across(self, keys: list[RowKey]) -> int | None:
        """The row of dates, in a sheet that has a column for each day."""
        if any(key.kind in _DATE_ROLES or (key.kind == "unheaded" and not self._first_days(key)) for key in keys):
            return None
        for place, row in enumerate(self.rows[:30]):
            stamps = [(c, stamp) for c in range(self.sheet.width) if (stamp := self.stamp(row, c))]
            above_prices = [stamp for column, stamp in stamps if self._numbers[place + 1 :, column].any()]
            # One date over a further row of headings is a title, as in "Trade date, 15 Oct 2025".
            titled = len(above_prices) == 1 and self._headings_follow(place)
            if not titled and not self._numbers[place].any() and len(above_prices) >= (1 if keys else 2):
                daily = any(not stamp.is_first_day for stamp in above_prices)
                return int(row) if daily or not keys else None
        return None

    def _headings_follow(self, place: int) -> bool:
        first_priced = place + 1 + int(self._numbers[place + 1 :].any(axis=1).argmax())
        return bool((np.count_nonzero(self.sheet.codes[self.rows[place + 1 : first_priced]], axis=1) > 1).any())

    def _is_headed(self, row: int, column: int, wanted: str) -> bool:
        """Whether this cell is the heading, or begins the stack of them."""
        stack = [self.sheet.text(below, column) for below in range(row, min(row + 4, self.sheet.height))]
        return any(is_named(" ".join(stack[: size + 1]), wanted) for size in range(len(stack)))

    def _date_key(self, column: int, chosen: bool) -> RowKey | None:
        texts = [self.sheet.text(row, column) for row in self.rows[:_TOP]]
        headed = next((place for place, text in enumerate(texts) if self._heads_dates(place, column, text)), None)
        numeric = chosen or headed is not None
        stamps = [self.stamp(row, column, numeric) for row in self.rows]
        hits = [bool(stamp) and place > (-1 if headed is None else headed) for place, stamp in enumerate(stamps)]
        start = self._first_hit(column, hits)
        if start is None:
            return None
        heading = texts[headed] if headed is not None else self._heading(start, column)
        monthly = np.mean([stamp.monthly for stamp in stamps if stamp]) > 0.5
        kind = role(heading)
        if kind not in _RANKS:
            kind = "contract" if kind == "symbol" else "month" if monthly else "unheaded"
        return RowKey(column, start, heading, "chosen" if chosen else kind)

    def _heads_dates(self, place: int, column: int, text: str) -> bool:
        if role(text) not in (*_DATE_ROLES, "month"):
            return False
        # "Date: 3 Oct 2025" above a table is a title.
        for row in self.rows[place + 1 : place + 7]:
            if self.stamp(row, column, True):
                return True
            if role(self.sheet.text(row, column)) in ("date", "trade_date", "month", "contract"):
                break
        return False

    def _first_hit(self, column: int, hits: list[bool]) -> int | None:
        """The first row with a hit beside a number, if most rows of numbers from there on have one."""
        priced = self._counts > self._numbers[:, column]
        good = priced & np.array(hits, dtype=bool)
        if not good.any():
            return None
        first = int(good.argmax())
        filled = priced[first:] & (self.sheet.codes[self.rows[first:], column] != 0)
        if 2 * good.sum() < filled.sum() or 20 * good.sum() < priced[first:].sum() - 400:
            return None
        return int(self.rows[first])

    def _heading(self, start: int, column: int) -> str:
        """The column's heading, past any row of units below it."""
        above = [row for row in self.rows[self.rows < start] if np.count_nonzero(self.sheet.codes[row]) > 1]
        texts = [self.sheet.text(row, column) for row in above if not self.stamp(row, column)][:-4:-1]
        return next(filter(role, texts), next((text for text in texts if not is_unit_caption(text)), ""))

    def _first_days(self, key: RowKey) -> bool:
        stamps = (self.stamp(row, key.column) for row in self.rows)
        return all(stamp.is_first_day for stamp in stamps if stamp)

    def _best(self, keys: list[RowKey]) -> RowKey:
        rank = min(_RANKS.get(key.kind, 0) for key in keys)
        best, *rivals = (key for key in keys if _RANKS.get(key.kind, 0) == rank)
        if best.kind == "unheaded" and rivals:
            daily = [key for key in (best, *rivals) if not self._first_days(key)]
            best, *rivals = daily or [best, *rivals]
        rows: Indices = self.rows[self.rows >= best.start]
        days = {key: [(s := self.stamp(row, key.column, key.numeric)) and s.days for row in rows] for key in keys}
        if best.kind != "month" and any(days[rival] != days[best] for rival in rivals):
            choices = {
                str(key.column + 1): key.heading or self.sheet.text(key.start, key.column) for key in (best, *rivals)
            }
            raise AmbiguityError("More than one column could be the date of the price.", "date_column", choices)
        return max((best, *rivals), key=lambda key: len(set(days[key])))

    def _lead(self, keys: list[RowKey]) -> int:
        """How many columns of each table stand to the left of its dates."""
        if len(keys) < 2:
            return 0
        first, second = keys[:2]
        lead = 0
        while lead < first.column and (heading := self._heading(first.start, first.column - lead - 1)):
            if heading != self._heading(second.start, second.column - lead - 1):
                break
            lead += 1
        return lead


def _starts_a_table(key: RowKey, best: RowKey) -> bool:
    """A further column of dates may date the prices to its right, or only be a fact about the row."""
    repeated = re.sub(r"[\W\d_]", "", key.heading).casefold() in ("", re.sub(r"[\W\d_]", "", best.heading).casefold())
    return repeated or bool(commodity_in(key.heading)[0] or contracts_among([key.heading]))


def is_named(heading: str, wanted: str) -> bool:
    return heading.casefold().split() == wanted.casefold().split()


def has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None

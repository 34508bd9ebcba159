"""Text to a sheet: CSV with any separator, columns lined up with spaces, or a web page's table."""

import csv
import re
from collections.abc import Sequence
from html.parser import HTMLParser

from ...base.errors import InputError
from .dates import is_date
from .naming import names_contract
from .numbers import is_missing, is_number
from .sheet import Sheet, check_extent

# Of separators that do equally well the first wins: commas also stand inside numbers, and spaces inside anything.
_SEPARATORS = ("\t", ";", "|", ",")
_LONGEST_LINE = 200_000
_SAMPLED_LENGTH = 2000
_MARK = "\0"
_SPACINGS = (r"\s{2,}|\t", r"\s+")


def split_text(text: str, name: str = "") -> Sheet:
    """The cells of a text file."""
    if text.lstrip()[:1] == "<" and re.search(r"<(?:\w+:)?table\b", text, re.IGNORECASE):
        return _MarkupTables.read(text)
    text = text.rstrip("\0\x1a").replace(_MARK, "\ufffd").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\n")
    check_extent(text.count("\n"), 1)
    lines = text.split("\n")
    _check_lines(lines)
    sample = [line[:_SAMPLED_LENGTH] for line in lines[:200] + lines[200 :: max(1, len(lines) // 100)]]
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "), re.IGNORECASE)
    scores = {mark: _score([_split_line(line, mark) for line in sample if mark in line]) for mark in _SEPARATORS}
    separator = declared[1] if declared and declared[1] in scores else max(scores, key=scores.__getitem__)
    # Contracts across the top head their prices, and so stand beside none.
    across = any(any(map(names_contract, _split_line(line, separator)[1:40])) for line in sample[:10])
    if scores[separator][0] == 0 and not across:
        filled = [line.strip() for line in sample if line.strip()]
        if 3 * sum(is_number(line) or is_missing(line) for line in filled) >= len(filled):
            return Sheet.of(name, enumerate(([line] for line in lines), 1))
        for spacing in _SPACINGS:
            if _score([_split_spaced(line, spacing) for line in sample])[0]:
                return Sheet.of(name, enumerate((_split_spaced(line, spacing) for line in lines), 1), " ")
    if (padding := separator * 500) in text:  # A spreadsheet may pad each line out to its last column.
        lines = [line.rstrip(separator) if line.endswith(padding) else line for line in lines]
    separators = sum(line.count(separator) for line in lines)
    check_extent(len(lines), separators // len(lines), sum(map(len, lines)) - separators)
    numbers: Sequence[int] = range(1, len(lines) + 1)
    if '"' not in text:
        return Sheet.of_lines(name, lines, numbers, separator, separator)
    try:
        numbers, records = _records(lines, separator)
    except csv.Error:
        records = [_MARK.join(_split_line(line, separator)) for line in lines]
    return Sheet.of_lines(name, records, numbers, _MARK, separator)


def _check_lines(lines: list[str]) -> None:
    longest = max(lines, key=len)
    if len(longest) > _LONGEST_LINE:
        raise InputError(
            f"Line {lines.index(longest) + 1:,} has {len(longest):,} characters, over the limit of {_LONGEST_LINE:,}. "
            "Check that it has not lost its line breaks, or lay the prices out with a row for each day."
        )


def _records(lines: list[str], separator: str) -> tuple[list[int], list[str]]:
    """Rows and their line numbers. A quoted cell may span lines, but an unclosed quote must not swallow prices."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    numbers, records = [], []
    done = width = 0
    for row in reader:
        if reader.line_num > done + 1:
            swallowed = (_split_line(line, separator) for line in lines[done + 1 : reader.line_num][:20])
            if _score([cells for cells in swallowed if len(cells) >= width])[0]:
                raise csv.Error
        numbers.append(done + 1)
        records.append(_MARK.join(row))
        done, width = reader.line_num, len(row)
    return numbers, records


def _split_line(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line[:200]]


def _split_spaced(line: str, spacing: str) -> list[str]:
    # A time belongs to its date, and quotes hold words together.
    line = re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "\xa0", line.strip())
    line = re.sub(r'"([^"]*)"', lambda quoted: quoted[1].replace(" ", "\xa0"), line)
    line = re.sub(r"(?<=\d) (?=%|[1-7]/[248](?!\S))", "\xa0", line)
    cells = re.split(f"(?a:{spacing})", line) if line else []
    # A contract or date that opens the line may hold spaces itself.
    for size in range(min(len(cells), 4), 1, -1) if line[:1].isalpha() else ():
        whole = re.fullmatch(r"20[0-4]\d", cells[size - 1]) and size == 2
        if (whole or any(map(is_number, cells[size : size + 1]))) and _is_key(label := " ".join(cells[:size])):
            return [label, *cells[size:]]
    return cells


def _score(rows: list[list[str]]) -> tuple[int, int]:
    """How many rows hold a number beside a date or contract, and how many split at all."""
    priced = 0
    for row in rows:
        cells = [cell.strip() for cell in row[:40]]
        keys = (place for place, cell in enumerate(cells) if _is_key(cell))
        key = next(keys, None) if len(cells) > 1 else None
        priced += key is not None and any(is_number(cell) for place, cell in enumerate(cells) if place != key)
    return priced, sum(len(row) > 1 for row in rows)


def _is_key(cell: str) -> bool:
    if len(cell) > 50 or any(mark in cell for mark in _SEPARATORS[:3]):
        return False
    return is_date(cell, numeric=True) or names_contract(cell)


class _MarkupTables(HTMLParser):
    """Many sites' ".xls" downloads are HTML tables, or Excel 2003 XML."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self.open_cell: int | None = None
        self.written = 0

    @classmethod
    def read(cls, text: str) -> Sheet:
        parser = cls()
        try:
            parser.feed(text)
        except AssertionError:
            raise InputError("This web page is damaged. Download it again, or save it as CSV.") from None
        return Sheet.of("", enumerate(([" ".join(cell.split()) for cell in row] for row in parser.rows), 1))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "row"):
            self.rows.append([])
            self.open_cell = None
        elif tag in ("td", "th", "cell") and self.rows:
            sizes = {key: int(value) for key, value in attrs if value and re.fullmatch(r"[0-9]{1,3}", value)}
            row = self.rows[-1]
            row.extend([""] * (sizes.get("ss:index", 0) - 1 - len(row)))
            self.open_cell = len(row)
            row.extend([""] * max(sizes.get("colspan", 1), sizes.get("ss:mergeacross", 0) + 1))
            self.written += 1
            check_extent(len(self.rows), len(row), self.written)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "cell"):
            self.open_cell = None

    def handle_data(self, data: str) -> None:
        if self.open_cell is not None:
            self.rows[-1][self.open_cell] += data

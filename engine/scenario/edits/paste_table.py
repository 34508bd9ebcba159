"""Splitting text pasted from a spreadsheet or a quote page into the columns of a curve."""

import csv
import re
from dataclasses import dataclass

from ...base.errors import shown
from ...quotes.contracts import parse_contract
from ...quotes.reading.numbers import is_missing, parse_number
from ..schema.errors import ScenarioError

MAX_PASTE_LENGTH = 100_000
# For each column, the headings that name it, the preferred first.
_HEADINGS = {
    "contract": (
        "contract",
        "contract month",
        "month",
        "delivery month",
        "symbol",
        "ticker",
        "name",
        "delivery",
        "expiry",
    ),
    "price": (
        "settle",
        "settlement",
        "settlement price",
        "settle price",
        "price",
        "close",
        "last",
        "last price",
        "latest",
    ),
    "volatility": ("volatility", "implied volatility", "implied vol", "iv", "vol"),
    "basis": ("basis",),
    "delivery_period": ("delivery period", "period"),
}
_LAYOUT = (
    "Paste two columns, the contract and its price, or put headings (Contract, Price, Volatility, Basis) above them."
)


@dataclass(frozen=True)
class PastedRow:
    """`cells` holds the text under each of the columns in `_HEADINGS` that the paste has."""

    line: int
    cells: dict[str, str]


@dataclass(frozen=True)
class PastedTable:
    rows: list[PastedRow]
    headed: bool
    notes: list[str]


def split_table(text: str) -> PastedTable:
    if len(text) > MAX_PASTE_LENGTH:
        raise ScenarioError(
            f"That is over {MAX_PASTE_LENGTH:,} characters. Paste one commodity's curve, a contract a row."
        )
    lines = _cells(text.replace("\ufeff", "").replace("\u200b", "").replace("\0", ""))
    if not lines:
        raise ScenarioError(f"There is nothing to read. {_LAYOUT}")
    if _runs_across([cells for _, cells in lines]):
        lines = list(enumerate(map(list, zip(*(cells for _, cells in lines), strict=True)), start=1))
    for position, (_, cells) in enumerate(lines):
        if "price" in (columns := _headed_columns(cells)) and not any(map(is_number, cells)):
            notes = [f"Prices were taken from the column {shown(cells[columns['price']])}."] * (
                len(cells) > len(columns)
            )
            body = [line for line in lines[position + 1 :] if line[1] != cells]
            return PastedTable(_rows(body, columns, len(cells)), True, notes)
    width = max(len(cells) for _, cells in lines)
    if width == 3 and (split_number := re.search(r",(\d+,(?!0\.)[\d.]+)\s*$", text, re.MULTILINE)):
        raise ScenarioError(f"{shown(split_number[1])} could be one price, or a price and a third column. {_LAYOUT}")
    if width > 3:
        raise ScenarioError(f"There are {width} columns and no headings to say which is the price. {_LAYOUT}")
    names = ["contract", "price", "volatility"][:width] if width > 1 else ["price"]
    return PastedTable(_rows(lines, {name: index for index, name in enumerate(names)}, width), False, [])


def is_number(text: str) -> bool:
    return any(parse_number(text.removesuffix("%").strip(), mark) is not None for mark in ".,")


def _cells(text: str) -> list[tuple[int, list[str]]]:
    """The lines that hold anything, by number, without the columns that are blank throughout."""
    lines = [
        (n, line)
        for n, line in enumerate(text.splitlines(), start=1)
        if line.strip() and line.strip() not in ("sep=;", "sep=,")
    ]
    priced = [line for _, line in lines if any(map(str.isdigit, line))]
    separator = next((mark for mark in "\t;|" if 2 * sum(mark in line for line in priced) >= max(len(priced), 1)), None)
    # A comma between digits may be a decimal or thousands mark, so it separates only if the contract ends at one.
    if separator is None and any(
        "," in line and not is_number(line) and len(_spaced(line.split(",")[0])) == 1 for _, line in lines
    ):
        separator = ","
    try:
        split = [
            (n, next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if separator else _spaced(line))
            for n, line in lines
        ]
    except csv.Error as error:
        raise ScenarioError(f"That cannot be split into columns ({error}). {_LAYOUT}") from None
    split = [(n, [" ".join(cell.split()) for cell in cells]) for n, cells in split]
    split = [(n, cells) for n, cells in split if any(cell.strip("-: ") for cell in cells)]
    used = sorted({index for _, cells in split for index, cell in enumerate(cells) if cell})
    return [(n, [cells[index] for index in used if index < len(cells)]) for n, cells in split]


def _spaced(line: str) -> list[str]:
    """Cells set apart by spaces alone, where the contract's own name may hold some."""
    words = line.split()
    if is_number(line) and not re.match(r"\s*\d{4}-\d\d\s", line):
        return [line]
    if not any(map(is_number, words)):
        return words if "price" in _headed_columns(words) else [line]
    length = next((index for index in range(1, len(words)) if is_number(words[index])), len(words))
    first = parse_contract(" ".join(words[:length]))
    # In "Mar 27 1066.5" the 27 is the year, but in "Mar 27" and "Mar 27 26%" it may be the price.
    if first and not first.year_digits and length < len(words):
        year, more = words[length], words[length + 1 :]
        if re.fullmatch(r"(19|20)\d\d", year) or (re.fullmatch(r"'?\d\d", year) and more):
            length += 1
    rest = re.sub(r" (%|[1-7]/[248]\b)", lambda found: f"\xa0{found[1]}", " ".join(words[length:]))
    return [" ".join(words[:length]), *filter(None, rest.split(" "))]


def _runs_across(rows: list[list[str]]) -> bool:
    """Whether the contracts stand side by side in the first row."""
    if len(rows) < 2 or len(rows[0]) < 2 or len({len(row) for row in rows}) > 1:
        return False
    named = all(parse_contract(cell) for cell in rows[0][1:])
    return named and all(is_number(cell) or is_missing(cell) for cell in rows[1][1:]) and not parse_contract(rows[1][0])


def _headed_columns(cells: list[str]) -> dict[str, int]:
    words = [re.sub(r"\(.*|[^a-z ]", "", cell.casefold().replace("_", " ")).strip() for cell in cells]
    columns = {}
    for column, headings in _HEADINGS.items():
        # On a quote board "Vol" is the volume.
        found = next((h for h in headings if h in words and (h != "vol" or len(cells) <= 4)), None)
        if found and column == "price" and words.count(found) > 1:
            raise ScenarioError(f"Several columns are headed {shown(found)}. Paste one commodity at a time.")
        if found:
            columns[column] = words.index(found)
    if columns and "contract" not in columns and 0 not in columns.values():
        columns["contract"] = 0
    return columns


def _rows(lines: list[tuple[int, list[str]]], columns: dict[str, int], width: int) -> list[PastedRow]:
    rows = []
    for line, cells in lines:
        if any(cells[width:]):
            raise ScenarioError(
                f"Line {line} has more cells than there are headings, perhaps from a comma inside a number. "
                "Copy the cells straight from the spreadsheet, or take out the thousands separators."
            )
        rows.append(
            PastedRow(line, {name: cells[index] if index < len(cells) else "" for name, index in columns.items()})
        )
    return rows

"""A day's quotes as a browser or a spreadsheet copies them, laid out again with a row for each contract."""

from collections.abc import Sequence
from itertools import pairwise

from ...base.errors import InputError
from ..cells.dates import is_date
from ..cells.naming import names_contract
from ..cells.numbers import is_missing, is_number
from ..cells.sheet import Sheet
from .headings import read_headings

Lines = list[tuple[int, list[str]]]

_MOST_LINES = 5000


def with_a_row_a_contract(sheet: Sheet, names: Sequence[str]) -> Sheet:
    """Prices alone are those of `names`, in order."""
    filled = sheet.filled_rows()
    if len(filled) * sheet.width > 40 * _MOST_LINES or len(filled) > _MOST_LINES:
        return sheet
    lines = [(int(sheet.numbers[row]), sheet.texts(row)) for row in filled]
    for top, (_, heads), (_, below) in zip(filled[:10], lines, lines[1:], strict=False):
        across = list(filter(None, heads[1:]))
        keyed = any(is_date(text) or names_contract(text) for text in below)
        if across and all(map(names_contract, across)) and any(map(is_number, below)) and not keyed:
            return sheet.transposed(top)
    rows = _prices_alone(lines, names) or _cells_gathered(lines) or _headings_gathered(lines)
    return Sheet.of(sheet.name, rows, sheet.separator) if rows else sheet


def _prices_alone(lines: Lines, names: Sequence[str]) -> Lines:
    cells = [texts[0] for _, texts in lines]
    headings = [] if _is_figure(cells[0]) else ["Contract"]
    prices = cells[len(headings) :]
    if (
        len(lines[0][1]) > 1
        or not any(map(is_number, prices))
        or not all(map(_is_figure, prices))
        or names_contract(cells[0])
    ):
        return []
    if len(prices) != len(names):
        raise InputError(f"There are {len(prices)} prices for {len(names)} contracts. Paste their months too.")
    return [(number, [name, texts[0]]) for name, (number, texts) in zip([*headings, *names], lines, strict=True)]


def _cells_gathered(lines: Lines) -> Lines:
    """Where no contract has a number on its own line, each begins a row that runs up to the next."""
    named = [texts for _, texts in lines if any(map(names_contract, texts))]
    if (
        not named
        or any(is_number(text) for texts in named for text in texts)
        or any(len(list(filter(names_contract, texts))) > 2 for texts in named)
    ):
        return []
    cells = [(number, text) for number, texts in lines for text in texts if text]
    contracts = [names_contract(text) and not (is_date(text) and text.count("/") == 2) for _, text in cells]
    starts = [place for place, found in enumerate(contracts) if found and not (place and contracts[place - 1])]
    if not starts or any(is_date(texts[0]) and any(map(is_number, texts)) for _, texts in lines):
        return []
    rows = [(cells[start][0], [text for _, text in cells[start:end]]) for start, end in pairwise([*starts, len(cells)])]
    width = len(rows[0][1])
    for number, row in rows:
        if len(row) < width or (len(row) > width and number != rows[-1][0]):
            raise InputError(
                f'The cells are on lines of their own, and "{row[0]}" (line {number}) has {len(row)} of them where the '
                f"first contract has {width}. Paste them into a spreadsheet first, or keep only contracts and prices."
            )
    above = [text for _, text in cells[: starts[0]]]
    while len(above) >= width and any(map(is_number, above[-width:])):
        rows.insert(0, (cells[len(above) - width][0], above[-width:]))  # Such as the cash price.
        del above[-width:]
    # A contract may take two cells, its month and its symbol, under one heading.
    extra = int(contracts[starts[0] + 1 :][:1] == [True] and len(above) == width - 1)
    headings = [above[0], *above] if extra else above[-width:] if len(above) >= width else []
    titles = above[: len(above) - len(headings) + extra]
    return [*((1, [title]) for title in titles), (1, headings), *((number, row[:width]) for number, row in rows)]


def _headings_gathered(lines: Lines) -> Lines:
    """Headings on lines of their own, above whole rows."""
    counts = [sum(map(bool, texts)) for _, texts in lines]
    first = next((place for place, count in enumerate(counts) if count > 1), 0)
    width = counts[first]
    if not 1 < width <= first or not any(map(is_number, lines[first][1])):
        return []
    headings = [max(texts) for _, texts in lines[first - width : first]]
    if all(meaning.field is None for meaning in read_headings([[text] for text in headings[1:]])):
        return []
    return [*lines[: first - width], (lines[first - 1][0], headings), *lines[first:]]


def _is_figure(text: str) -> bool:
    return is_number(text) or is_missing(text)

"""Basis bids parted from the futures quotes that they were pasted with, and shared out by commodity."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from ...base.errors import InputError, shown
from ...quotes.commodities import find_commodity
from ...quotes.history import PriceFile, ReadOptions, naming_errors
from ..schema.model import Scenario
from .paste_bids import heads_only_bids, is_bid_heading, is_bid_sheet

_FILLER = re.compile(r"\b(?:bids?|basis|sheet|offers?|cash)\b|[\W\d_]", re.IGNORECASE)
_CELL = re.compile(r"[^\t;,]+")
_TICKER_FIRST = re.compile(r"\W*[A-Z]{1,2}[FGHJKMNQUVXZ]\d{1,4}\W+\d")
_TICKER_LAST = re.compile(r"\b([A-Z]{1,2})[FGHJKMNQUVXZ]\d{0,4}\W*$")
_DAY_OR_TIME = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{2,4}|\b\d\d? [^\W\d]+ 20\d\d\b(?![.,]\d)|\d\d?, 20\d\d\b(?![.,]\d)|\d\d?:\d\d"
)
_LONGEST_NAME_WORDS = 3
_MOST_BYTES = 100_000
_FIRST_ROWS = 3
_ANOTHER = -1


class BidSheet(NamedTuple):
    """`commodity` is the one that the bids name, and `by_name` that of their file or sheet. Either may be None.

    Other lines of `text` are blank, so that each keeps its number.
    """

    place: str
    commodity: int | None
    by_name: int | None
    text: str


def parted(files: Sequence[PriceFile], scenario: Scenario) -> tuple[list[PriceFile], list[BidSheet]]:
    """What is for the reader of quotes, and the bids. A file of bids whose columns the user has named is a curve."""
    curves, bids = list[PriceFile](), list[BidSheet]()
    for file in files:
        options, texts = replace(file.options, encoding=None, sheets=()), _texts(file)
        with naming_errors(file.name):
            parts = {tab: _split(text, scenario) for tab, text in texts.items()}
        plain = tuple(tab for tab, (rest, found) in parts.items() if rest and not found)
        if not any(found for _, found in parts.values()) or (
            options != ReadOptions() and not any(rest for rest, _ in parts.values())
        ):
            curves.append(file)
            continue
        if plain:
            curves.append(replace(file, options=replace(file.options, sheets=plain)))
        for tab, (rest, found) in parts.items():
            place, names = f"{file.name}, {tab}" if tab else file.name, (tab, file.name.rpartition(".")[0])
            by_name = next(
                (at for name in names if (at := _commodity_named(name, scenario)) not in (None, _ANOTHER)), None
            )
            bids += [BidSheet(place, commodity, by_name, text) for commodity, text in found]
            if rest and found:
                curves.append(PriceFile(place, rest.encode(errors="replace"), options))
    return curves, bids


def _texts(file: PriceFile) -> dict[str, str]:
    """Its text, or each visible sheet's by name. A long file has none, nor one that the reader is left to refuse."""
    from ...quotes.cells.decoding import decode  # Slow to import, and most runs paste nothing.
    from ...quotes.cells.workbooks import read_workbook

    if len(file.content) > _MOST_BYTES:
        return {}
    try:
        if (sheets := read_workbook(file.content)) is None:
            return {"": decode(file.content, file.options.encoding)[0]}
    except InputError:
        return {}
    if file.options.sheets or any(sheet.width * sheet.numbers.max(initial=0) > _MOST_BYTES for sheet in sheets):
        return {}
    texts = {}
    for sheet in sheets:
        rows = {int(number): "\t".join(sheet.texts(row)) for row, number in enumerate(sheet.numbers)}
        if rows and not sheet.hidden:
            texts[sheet.name] = "\n".join(rows.get(number, "") for number in range(1, max(rows) + 1))
    return texts


def _split(text: str, scenario: Scenario) -> tuple[str, list[tuple[int | None, str]]]:
    """What is left for the reader of quotes, if anything is, and the bids.

    Bids run from the first to a blank line or a ticker's price. Each names its commodity, or a title just above does.
    """
    lines = text.lstrip("\ufeff").splitlines()
    rest, sheets = dict(enumerate(lines)), dict[tuple[int | None, int | None], dict[int, str]]()
    owner = title = heading = None
    running, naming = False, set[int | None]()
    for number, line in enumerate(lines):
        if not line.strip(" \t,;"):
            owner, running = None if running and heading is None else owner, False
        elif not re.search(r"\d", line) and (named := _commodity_named(line, scenario)) is not None:
            owner, title, running = named, number, False
        elif is_bid_heading(line):
            heading = number
            running = heads_only_bids(line) or is_bid_sheet("\n".join(lines[number : number + _FIRST_ROWS]))
        elif running and not re.search(r"\d|even|option|flat", line, re.IGNORECASE):
            continue  # a row of units, a remark, or a month with no bid
        else:
            own, bare = _owner_in(line, scenario)
            rows = {number: bare} if heading is None else {heading: lines[heading], number: line}
            if running := (running and not _TICKER_FIRST.match(line)) or is_bid_sheet("\n".join(rows.values())):
                sheets.setdefault((owner if own is None else own, heading), {}).update(rows)
                naming |= set() if own is None or heading is None else {heading}
                for used in (title, heading, number):
                    rest.pop(-1 if used is None else used, None)
            else:
                owner = title = heading = None
    for (commodity, heading), rows in sheets.items():
        if commodity == _ANOTHER or (commodity is None and heading in naming):
            number = min(rows.keys() - {heading})
            raise InputError(
                f"Line {number + 1}: {shown(lines[number].strip())} is not a bid for one of "
                f"{', '.join(each.name for each in scenario.commodities)}. Name its commodity, or take it out."
            )

    def spaced(rows: dict[int, str]) -> str:
        return "\n".join(rows.get(number, "") for number in range(len(lines)))

    left = spaced(rest) if any(map(_has_figure, rest.values())) else ""
    return left, [(commodity, spaced(rows)) for (commodity, _), rows in sheets.items()]


def _has_figure(line: str) -> bool:
    """Other than in a bid sheet's title, such as "Decatur, 21 Dec 2026"."""
    return bool(re.search(r"\d", _DAY_OR_TIME.sub("", line)))


def _commodity_named(text: str, scenario: Scenario) -> int | None:
    """The position of the one that a title such as "Meal bids" names, or `_ANOTHER` for one that the plant lacks."""

    def words(name: str) -> str:
        return " ".join(_FILLER.sub(" ", name.replace("_", " ")).casefold().split())

    wanted, owners = words(text), list(enumerate(scenario.commodities))
    known = find_commodity(wanted) if len(wanted) > 1 else None  # a lone letter is a futures month
    found = [position for position, owner in owners if wanted and words(owner.name) == wanted]
    found = found or [position for position, owner in owners if known and owner.commodity == known.key]
    return found[0] if len(found) == 1 else _ANOTHER if known and not found else None


def _owner_in(line: str, scenario: Scenario) -> tuple[int | None, str]:
    """The commodity that a cell, the first words or a closing ticker names, and the line without that name."""
    spans = [cell.span() for cell in _CELL.finditer(line)][:8]
    spans += [(0, word.end()) for word in re.finditer(r"\S+", line)][:_LONGEST_NAME_WORDS][::-1]
    for start, end in spans:
        if not re.search(r"\d", line[start:end]) and (own := _commodity_named(line[start:end], scenario)) is not None:
            return own, line[:start] + line[end:]
    known = find_commodity(ticker[1]) if (ticker := _TICKER_LAST.search(line)) else None
    return _commodity_named(known.name, scenario) if known else None, line

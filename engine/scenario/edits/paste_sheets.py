"""Basis bids parted from the futures quotes that they were pasted with, and shared out by commodity."""

import re
from typing import NamedTuple

from ...quotes.commodities import find_commodity
from ..schema.model import Scenario
from .paste_bids import is_bid_heading, is_bid_sheet

_FILLER = re.compile(r"\b(?:bids?|basis|sheet|offers?|cash)\b|[\W\d_]", re.IGNORECASE)
_CELL = re.compile(r"[^\t;,]+")
_TICKER_LAST = re.compile(r"\b([A-Z]{1,2})[FGHJKMNQUVXZ]\d{0,4}\W*$")
_DAY_OR_TIME = re.compile(
    r"\d{1,4}([-/.])\d\d?\1\d{2,4}|\b\d\d? [^\W\d]+ 20\d\d\b(?![.,]\d)|\d\d?, 20\d\d\b(?![.,]\d)|\d\d?:\d\d"
)
_LONGEST_NAME_WORDS = 3


class BidSheet(NamedTuple):
    """`commodity` is None if the bids do not say. Other lines of `text` are blank, so that each keeps its number."""

    commodity: int | None
    text: str


def split_bids(text: str, scenario: Scenario) -> tuple[str, list[BidSheet]]:
    """What is left for the reader of quotes, if anything is, and the bids.

    Bids run from the first to the next blank line. Each names its commodity in its own line, or in a title just above.
    """
    lines = text.lstrip("\ufeff").splitlines()
    rest, sheets = dict(enumerate(lines)), dict[tuple[int | None, int | None], dict[int, str]]()
    owner = title = heading = None
    running = False
    for number, line in enumerate(lines):
        if not line.strip(" \t,;"):
            owner, title, heading, running = None, None, None, False
        elif not re.search(r"\d", line) and (named := commodity_named(line, scenario)) is not None:
            owner, title, running = named, number, False
        elif is_bid_heading(line):
            heading, running = number, False
        else:
            own, bare = _owner_in(line, scenario)
            rows = {number: bare} if heading is None else {heading: lines[heading], number: line}
            if running := running or is_bid_sheet("\n".join(rows.values())):
                sheets.setdefault((owner if own is None else own, heading), {}).update(rows)
                for used in (title, heading, number):
                    rest.pop(-1 if used is None else used, None)
            else:
                owner = title = None

    def spaced(rows: dict[int, str]) -> str:
        return "\n".join(rows.get(number, "") for number in range(len(lines)))

    left = spaced(rest) if any(map(_has_figure, rest.values())) else ""
    return left, [BidSheet(commodity, spaced(rows)) for (commodity, _), rows in sheets.items()]


def _has_figure(line: str) -> bool:
    """Other than in a bid sheet's title, such as "Decatur, 21 Dec 2026"."""
    return bool(re.search(r"\d", _DAY_OR_TIME.sub("", line)))


def commodity_named(text: str, scenario: Scenario) -> int | None:
    """The position of the one that a title such as "Meal bids" names."""

    def words(name: str) -> str:
        return " ".join(_FILLER.sub(" ", name.replace("_", " ")).casefold().split())

    wanted, owners = words(text), list(enumerate(scenario.commodities))
    known = find_commodity(wanted) if len(wanted) > 1 else None  # a lone letter is a futures month
    found = [position for position, owner in owners if wanted and words(owner.name) == wanted]
    found = found or [position for position, owner in owners if known and owner.commodity == known.key]
    return found[0] if len(found) == 1 else None


def _owner_in(line: str, scenario: Scenario) -> tuple[int | None, str]:
    """The commodity that a cell, the first words or a closing ticker names, and the line without that name."""
    spans = [cell.span() for cell in _CELL.finditer(line)][:8]
    spans += [(0, word.end()) for word in re.finditer(r"\S+", line)][:_LONGEST_NAME_WORDS][::-1]
    for start, end in spans:
        if not re.search(r"\d", line[start:end]) and (own := commodity_named(line[start:end], scenario)) is not None:
            return own, line[:start] + line[end:]
    known = find_commodity(ticker[1]) if (ticker := _TICKER_LAST.search(line)) else None
    return commodity_named(known.name, scenario) if known else None, line

"""A bid sheet pasted as text: a delivery month, a basis and a futures month on each line, as in "Jan −20 H"."""

import csv
import re
from dataclasses import dataclass
from datetime import date

from ...base.errors import ScenarioError, shown
from ...quotes import calendar, measures
from ...quotes.commodities import COMMODITIES, MONTH_CODES, find_commodity
from ...quotes.contracts import ContractName, parse_contract
from ...quotes.months import month_number
from ..schema.declarations import tidy
from ..schema.model import Data, Scenario, plain
from ..schema.tables import Input, Output
from .cash import with_bids

_MOST_CHARACTERS = 20_000
_EXAMPLE = 'Write each line like "Jan -20 H": the delivery month, the basis with its sign, and the futures month.'
_DASHES = str.maketrans("−–—‑\u00a0", "---- ")
_NOW = ("spot", "cash", "nearby", "now", "current", "immediate")
_HEADINGS = {
    "basis": r"basis\b.*",
    "delivery": r"(delivery|shipment|del\.?)( (month|period|start|date))?|month|period",
    "contract": r"(futures?|basis|option|cbot|board) (month|contract|symbol)|contract|symbol|vs\.?|against|option",
}
# The basis is the one figure with a sign, in brackets, or before "over" or "under", which tells it from a year.
_BASIS = re.compile(
    r"(?:(?<=\s)(?P<signed>\$?[+-]\s?\$?\d*[.,]?\d+¢?|\(\$?\d*[.,]?\d+\))(?![\d.,])"
    r"|(?<=\s)(?P<size>\$?\d*[.,]?\d+¢?)\s*(?P<side>over|under)\b|\b(?P<even>even|option|flat)\b|(?<=\s)0(?:[.,]0+)?(?!\S))",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class PastedBids:
    """The scenario with the bids, and sentences on everything assumed, replaced or left out."""

    scenario: Scenario
    notes: tuple[str, ...]


@dataclass(frozen=True)
class _BidLine:
    number: int
    delivery: str
    basis: str
    contract: str


def parse_bids(text: str, scenario: Scenario, commodity: int) -> PastedBids:
    """Pasted months replace the bids for those months, and count as today's. Others stay."""
    owner, start, notes = scenario.commodities[commodity], scenario.horizon.start_date, list[str]()
    if start is None or not owner.contracts:
        raise ScenarioError("Bids by month need a start date and a forward curve. Add those first.")
    if len(text) > _MOST_CHARACTERS:
        raise ScenarioError(f"That is over {_MOST_CHARACTERS:,} characters. Paste one commodity's bids, for one place.")
    lines = _lines(text, notes)
    if not lines:
        raise ScenarioError(f"No bids were found. {_EXAMPLE}")
    pasted: dict[str, Data] = {}
    for line, basis in zip(lines, _figures(lines, owner, notes), strict=True):
        try:
            for month in delivery_months(line.delivery, start):
                if month < start.isoformat()[:7]:
                    notes.append(f"Line {line.number} is for {calendar.month_label(month)}, which has passed.")
                    continue
                bid = {"month": month, "basis": basis, "contract": named_contract(line.contract, month, owner, start)}
                if pasted.setdefault(month, bid) != bid:
                    raise ScenarioError(f"{calendar.month_label(month)} has a bid already. Keep one for each month.")
        except ScenarioError as error:
            raise ScenarioError(f"Line {line.number}: {error.reason}") from None
    if not pasted:
        raise ScenarioError("All of these months have passed. Check their years and the start date.")
    kept = [plain(bid) for bid in owner.bids if bid.month not in pasted and bid.month >= start.isoformat()[:7]]
    if kept:
        notes.append(f"Not in the paste, so kept: {', '.join(calendar.month_label(bid['month']) for bid in kept)}.")
    if any(bid["contract"] is None for bid in pasted.values()):
        notes.append("A bid that names no futures month is taken against the nearest contract on delivery.")
    if not owner.bids and (owner.basis or any(contract.basis for contract in owner.contracts)):
        notes.append("These bids take the place of the basis entered so far.")
    return PastedBids(with_bids(scenario, commodity, [*kept, *pasted.values()]), tuple(notes))


def is_bid_sheet(text: str) -> bool:
    """Whether a text gives basis by delivery month, and is not a futures curve that has a basis column."""
    try:
        lines = _lines(text[:_MOST_CHARACTERS], [])
    except (ScenarioError, csv.Error):
        return False
    return bool(lines) and all(_futures_month(line.contract) for line in lines)


def is_bid_heading(line: str) -> bool:
    """Whether a line heads the columns of a bid sheet."""
    try:
        return _heading(line) is not None
    except csv.Error:
        return False


def heads_only_bids(line: str) -> bool:
    """Whether such a heading leaves no column that could hold a futures price."""
    cells = (cell.strip(' "') for cell in re.split(r"[\t;,]", line))
    known = "|".join(["commodity|product|crop", *_HEADINGS.values()])
    return all(re.fullmatch(known, cell, re.IGNORECASE) for cell in cells if cell)


def delivery_months(text: str, start: date) -> list[str]:
    """Those of "Jan", "Jan 27", "Spot" or a range such as "Feb-Mar 2027", as `YYYY-MM`."""
    text = text.translate(_DASHES).strip()
    if text.casefold() in _NOW:
        return [start.isoformat()[:7]]
    first, last = [*re.split(r"\s*(?:[-/]|\bto\b)\s*(?=[^\W\d])", text, maxsplit=1), ""][:2]
    if not (last and month_number(re.split(r"[\s\d']", first)[0])):
        first = last = text
    begins, ends = (parse_contract(part) or _bare_month(part) for part in (first, last))
    if begins is None or ends is None or begins.root or ends.root:
        raise ScenarioError(f"{shown(text)} is not a delivery month. Write it like Jan, Jan 27 or Feb-Mar.")
    # A month with no year is the next one, except the month just gone, which an old sheet may still show.
    since = calendar.add_months(start, -1)
    count = (ends.month - begins.month) % 12
    day = calendar.month_start(begins.resolve(since))
    if ends.year_digits and not begins.year_digits:
        day = calendar.add_months(calendar.month_start(ends.resolve(since)), -count)
    return [calendar.add_months(day, step).isoformat()[:7] for step in range(count + 1)]


def named_contract(text: str, month: str, owner: Input | Output, start: date) -> str | None:
    """The name of the contract that "H", "Mar" or "ZSH27" means for delivery in `month`. None for no text."""
    text = text.strip()
    own = next((each.name for each in owner.contracts if each.name.casefold() == text.casefold()), None)
    if own or not text:
        return own
    named = _futures_month(text)
    if named is None:
        raise ScenarioError(f"{shown(text)} is not a futures month. {_EXAMPLE}")
    if (other := find_commodity(named.root)) and owner.commodity not in (None, other.key):
        raise ScenarioError(f"{shown(text)} is {COMMODITIES[other.key].name.lower()}, not {owner.name}.")
    # December's beans are often bid against November, so a contract may come a little before its delivery.
    wanted = named.resolve(calendar.add_months(calendar.month_start(month), -2))
    found = next((each.name for each in owner.contracts if each.month == wanted), None)
    if found is None:
        raise ScenarioError(f"{owner.name} {calendar.month_label(wanted)} is not on the curve. Add its price first.")
    return found


def _futures_month(text: str) -> ContractName | None:
    root, letter = text[:-1], text[-1:].upper()
    if named := parse_contract(text) or _bare_month(text):
        return named
    if letter and letter in MONTH_CODES and (not root or find_commodity(root)):
        return ContractName(MONTH_CODES.index(letter) + 1, root=root)
    return None


def _bare_month(text: str) -> ContractName | None:
    return ContractName(month) if (month := month_number(text.strip())) else None


def _lines(text: str, notes: list[str]) -> list[_BidLine]:
    """By its columns under a heading Basis, and otherwise by the look of each line."""
    found, columns, delimiter = list[_BidLine](), dict[str, int](), ""
    for number, line in enumerate(text.lstrip("\ufeff").translate(_DASHES).splitlines(), start=1):
        if not line.strip(" \t,;"):
            continue
        if not (found or columns) and (heading := _heading(line)):
            delimiter, columns = heading
        elif columns:
            cells = dict(enumerate(next(csv.reader([line], delimiter=delimiter))))
            delivery, basis, contract = (
                cells.get(columns.get(key, -1), "").strip() for key in ("delivery", "basis", "contract")
            )
            if basis:
                found.append(_BidLine(number, delivery, basis, contract))
            else:
                notes.append(f"Line {number}, {shown(line.strip())}, has no basis and was left out.")
        elif bid := _loose_line(number, line):
            found.append(bid)
        elif month_number(re.split(r"\W", line.strip())[0]) and (found or re.search(r"\d", line)):
            raise ScenarioError(f"Line {number}: the basis in {shown(line.strip())} is not clear. {_EXAMPLE}")
        else:
            notes.append(f"Line {number}, {shown(line.strip())}, has no basis and was left out.")
    return found


def _heading(line: str) -> tuple[str, dict[str, int]] | None:
    delimiter = max("\t;,", key=line.count)
    columns: dict[str, int] = {}
    for position, cell in enumerate(next(csv.reader([line], delimiter=delimiter))):
        kinds = (kind for kind in reversed(_HEADINGS) if re.fullmatch(_HEADINGS[kind], cell.strip(), re.IGNORECASE))
        columns.setdefault(next(kinds, ""), position)
    return (delimiter, columns) if {"basis", "delivery"} <= columns.keys() else None


def _loose_line(number: int, line: str) -> _BidLine | None:
    line = re.sub(r"[\t;:]|,(?!\d)|(?<=[^\W\d]),", " ", line.replace('"', ""))
    matches = list(_BASIS.finditer(line))
    if len(matches) != 1:
        return None
    match = matches[0]
    basis = match["signed"] or (f"{'-' * (match['side'].lower() == 'under')}{match['size']}" if match["side"] else "0")
    contract = re.sub(r"^(?:vs\.?|the|/)\s*", "", line[match.end() :].strip(), flags=re.IGNORECASE)
    return _BidLine(number, line[: match.start()].strip(), basis, contract)


def _figures(lines: list[_BidLine], owner: Input | Output, notes: list[str]) -> list[float]:
    """In the commodity's price unit. Sheets often give dollars where futures are quoted in cents."""
    from ...quotes.cells.numbers import parse_number  # Slow to import, and most runs paste nothing.

    figures = []
    for line in lines:
        digits = re.sub(r"[\s$¢()]", "", line.basis).replace(",", ".")
        value = 0.0 if digits.casefold() in ("even", "option", "flat") else parse_number(digits)
        if value is None:
            raise ScenarioError(f"Line {line.number}: {shown(line.basis)} is not a basis. {_EXAMPLE}")
        figures.append(-abs(value) if line.basis.startswith("(") else value)
    if not owner.price_unit:
        return figures
    signs = {sign for line in lines for sign in "$¢" if sign in line.basis}
    if len(signs) > 1:
        raise ScenarioError("Some of these bids are in dollars and others in cents. Use one or the other.")
    in_cents, widest = measures.price_unit(owner.price_unit).in_cents, max(map(abs, figures))
    too_small = 0 < widest < 0.0015 * owner.contracts[0].price and not all(
        (2 * each).is_integer() and abs(each) >= 1 for each in figures if each
    )
    if in_cents and ("$" in signs or (too_small and not signs)):
        notes.append(f"The basis was read as dollars, so {lines[0].basis} is {tidy(100 * figures[0]):g} cents.")
        return [tidy(100 * figure) for figure in figures]
    return [tidy(figure / 100) for figure in figures] if "¢" in signs and not in_cents else figures

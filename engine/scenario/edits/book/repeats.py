"""What a statement says twice: totals, and a position listed whole and again by lot."""

import math
import re
from collections.abc import Iterable

from ....quotes.statements.fields import QUANTITY_FIELDS
from ....quotes.statements.listings import Line, Listing, SetAside
from ...schema.book_rows import BookedFutures
from .entries import ReadRow

_WHOLE, _BY_LOT = re.compile(r"\b(?:summary|position)\b"), re.compile(r"\b(?:lots?|detail)\b")


def mark_bare_totals(listing: Listing) -> None:
    """A row of figures alone is a total if it is the sum of the rows above."""
    since = whole = 0.0
    for line in listing.lines:
        bare = not line.instruments and line.cells.keys() <= line.numbers.keys() and "price" not in line.numbers
        if bare and line.amount and any(math.isclose(line.amount, each) for each in (since, whole)):
            line.is_total = True
        if line.is_total:
            since = 0.0
        else:
            since, whole = since + (line.amount or 0), whole + (line.amount or 0)


def totals_of(listing: Listing, repeated: set[Line]) -> Iterable[tuple[SetAside, bool]]:
    """Each totals row, and whether it is the sum of some run of rows just above it. `repeated` rows do not count."""
    above: list[Line] = []
    for line in listing.lines:
        if not line.is_total:
            above += [line] * (line not in repeated)
            continue
        agrees = not line.amount or not above or any(each.unreadable for each in above)
        name = next((name for name in QUANTITY_FIELDS if name in line.numbers), "")
        net = gross = column = 0.0
        for each in reversed([] if agrees else above):
            net, gross = net + (each.amount or 0), gross + abs(each.amount or 0)
            column += each.numbers.get(name, 0)
            sums = ((net, line.amount or 0), (gross, line.amount or 0), (column, line.numbers[name]))
            if agrees := any(math.isclose(abs(ours), abs(theirs), abs_tol=0.51) for ours, theirs in sums):
                break
        yield listing.set_aside(line, "It is a total.", fault=False), agrees


def by_contract(rows: Iterable[ReadRow]) -> dict[tuple[int, str | None, str | None], list[ReadRow]]:
    """The futures, by commodity, contract and account."""
    groups: dict[tuple[int, str | None, str | None], list[ReadRow]] = {}
    for each in rows:
        if isinstance(each.row, BookedFutures):
            groups.setdefault((each.commodity, each.row.contract, each.row.counterparty), []).append(each)
    return groups


def net_of(rows: Iterable[ReadRow]) -> float:
    return round(sum(each.row.quantity or 0.0 for each in rows), 6)


def lots_of_a_whole(rows: list[ReadRow]) -> tuple[list[ReadRow], bool]:
    """Of one contract's rows, those that only repeat another; and whether one may be a sum of the rest."""
    wholes = [each for each in rows if _WHOLE.search(each.line.kinds)]
    lots = [each for each in rows if _BY_LOT.search(each.line.kinds)]
    if lots and len(lots) < len(rows):
        return lots, False
    if wholes and len(wholes) < len(rows):
        return [each for each in rows if not _WHOLE.search(each.line.kinds)], False
    for whole, rest in ((rows[0], rows[1:]), (rows[-1], rows[:-1])):
        if rest and net_of([whole]) == net_of(rest):
            if all(_shape(each) != _shape(whole) for each in rest) or _is_mean_price(whole, rest):
                return rest, False
            if len(rest) > 1:
                return [], True
    return [], False


def _shape(each: ReadRow) -> tuple[bool, ...]:
    return (bool(each.line.instruments), *(name in each.line.cells for name in ("trade_date", "reference", "contract")))


def _is_mean_price(whole: ReadRow, lots: list[ReadRow]) -> bool:
    prices = [each.row.price or 0.0 for each in lots]
    if not (whole.row.price and all(prices) and len(set(prices)) > 1):
        return False
    mean = sum(price * (each.row.quantity or 0.0) for price, each in zip(prices, lots, strict=True)) / net_of(lots)
    return math.isclose(mean, whole.row.price, rel_tol=2e-4)

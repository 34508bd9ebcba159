"""A delivery window as the trade writes it: `Jan 2027`, `Feb-Mar 27`, `JFM`, `Q2`, `LH Jan`, `Jan 4-29`, two dates."""

import itertools
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import lru_cache

from ..calendar import add_months, date_label, month_start
from ..cells.dates import ORDERS, as_date, parse_date
from ..contracts import ContractName, parse_contract
from ..history import AmbiguityError
from ..months import month_number

Window = tuple[date, date]

ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_INITIALS = "JFMAMJJASOND" * 2
_YEAR = r"(?:[ ,'’-]*(?P<year>(?:20)?\d\d))?"
_QUARTER = re.compile(rf"Q(?P<quarter>[1-4]){_YEAR}", re.IGNORECASE)
_STRIP = re.compile(rf"(?P<initials>[JFMASOND]{{3,12}}){_YEAR}")
_HALF = re.compile(r"(?P<half>FH|LH|1H|2H|SH|(?:first|last|second) half)(?: of)? (?P<month>.+)", re.IGNORECASE)
_DAYS = (
    re.compile(rf"(?P<month>[^\W\d]+)\.? (?P<first>\d\d?) ?[-–] ?(?P<last>\d\d?){_YEAR}"),
    re.compile(rf"(?P<first>\d\d?) ?[-–] ?(?P<last>\d\d?) (?P<month>[^\W\d]+){_YEAR}"),
)
_WEEK = re.compile(r"(?:w/c|week (?:of|commencing|beginning)) (?P<day>.+)", re.IGNORECASE)
_MONTHS_LISTED = re.compile(r"(?P<first>[^\W\d]+)(?:[/,-] ?[^\W\d]+)+[/,-] ?(?P<last>[^\W\d]+[ '\d]*)")
_BETWEEN = re.compile(r" (?:to|through|thru|until|bis|a) |\.\.+|[-–—/]", re.IGNORECASE)
# A sheet of open deals reaches no further from today than this.
_NEAR_YEARS = 4


@lru_cache(maxsize=16_384)
def window_in(text: str, order: str, today: date) -> Window | None:
    """The first day and the last. Dates are read in `order`, and a month with no year is the next of its name."""
    text = " ".join(text[:80].split())
    if text.casefold() in ("spot", "prompt", "now", "today"):
        return today, today
    if (week := _WEEK.fullmatch(text)) and (start := _single(week["day"], order, today)) and start[0] == start[1]:
        return start[0], start[0] + timedelta(6)
    if (listed := _MONTHS_LISTED.fullmatch(text)) and _in_a_row(re.findall(r"[^\W\d]+", text)):
        text = f"{listed['first']}-{listed['last']}"
    for pattern in _DAYS:
        if (match := pattern.fullmatch(text)) and (number := month_number(match["month"])):
            month = _month(number, match["year"], today)
            try:
                return month.replace(day=int(match["first"])), month.replace(day=int(match["last"]))
            except ValueError:
                return None
    if whole := _single(text, order, today):
        return whole
    for before, after in _halves(text):
        if (last := _single(after, order, today)) and _single(before, order, today):
            # A first month with no year is the latest of its name up to the last month.
            first = _single(before, order, add_months(last[0], -11))
            return (first[0], last[1]) if first else None
    return None


def date_order_of(texts: Iterable[str], today: date) -> tuple[str, str]:
    """The one order of day, month and year in which all these cells make sense, and the date that proves it."""
    pieces = [piece for text in dict.fromkeys(texts) for piece in _dates_in(text)]
    readings: dict[str, dict[str, date]] = {}
    for piece in pieces:
        if (stamp := parse_date(piece, True)) and len(set(stamp.days)) > 1:
            days = (None if day is None else as_date(day) for day in stamp.days)
            pairs = zip(ORDERS, days, strict=True)
            near = {order: day for order, day in pairs if day and abs(day.year - today.year) <= _NEAR_YEARS}
            readings |= {piece: near} if near else {}
    alive = [order for order in ORDERS if all(order in near for near in readings.values())]
    if "ymd" in alive and len(alive) > 1:
        alive.remove("ymd")
    unclear = [piece for piece, near in readings.items() if len({near[order] for order in alive}) > 1]
    if alive and not unclear:
        proof = next((piece for piece, near in readings.items() if len(near) == 1), "")
        return alive[0], f'Dates are read {ORDER_WORDS[alive[0]]}, as "{proof}" shows.' if proof else ""
    if not alive:
        choices = {order: ORDER_WORDS[order] for order in ORDERS[:2]}
        raise AmbiguityError("The dates are not all in one order of day and month.", "date_order", choices)
    choices = {order: f"{ORDER_WORDS[order]}, {date_label(readings[unclear[0]][order])}" for order in alive}
    cause = f'The date "{unclear[0]}" can be read in two ways, and nothing in the file says which.'
    raise AmbiguityError(cause, "date_order", choices)


def runs_forward(cells: Mapping[str, str], order: str, today: date) -> bool:
    """Whether a line's delivery can be read in this order, and then ends no sooner than it begins."""
    texts = [cells[name] for name in ("delivery", "first", "last") if name in cells and _dates_in(cells[name])]
    windows = [window for text in texts if (window := window_in(text, order, today))]
    return len(windows) == len(texts) and all(window[0] <= windows[-1][1] for window in windows)


def month_window(first: date, months: int = 1) -> Window:
    return first, add_months(first, months) - timedelta(1)


def _dates_in(text: str) -> list[str]:
    if parse_date(text, True):
        return [text]
    return next((list(pair) for pair in _halves(text) if all(parse_date(half) for half in pair)), [])


def _in_a_row(names: list[str]) -> bool:
    months = [month_number(name) or 0 for name in names]
    return all(months) and all(later == month % 12 + 1 for month, later in itertools.pairwise(months))


def _halves(text: str) -> list[tuple[str, str]]:
    return [(text[: mark.start()].strip(), text[mark.end() :].strip()) for mark in _BETWEEN.finditer(text)]


def _single(text: str, order: str, today: date) -> Window | None:
    if match := _QUARTER.fullmatch(text):
        return month_window(add_months(_month(3 * int(match["quarter"]), match["year"], today), -2), 3)
    if (match := _STRIP.fullmatch(text)) and match["initials"] in _INITIALS:
        count = len(match["initials"])
        last = _month((_INITIALS.index(match["initials"]) + count - 1) % 12 + 1, match["year"], today)
        return month_window(add_months(last, 1 - count), count)
    if (match := _HALF.fullmatch(text)) and (month := _single(match["month"], order, today)):
        early = match["half"][0] in "fF1"
        return (month[0], month[0].replace(day=15)) if early else (month[0].replace(day=16), month[1])
    stamp = parse_date(text, len(text) > 4)
    if stamp and not stamp.monthly:
        day = stamp.days[ORDERS.index(order)]
        return None if day is None else (as_date(day), as_date(day))
    named = parse_contract(text)
    return month_window(month_start(named.resolve(today))) if named and not named.root else None


def _month(number: int, year: str | None, today: date) -> date:
    return month_start(ContractName(number, int(year or 0), len(year or "")).resolve(today))

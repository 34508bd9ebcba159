"""One date as people write it, in every order of day, month and year that it allows."""

import re
from datetime import UTC, date, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..calendar import date_label
from ..months import MONTHS, fold
from .sheet import Cell, as_text

ORDERS = ("dmy", "mdy", "ymd")
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_TIME = re.compile(
    r"(?:[ t,_]+|(?<=\d{4}):)(?:at )?(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)?"
    r"(?: ?(?:z|utc|gmt|[ecmp][sd]?t|ces?t|brt))?(?: ?[-+]\d\d:?(?:\d\d)?)?(?= |$)",
    re.IGNORECASE,
)
_PLAIN_NUMBER = re.compile(r"[0-9]+(?:\.[0-9]+)?")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_SHAPE = re.compile(r"[\w\s.,/'’*()–‑-]+")
_FILLERS = {
    *("st", "nd", "rd", "th", "er", "de", "del", "of", "年", "月", "日", "г", *fold("년 월 일").split()),
    *("mon", "tue", "tues", "wed", "thu", "thur", "thurs", "fri", "sat", "sun"),
    *("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
}


class WrittenDate(NamedTuple):
    """`days` since 1970 when read in each of ORDERS, None where that gives no date.

    A `monthly` stamp names a month or a longer period, and stands for its first day.
    """

    days: tuple[int | None, int | None, int | None]
    seconds: int = 0
    monthly: bool = False

    @property
    def is_first_day(self) -> bool:
        """Whether it is the first of a month, in any order."""
        return any(day is not None and as_date(day).day == 1 for day in self.days)


def is_date(cell: Cell, numeric: bool = False) -> bool:
    return parse_date(cell, numeric) is not None


@lru_cache(maxsize=16_384)
def parse_date(cell: Cell, numeric: bool = False) -> WrittenDate | None:
    """The date in a cell, as written, whatever its time zone.

    With `numeric`, for a column headed as dates, plain numbers count too: Excel's day numbers, Unix times and years.
    """
    text = as_text(cell)
    if not 4 <= len(text) <= 60:
        return None
    if _PLAIN_NUMBER.fullmatch(text):
        return _from_number(text, numeric)
    time = _TIME.search(text) if ":" in text else None
    stamp = _from_text(text[: time.start()] + text[time.end() :] if time else text)
    if not (stamp and time):
        return stamp
    hour = int(time[1]) % 12 + 12 * (time[4] in "pP") if time[4] else int(time[1])
    return WrittenDate(stamp.days, 3600 * hour + 60 * int(time[2]) + int(time[3] or 0), stamp.monthly)


def find_date(text: str) -> str | None:
    """The one whole date within a title or a file's name, or None."""
    shapes = (
        r"(?<!\d)(?:\d{4}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/._]\d\d?[-/._](?:\d{4}|\d\d)|(?:19|20)\d{6})(?!\d)",
        r"(?<!\d)\d\d?[ -]?[A-Za-z]{3,9}[ ,-]*\d{4}|[A-Z][A-Za-z]{2,8}\.? \d\d?(?:st|nd|rd|th)?,? \d{4}",
    )
    found = {written for shape in shapes for written in re.findall(shape, text) if is_date(written)}
    return found.pop() if len(found) == 1 else None


def as_date(day: int) -> date:
    """A day since 1970 as a date."""
    return date.fromordinal(int(day) + _EPOCH)


def day_number(when: date) -> int:
    return when.toordinal() - _EPOCH


def spell(day: int) -> str:
    """A day since 1970 in words, such as "3 Jul 2017"."""
    return date_label(as_date(day))


@lru_cache(maxsize=4096)
def _from_text(text: str) -> WrittenDate | None:
    if not _SHAPE.fullmatch(text):
        return None
    tokens = [token for token in _TOKEN.findall(fold(text)) if token not in _FILLERS]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    if not words and len(numbers) == 3:
        # "1,012.25" and "1 012,25" are prices.
        return None if re.fullmatch(r"[\d.]*,[\d.,]*", text) else _from_three(*numbers)
    if not words and len(numbers) == 2 and not re.search(r"[.,'’ ]", text):
        year, month = sorted(numbers, key=len, reverse=True)
        return _fixed(year, month, "1", monthly=True) if len(year) == 4 and (len(month) == 2 or "/" in text) else None
    if len(words) != 1:
        return None
    if words[0] in ("m", "q") and len(numbers) == 2:
        year, period = sorted(numbers, key=len, reverse=True)
        month = str(3 * int(period) - 2) if words[0] == "q" else period
        return _fixed(year, month, "1", monthly=True) if len(year) == 4 else None
    if words[0] not in MONTHS:
        return None
    month = str(MONTHS[words[0]])
    if len(numbers) == 1:
        return _fixed(numbers[0], month, "1", monthly=True)
    if len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        return _fixed(year, month, day)
    return None


def _from_three(first: str, second: str, third: str) -> WrittenDate | None:
    if len(first) == 4:
        return _fixed(first, second, third)
    year_first = _day(first, second, third) if len(second) == len(third) == 2 else None
    days = (_day(third, second, first), _day(third, first, second), year_first)
    return WrittenDate(days) if any(day is not None for day in days) else None


def _from_number(text: str, numeric: bool) -> WrittenDate | None:
    text = text.removesuffix(".0")
    if len(text) == 8 and text.isdigit() and (stamp := _fixed(text[:4], text[4:6], text[6:])):
        return stamp
    if not numeric:
        return None
    value = float(text)
    if len(text) in (7, 8) and text.isdigit():
        return _from_three(text[:-6], text[-6:-4], text[-4:])
    if len(text) == 6 and text.isdigit():
        return _from_three(text[:2], text[2:4], text[4:])
    if 10_000 <= value < 73_000:
        day = int(value) + _EXCEL_EPOCH - _EPOCH
        return WrittenDate((day, day, day), round(value % 1 * 86_400))
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= value / per_second < 4e9:
            moment = datetime.fromtimestamp(value / per_second, UTC)
            return parse_date(f"{moment:%Y-%m-%d %H:%M:%S}")
    return _fixed(text, "1", "1", monthly=True) if len(text) == 4 and text.isdigit() else None


def _fixed(year: str, month: str, day: str, monthly: bool = False) -> WrittenDate | None:
    found = _day(year, month, day)
    return None if found is None else WrittenDate((found, found, found), monthly=monthly)


def _day(year: str, month: str, day: str) -> int | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    # Price histories reach back to the 1950s, and none forward to the 2050s.
    full = int(year) if len(year) == 4 else 1950 + (int(year) - 50) % 100
    try:
        return date(full, int(month), int(day)).toordinal() - _EPOCH if 1850 <= full < 2100 else None
    except ValueError:
        return None


def months_of(days: np.ndarray) -> np.ndarray:
    """Days since 1970 as 12 × year + month − 1."""
    return days.astype("int64").astype("datetime64[D]").astype("datetime64[M]").astype("int64") + 1970 * 12

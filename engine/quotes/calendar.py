"""The calendar: exchange days, contract months and dated periods."""

import bisect
import calendar
import functools
import math
from datetime import date, timedelta
from typing import Any, Literal

import numpy as np

from .commodities import COMMODITIES

FIRST_YEAR, LAST_YEAR = 1950, 2150
_MARKETS = {"canola": "Canada", "rapeseed": "Paris"}
# The commodities whose `last_day` can differ from the grains' first notice.
OWN_LAST_DAYS = ("crude_oil", *_MARKETS)
# Not strftime, whose names follow the machine's locale.
MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@functools.cache
def _open_days(market: str, first_year: int, last_year: int) -> np.busdaycalendar:
    """The days on which the exchanges of "US", "Canada" or "Paris" trade. Only these years have their holidays."""
    from pandas.tseries import holiday as days  # slow to import, and undated scenarios never need it

    def fixed(month: int, day: int, observance: Any = None, since: str | None = None) -> Any:
        return days.Holiday("", month=month, day=day, observance=observance, start_date=since)

    def monday(month: int, day: int, count: int) -> Any:
        return days.Holiday("", month=month, day=day, offset=days.DateOffset(weekday=days.MO(count)))

    near, later = days.nearest_workday, days.next_monday
    rules = {
        "US": (fixed(1, 1, days.sunday_to_monday), days.USMartinLutherKingJr, days.USPresidentsDay, days.USMemorialDay,
               fixed(6, 19, near, "2022-01-01"), fixed(7, 4, near), days.USLaborDay, days.USThanksgivingDay,
               fixed(12, 25, near)),
        "Canada": (fixed(1, 1, later), monday(2, 1, 3), monday(5, 24, -1), fixed(7, 1, later), monday(8, 1, 1),
                   monday(9, 1, 1), fixed(9, 30, later, "2021-01-01"), monday(10, 1, 2), fixed(11, 11, later),
                   fixed(12, 25, later), fixed(12, 26, days.next_monday_or_tuesday)),
        "Paris": (fixed(1, 1), days.EasterMonday, fixed(5, 1), fixed(12, 25), fixed(12, 26)),
    }[market]  # fmt: skip
    closed = [rule.dates(f"{first_year}-01-01", f"{last_year}-12-31") for rule in (days.GoodFriday, *rules)]
    return np.busdaycalendar(holidays=np.concatenate([dates.to_numpy("datetime64[D]") for dates in closed]))


def _business_day(day: date, steps: int, roll: Literal["forward", "backward"], market: str = "US") -> date:
    # Every year's holidays would add half a second to each start, so only the decades within reach are worked out.
    reach = 1 + abs(steps) // 200
    first, last = (day.year - reach) // 10 * 10, (day.year + reach) // 10 * 10 + 9
    open_days = _open_days(market, *(min(max(year, FIRST_YEAR), LAST_YEAR) for year in (first, last)))
    return date.fromisoformat(str(np.busday_offset(day, steps, roll=roll, busdaycal=open_days)))


def month_start(month: str) -> date:
    """The first day of a `YYYY-MM` month."""
    return date.fromisoformat(f"{month}-01")


def month_label(month: str) -> str:
    first = month_start(month)
    return f"{MONTH_NAMES[first.month - 1]} {first.year}"


def date_label(day: date) -> str:
    return f"{day.day} {MONTH_NAMES[day.month - 1]} {day.year}"


def add_months(day: date, months: int) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


@functools.cache
def first_notice(month: str) -> date:
    """The last business day before a `YYYY-MM` contract month."""
    return _business_day(month_start(month), -1, "forward")


@functools.cache
def last_trading_day(month: str, commodity: str | None) -> date:
    """The day on which a commodity's `YYYY-MM` contract expires. An unknown commodity follows the grains."""
    first, market = month_start(month), _MARKETS.get(commodity or "", "US")
    if commodity == "crude_oil":  # three business days before the 25th of the month before, or four if that is closed
        return _business_day(add_months(first, -1).replace(day=25), -3, "backward")
    if commodity == "ethanol":  # settles in cash on its own month's average
        return _business_day(add_months(first, 1), -1, "forward")
    if commodity in ("gasoline", "diesel", "rapeseed"):
        return _business_day(first, -1, "forward", market)
    return _business_day(first.replace(day=15), -1, "forward", market)


@functools.cache
def last_day(month: str, commodity: str | None) -> date:
    """The last day to commit to a contract: the business day before its month, unless it has expired by then.

    That day is first notice for grains and canola, and the last before ethanol's price starts to be averaged.
    """
    before = _business_day(month_start(month), -1, "forward", _MARKETS.get(commodity or "", "US"))
    return min(before, last_trading_day(month, commodity))


def listed_months(commodity: str | None, start: date, until: date) -> list[str]:
    """An exchange's `YYYY-MM` contracts, from the nearest on `start` to the nearest on `until`. None lists them all."""
    listed, day = COMMODITIES[commodity].months if commodity else range(1, 13), start.replace(day=1)
    months: list[str] = []
    while not months or last_day(months[-1], commodity) < until:
        day = add_months(day, 1)
        if day.month in listed and last_day(month := day.isoformat()[:7], commodity) >= start:
            months.append(month)
    return months


def period_word(periods_per_year: float) -> str:
    if 52 <= periods_per_year <= 52.2:
        return "week"
    if 250 <= periods_per_year <= 262 or periods_per_year >= 365:
        return "day"
    return {26.0: "fortnight", 12.0: "month", 4.0: "quarter", 1.0: "year"}.get(periods_per_year, "period")


def period_date(start: date, periods_per_year: float, period: int) -> date:
    """The day of a period's decision. Period 1 is `start`."""
    steps = period - 1
    if steps == 0:
        return start
    if periods_per_year in (1, 2, 3, 4, 6, 12):
        return add_months(start, steps * round(12 / periods_per_year))
    if 250 <= periods_per_year <= 262:
        return _business_day(start, steps, "backward")
    days = {"week": 7, "fortnight": 14, "day": 1}.get(period_word(periods_per_year), 365.25 / periods_per_year)
    return start + timedelta(days=round(steps * days))


@functools.lru_cache(maxsize=4096)
def period_on(start: date, periods_per_year: float, day: date) -> int:
    """The last period that begins on or before `day`; 0 for a day before the start."""
    periods = range(1, int((day - start).days * periods_per_year / 250) + 3)  # more than can have begun
    return bisect.bisect_right(periods, day, key=lambda period: period_date(start, periods_per_year, period))


def last_to_roll(period_years: float) -> int:
    """The latest delivery period of a contract that is due to be rolled: its last day is within two weeks."""
    return 1 + math.ceil(2 / (52.2 * period_years))

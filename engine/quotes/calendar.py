"""The calendar: exchange days, contract months and dated periods."""

import bisect
import calendar
import functools
from datetime import date, timedelta
from typing import Literal

import numpy as np

FIRST_YEAR, LAST_YEAR = 1950, 2150
LAST_PERIOD = 5200
# Not strftime, whose names follow the machine's locale.
MONTH_NAMES = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@functools.cache
def _exchange_days() -> np.busdaycalendar:
    """The days on which the US grain exchanges trade."""
    from pandas.tseries import holiday as us  # slow to import, and undated scenarios never need it

    rules = (
        us.Holiday("New Year", month=1, day=1, observance=us.sunday_to_monday),
        us.USMartinLutherKingJr,
        us.USPresidentsDay,
        us.GoodFriday,
        us.USMemorialDay,
        us.Holiday("Juneteenth", month=6, day=19, start_date="2022-01-01", observance=us.nearest_workday),
        us.Holiday("Independence Day", month=7, day=4, observance=us.nearest_workday),
        us.USLaborDay,
        us.USThanksgivingDay,
        us.Holiday("Christmas", month=12, day=25, observance=us.nearest_workday),
    )
    closed = [rule.dates(f"{FIRST_YEAR}-01-01", f"{LAST_YEAR}-12-31").to_numpy("datetime64[D]") for rule in rules]
    return np.busdaycalendar(holidays=np.concatenate(closed))


def _business_day(day: date, steps: int, roll: Literal["forward", "backward"]) -> date:
    return date.fromisoformat(str(np.busday_offset(day, steps, roll=roll, busdaycal=_exchange_days())))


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
    periods = range(1, LAST_PERIOD + 1)
    return bisect.bisect_right(periods, day, key=lambda period: period_date(start, periods_per_year, period))

"""The kinds of value that a scenario holds, each refusing bad input in the planner's words."""

import math
import numbers
import re
import unicodedata
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, cast

import numpy as np
from pydantic import BeforeValidator

from ...base.errors import shown, suggestion
from ...quotes import measures
from ...quotes.calendar import FIRST_YEAR, LAST_YEAR
from ...quotes.commodities import COMMODITIES, find_commodity
from . import limits
from .errors import ScenarioError


def number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = " Write it without quotes, units or thousands separators." if isinstance(value, str) else ""
        raise ValueError(f"Must be a number, not {shown(value)}.{hint}")
    if not abs(cast(float, value)) <= limits.MAX_MAGNITUDE:  # nan fails too
        raise ValueError(f"Must be a finite number of at most {limits.MAX_MAGNITUDE:g} in size, not {shown(value)}.")
    return float(value)


def non_negative(value: Any) -> float:
    if number(value) < 0:
        raise ValueError(f"Must be zero or more, not {shown(value)}.")
    return float(value)


def positive(value: Any) -> float:
    if number(value) < 1 / limits.MAX_MAGNITUDE:
        raise ValueError(f"Must be above zero, not {shown(value)}.")
    return float(value)


def _between(low: float, high: float, remedy: str) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        if not low <= number(value) <= high:
            raise ValueError(f"Must be from {low:g} to {high:g}, not {shown(value)}. {remedy}")
        return float(value)

    return check


def _whole(low: int, high: int, remedy: str) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if not number(value).is_integer():
            raise ValueError(f"Must be a whole number, not {shown(value)}.")
        return int(_between(low, high, remedy)(value))

    return check


def _volatility(value: Any) -> float:
    if non_negative(value) > limits.MAX_VOLATILITY:
        raise ValueError(
            f"A volatility of {shown(value)} looks like a percentage. Write it as a fraction a year: "
            f"{value / 100:g} for {value:g}%. The most allowed is {limits.MAX_VOLATILITY:g}."
        )
    return float(value)


def _discount_factor(value: Any) -> float:
    if positive(value) > 1:
        raise ValueError(f"Must be at most 1, not {shown(value)}. For a yearly rate use `annual_interest_rate`.")
    return float(value)


def _storage(value: Any) -> float | None:
    return None if value is None or (isinstance(value, float) and value == math.inf) else non_negative(value)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _each(check: Callable[[Any], Any], place: str = "Period") -> Callable[[Any], tuple[Any, ...]]:
    def check_all(values: Any) -> tuple[Any, ...]:
        if not _is_list(values):
            raise ValueError(f"Must be a list in square brackets, not {shown(values)}.")
        if len(values) > limits.MAX_PERIODS:
            raise ValueError(f"Has {len(values):,} entries, and no list takes over {limits.MAX_PERIODS}. Shorten it.")
        checked = []
        for index, value in enumerate(values):
            try:
                checked.append(check(value))
            except ValueError as error:
                raise ValueError(f"{place} {index + 1}: {error}") from None
        return tuple(checked)

    return check_all


def _one_or_each(check: Callable[[Any], float]) -> Callable[[Any], Any]:
    return lambda value: _each(check)(value) if _is_list(value) else check(value)


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"Must be text in quotes, not {shown(value)}.")
    if not value.strip():
        raise ValueError("Must not be blank. Type a name.")
    if len(value) > limits.MAX_NAME_LENGTH:
        raise ValueError(f"Has {len(value):,} characters. Shorten it to {limits.MAX_NAME_LENGTH}.")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in value):
        raise ValueError("Holds a line break, tab or other control character. Keep it to one plain line.")
    return value


def _notes(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(f"Must be text in quotes, not {shown(value)}.")
    if len(value) > limits.MAX_NOTES_LENGTH:
        raise ValueError(f"Has {len(value):,} characters. Shorten it to {limits.MAX_NOTES_LENGTH:,}.")
    return value.replace("\r\n", "\n")


def _day(value: Any) -> date:
    if isinstance(value, datetime):
        value = value.date()
    try:
        day = value if isinstance(value, date) else date.fromisoformat(value)
        in_range = FIRST_YEAR <= day.year <= LAST_YEAR
    except (TypeError, ValueError):
        raise ValueError(f"Must be a date such as 2027-01-29, not {shown(value)}.") from None
    if not in_range:
        raise ValueError(f"Must fall in {FIRST_YEAR} to {LAST_YEAR}, not {day}. Check the year.")
    return day


def _month(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", value):
        raise ValueError(f'Must be a year and month in quotes, such as "2027-03", not {shown(value)}.')
    _day(f"{value}-01")
    return value


def _currency(value: Any) -> str:
    if not measures.is_currency_code(_text(value).upper()):
        raise ValueError(f'Must be a three-letter code such as "USD", "CAD" or "EUR", not {shown(value)}.')
    return value.upper()


def _commodity(value: Any) -> str:
    found = find_commodity(_text(value))
    if found is None:
        raise ValueError(
            f"{shown(value)} is not a known commodity. {suggestion(value, COMMODITIES)} "
            "For any other, leave this key out and give `lot_size`."
        )
    return found.key


def _readable_by(parse: Callable[[str], object]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        parse(_text(value))
        return value

    return check


def _sale(value: Any) -> str:
    if not isinstance(value, str) or value not in ("forward", "prompt"):
        raise ValueError(f'Must be "forward" or "prompt", not {shown(value)}.')
    return value


def file_format(value: Any) -> int:
    if type(value) is int and value > limits.FORMAT:
        raise ScenarioError(
            f"This file is in format {shown(value)}, from a newer Crushplan; this one reads format {limits.FORMAT}. "
            "Upgrade Crushplan to open it.",
            "format",
        )
    if type(value) is not int or value < 1:
        raise ScenarioError(f"Must be {limits.FORMAT}, not {shown(value)}. Write `format = {limits.FORMAT}`.", "format")
    return value


def _correlation(value: Any) -> float:
    # A matrix computed elsewhere may overshoot 1 in its last digit.
    entry = number(value)
    return _between(-1, 1, "Write 92% as 0.92.")(math.copysign(1, entry) if 1 < abs(entry) < 1 + 1e-9 else entry)


_periods = _whole(2, limits.MAX_PERIODS, "Period 1 is today and the last one ends the plan; for more, lengthen them.")
_delivery = _whole(2, limits.MAX_DELIVERY_PERIOD, "Period 1 is today: remove a contract that has expired.")

Number = Annotated[float, BeforeValidator(number)]
NonNegative = Annotated[float, BeforeValidator(non_negative)]
Positive = Annotated[float, BeforeValidator(positive)]
Volatility = Annotated[float, BeforeValidator(_volatility)]
DiscountFactor = Annotated[float, BeforeValidator(_discount_factor)]
InterestRate = Annotated[float, BeforeValidator(_between(0, 1, "Write 6% a year as 0.06."))]
Storage = Annotated[float | None, BeforeValidator(_storage)]
Periods = Annotated[int, BeforeValidator(_periods)]
PeriodsPerYear = Annotated[float, BeforeValidator(_between(1, 366, "Use 52 for weeks, 12 for months, 252 for days."))]
DeliveryPeriod = Annotated[int, BeforeValidator(_delivery)]
Schedule = Annotated[float | tuple[float, ...], BeforeValidator(_one_or_each(non_negative))]
SignedSchedule = Annotated[float | tuple[float, ...], BeforeValidator(_one_or_each(number))]
PositiveSeries = Annotated[tuple[float, ...], BeforeValidator(_each(positive))]
Matrix = Annotated[tuple[tuple[float, ...], ...], BeforeValidator(_each(_each(_correlation, "Column"), "Row"))]
Name = Annotated[str, BeforeValidator(_text)]
Notes = Annotated[str, BeforeValidator(_notes)]
Day = Annotated[date, BeforeValidator(_day)]
Month = Annotated[str, BeforeValidator(_month)]
Currency = Annotated[str, BeforeValidator(_currency)]
CommodityKey = Annotated[str, BeforeValidator(_commodity)]
Unit = Annotated[str, BeforeValidator(lambda value: measures.measure(_text(value)).key)]
PriceUnit = Annotated[str, BeforeValidator(_readable_by(measures.price_unit))]
YieldUnit = Annotated[str, BeforeValidator(_readable_by(measures.yield_unit))]
Sale = Annotated[str, BeforeValidator(_sale)]
Format = Annotated[int, BeforeValidator(file_format)]

"""The limits of a scenario, and the values that a key may allow, each refusing bad input in the planner's words."""

import math
import numbers
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, cast

import numpy as np

from ...base.errors import ScenarioError, shown, suggestion
from ...quotes import measures
from ...quotes.calendar import FIRST_YEAR, LAST_YEAR
from ...quotes.commodities import COMMODITIES, find_commodity

FORMAT = 1
MAX_PERIODS = 520
MAX_CONTRACTS = 60
MAX_PREMIUMS = 20
MAX_DELIVERY_PERIOD = 5200
MAX_VOLATILITY = 3.0
MAX_MAGNITUDE = 1e15
MAX_NAME_LENGTH = 200
MAX_NOTES_LENGTH = 10_000
MAX_BOOK_ROWS = 20_000
MAX_BYTES_WITHOUT_BOOK = 1_000_000
MAX_FILE_BYTES = 5_000_000


def number(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = " Write it without quotes, units or thousands separators." if isinstance(value, str) else ""
        raise ValueError(f"Must be a number, not {shown(value)}.{hint}")
    if not abs(cast(float, value)) <= MAX_MAGNITUDE:  # nan fails too
        raise ValueError(f"Must be a finite number of at most {MAX_MAGNITUDE:g} in size, not {shown(value)}.")
    return float(value)


@dataclass(frozen=True)
class Allowed:
    """Numbers from `low` to `high`. `remedy` follows any refusal, and `excess` replaces that of one too high."""

    low: float
    high: float = math.inf
    remedy: str = ""
    excess: str = ""
    whole: bool = False
    endless: bool = False  # whether `inf` may stand for no limit

    def __call__(self, value: Any) -> float:
        if self.endless and isinstance(value, float) and value == math.inf:
            return value
        figure = number(value)
        if self.whole and not figure.is_integer():
            raise ValueError(f"Must be a whole number, not {shown(value)}.")
        if figure > self.high and self.excess:
            raise ValueError(self.excess.format(value=shown(value), fraction=figure / 100, most=self.high))
        if not self.low <= figure <= self.high:
            span = (
                f"from {self.low:g} to {self.high:g}" if self.remedy else "above zero" if self.low else "zero or more"
            )
            raise ValueError(f"Must be {span}, not {shown(value)}. {self.remedy}".rstrip())
        return int(figure) if self.whole else figure


NUMBER, NON_NEGATIVE, POSITIVE = Allowed(-math.inf), Allowed(0), Allowed(1 / MAX_MAGNITUDE)
VOLATILITY = Allowed(
    0,
    MAX_VOLATILITY,
    excess="A volatility of {value} looks like a percentage. Write it as a fraction a year: {fraction:g} for {value}%. "
    "The most allowed is {most:g}.",
)
DISCOUNT = Allowed(
    POSITIVE.low, 1, excess="Must be at most 1, not {value}. For a yearly rate use `annual_interest_rate`."
)
RATE = Allowed(0, 1, "Write 6% a year as 0.06.")
CORRELATION = Allowed(-1, 1, "Write 92% as 0.92.")
PERIODS = Allowed(
    2, MAX_PERIODS, "Period 1 is today and the last one ends the plan; for more, lengthen them.", whole=True
)
PERIODS_A_YEAR = Allowed(1, 366, "Use 52 for weeks, 12 for months, 252 for days.")
PAST_PERIOD = Allowed(-100_000, 100_000, "Period 1 is today, and 0 the one before.", whole=True)
PERIOD_OF_YEAR = Allowed(2, 366, "Period 1 is today.", whole=True)
DEAL_PERIOD = Allowed(1, MAX_DELIVERY_PERIOD, "Period 1 is today: give only what is still to come.", whole=True)
DELIVERY = Allowed(2, MAX_DELIVERY_PERIOD, "Period 1 is today: remove a contract that has expired.", whole=True)


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def each(check: Callable[[Any], Any], place: str = "Period") -> Callable[[Any], tuple[Any, ...]]:
    def check_all(values: Any) -> tuple[Any, ...]:
        if not is_list(values):
            raise ValueError(f"Must be a list in square brackets, not {shown(values)}.")
        if len(values) > MAX_PERIODS:
            raise ValueError(f"Has {len(values):,} entries, and no list takes over {MAX_PERIODS}. Shorten it.")
        checked = []
        for index, value in enumerate(values):
            try:
                checked.append(check(value))
            except ValueError as error:
                raise ValueError(f"{place} {index + 1}: {error}") from None
        return tuple(checked)

    return check_all


def _string(value: Any, longest: int) -> str:
    if not isinstance(value, str):
        raise ValueError(f"Must be text in quotes, not {shown(value)}.")
    if len(value) > longest:
        raise ValueError(f"Has {len(value):,} characters. Shorten it to {longest:,}.")
    return value


def text(value: Any) -> str:
    if not _string(value, MAX_NAME_LENGTH).strip():
        raise ValueError("Must not be blank. Type a name.")
    if any(unicodedata.category(letter) in ("Cc", "Cs") for letter in value):
        raise ValueError("Holds a line break, tab or other control character. Keep it to one plain line.")
    return value


def notes(value: Any) -> str:
    return _string(value, MAX_NOTES_LENGTH).replace("\r\n", "\n")


def day(value: Any) -> date:
    if isinstance(value, datetime):
        value = value.date()
    try:
        found = value if isinstance(value, date) else date.fromisoformat(value)
        in_range = FIRST_YEAR <= found.year <= LAST_YEAR
    except (TypeError, ValueError):
        raise ValueError(f"Must be a date such as 2027-01-29, not {shown(value)}.") from None
    if not in_range:
        raise ValueError(f"Must fall in {FIRST_YEAR} to {LAST_YEAR}, not {found}. Check the year.")
    return found


def month(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[0-9]{4}-(0[1-9]|1[0-2])", value):
        raise ValueError(f'Must be a year and month in quotes, such as "2027-03", not {shown(value)}.')
    day(f"{value}-01")
    return value


def currency(value: Any) -> str:
    if not measures.is_currency_code(text(value).upper()):
        raise ValueError(f'Must be a three-letter code such as "USD", "CAD" or "EUR", not {shown(value)}.')
    return value.upper()


def commodity(value: Any) -> str:
    found = find_commodity(text(value))
    if found is None:
        raise ValueError(
            f"{shown(value)} is not a known commodity. {suggestion(value, COMMODITIES)} "
            "For any other, leave this key out and give `lot_size`."
        )
    return found.key


def unit(value: Any) -> str:
    return measures.measure(text(value)).key


def readable_by(parse: Callable[[str], object]) -> Callable[[Any], str]:
    def check(value: Any) -> str:
        parse(text(value))
        return value

    return check


def sale(value: Any) -> str:
    if not isinstance(value, str) or value not in ("forward", "prompt"):
        raise ValueError(f'Must be "forward" or "prompt", not {shown(value)}.')
    return value


def flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"Must be true or false, not {shown(value)}.")
    return value


def shares(value: Any) -> tuple[float, ...]:
    found = each(Allowed(0, 1, "Write 80% as 0.8."), "Month")(value if is_list(value) else [value])
    if not found:
        raise ValueError("Is empty. Give a share for the first month at least.")
    return found


def twelve_months(value: Any) -> tuple[float, ...]:
    found = each(NUMBER, "Month")(value)
    if len(found) != 12:
        raise ValueError(f"Has {len(found)} values. Give 12, from January to December.")
    return found


def file_format(value: Any) -> int:
    if type(value) is int and value > FORMAT:
        raise ScenarioError(
            f"This file is in format {shown(value)}, from a newer Crushplan; this one reads format {FORMAT}. "
            "Upgrade Crushplan to open it.",
            "format",
        )
    if type(value) is not int or value < 1:
        raise ScenarioError(f"Must be {FORMAT}, not {shown(value)}. Write `format = {FORMAT}`.", "format")
    return value


def _correlation(value: Any) -> float:
    # A matrix computed elsewhere may overshoot 1 in its last digit.
    entry = number(value)
    return CORRELATION(math.copysign(1, entry) if 1 < abs(entry) < 1 + 1e-9 else entry)


matrix = each(each(_correlation, "Column"), "Row")

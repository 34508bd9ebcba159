"""Numbers as a planner reads them: thousands separators, a sensible number of decimals, and units."""

import math
from collections.abc import Iterable

MISSING = "–"
_MOST_DECIMALS = 6
CURRENCY_SYMBOLS = {"USD": "$", "CAD": "C$", "AUD": "A$", "BRL": "R$", "EUR": "€", "GBP": "£", "CNY": "¥", "INR": "₹"}
_SCALES = ((1e9, "bn"), (1e6, "M"))


def decimals_for(values: Iterable[float]) -> int:
    """The decimals that suit a column: none for whole or large numbers, and about four figures for small ones."""
    finite = [value for value in values if math.isfinite(value)]
    largest = max(map(abs, finite), default=0.0)
    if largest >= 10_000 or all(abs(value - round(value)) < 1e-9 for value in finite):
        return 0
    most = min(_MOST_DECIMALS, max(2, 3 - math.floor(math.log10(largest))))
    exact = (places for places in range(2, most) if all(abs(value - round(value, places)) < 1e-12 for value in finite))
    return next(exact, most)


def number(value: float | None, decimals: int | None = None, *, signed: bool = False) -> str:
    """1,234.50, with a real minus sign and never a negative zero. `signed` puts + before a gain."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    digits = f"{abs(value):,.{decimals_for([value]) if decimals is None else decimals}f}"
    if not digits.strip("0.,"):
        return digits
    return ("−" if value < 0 else "+" if signed else "") + digits


def quantity(value: float | None, unit: str | None = None, decimals: int | None = None, *, signed: bool = False) -> str:
    """A quantity or a price with its unit, if it has one: 803,500 bu, or 1,040.25 ¢/bu."""
    digits = number(value, decimals, signed=signed)
    return f"{digits} {unit}" if unit and digits != MISSING else digits


def money(value: float | None, currency: str | None = None, *, compact: bool = False, signed: bool = False) -> str:
    """An amount in a currency given by code or symbol: −$1,234,567, or −$1.23M if `compact`."""
    if value is None or not math.isfinite(value):
        return number(value)
    scale, suffix = next((pair for pair in _SCALES if compact and abs(value) >= pair[0]), (1.0, ""))
    digits = number(value / scale, 2 if suffix or 0 < abs(value) < 100 else 0, signed=signed) + suffix
    symbol = CURRENCY_SYMBOLS.get(currency or "", currency or "")
    if not symbol:
        return digits
    if symbol not in CURRENCY_SYMBOLS.values():
        return f"{digits} {symbol}"
    unsigned = digits.lstrip("+−")
    return digits.removesuffix(unsigned) + symbol + unsigned


def percent(fraction: float | None, decimals: int = 1, *, signed: bool = False) -> str:
    """0.0123 as 1.2%."""
    if fraction is None or math.isnan(fraction):
        return MISSING
    return number(100 * fraction, decimals, signed=signed) + "%"


def with_unit(label: str, unit: str | None) -> str:
    """A column header or an axis title: Price (¢/bu), or just Price where there is no unit."""
    return f"{label} ({unit})" if unit else label

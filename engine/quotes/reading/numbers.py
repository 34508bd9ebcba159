"""One price as people write it: `1,011.75`, `298,00`, ` $1.82 `, `(20)`, `1012'4`, `1012 1/2`."""

import math
import re
import unicodedata
from functools import lru_cache

_MISSING = {
    *("", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "nil", "nd", "n/d", "n.d.", "s/c", "nq", "unq"),
    *("-", "--", "---", "—", "–", ".", "..", "...", "…", "$-", "$ -"),
}
_CODES = r"USD|USX|USC|EUR|GBP|BRL|CAD|CNY|RMB|ARS|AUD|INR|JPY|MYR|CHF|ZAR|MXN|PLN|UAH|RUB|RM|RS\.?|RP|ZŁ|KR"
_CURRENCY = rf"(?:US|R|C|CA|A|AU|AR)?\$|[€£¥₹¢₽]|{_CODES}"
# After the digits, exchanges mark a settlement (s), a previous close (p), an ask (a) or a bid (b).
_DRESSED = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>{_CURRENCY})? ?(?P<inner>[-+(]?) ?(?P<digits>[.,]?\d(?:[\d.,' /^-]*[\d.])?)\)? ?"
    rf"(?P<after>(?:{_CURRENCY}|cents?|c)(?: ?/ ?[a-z]+)?|/ ?[a-z]+)?(?P<trailing>-?)(?: ?[spab]|\*+)?",
    re.IGNORECASE,
)
_EIGHTHS = re.compile(r"(\d+|\d{1,3},\d{3})['^-]([0-7])")
_FRACTION = re.compile(r"(\d+|\d{1,3},\d{3}|\d+\.\d\d)[ -]([0-7])/([248])")
_PLAIN = {mark: re.compile(rf"[-+]?(?:\d+[{mark}]?\d*|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII) for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?=\.))(?:[{mark}]\d*)?")
    for mark, other in ((".", ","), (",", "."))
}
_BARE = re.compile(r"[0-9][0-9.,]{0,40}")
_UNGROUPED = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "′": "'", "`": "'", "´": "'", "⁄": "/"}
    | {fraction: f" {fraction}" for fraction in "¼½¾⅛⅜⅝⅞"}
)


def is_missing(text: str) -> bool:
    """Whether the text is a usual way of saying "no price", a spreadsheet's `#N/A` among them."""
    return text.strip().casefold() in _MISSING or text.lstrip().startswith("#")


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The number that `text` spells with the decimal mark "." or ",", or None if it spells none that way.

    Thousands must be grouped properly, so `298,00` is no number with a point, and `1.234` is one with either mark.
    """
    if _PLAIN[decimal].fullmatch(text):
        value = float(text.replace(",", "."))
        return value if math.isfinite(value) else None
    if _BARE.fullmatch(text):
        return _grouped(text, decimal)
    match = _undress(text)
    if match is None:
        return None
    size = _magnitude(match["digits"], decimal)
    signs = match["sign"] + match["inner"] + match["trailing"] + ("(" if match.string != _tidy(text) else "")
    if size is None or len(signs) > 1 or not math.isfinite(size):
        return None
    return -size if signs in ("-", "(") else size


@lru_cache(maxsize=16_384)
def is_number(cell: str | float) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return not isinstance(cell, str) or parse_number(cell) is not None or parse_number(cell, ",") is not None


def currency_sign(text: str) -> str:
    """The currency or unit written beside a number, such as "$" or "¢/bu"; empty if there is none."""
    match = _undress(text)
    return (match["before"] or "") + (match["after"] or "") if match else ""


def _tidy(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text.translate(_TYPOGRAPHY)).replace("⁄", "/")
    return " ".join(plain.split()).lstrip("'")


def _undress(text: str) -> re.Match[str] | None:
    if len(text) > 60 or text.endswith("%"):
        return None
    plain = _tidy(text)
    if plain.count("(") != plain.count(")"):
        return None
    return _DRESSED.fullmatch(plain[1:-1] if plain.startswith("(") and plain.endswith(")") else plain)


def _magnitude(digits: str, decimal: str) -> float | None:
    if match := _EIGHTHS.fullmatch(digits):
        return float(match[1].replace(",", "")) + int(match[2]) / 8
    if match := _FRACTION.fullmatch(digits):
        # In $10.11 3/4 the fraction is of a cent.
        size = int(match[1].replace(",", "").replace(".", "")) + int(match[2]) / int(match[3])
        return size / 100 if "." in match[1] else size
    return _grouped(digits, decimal)


def _grouped(digits: str, decimal: str) -> float | None:
    return float(digits.translate(_UNGROUPED[decimal])) if _GROUPED[decimal].fullmatch(digits) else None

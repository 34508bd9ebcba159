"""Prices as people write them (`1,011.75`, `298,00`, `(20)`, `1012'4`), and which mark a column uses for decimals."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..history import AmbiguityError
from .sheet import Cell, Indices, Sheet

_MARKS = ("point", "comma")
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


@dataclass(frozen=True)
class Numbers:
    """Each row's number or NaN; which rows hold something that is no number; and the signs seen beside them."""

    values: NDArray[np.float64]
    unreadable: NDArray[np.bool_]
    signs: tuple[str, ...]
    evidence: str
    mark: str


def read_numbers(sheet: Sheet, rows: Indices, column: int, mark: str | None, neighbours: list[int]) -> Numbers:
    """The column's numbers, with the `mark` given or else the one that it or its `neighbours` prove."""
    cells, places = sheet.distinct(rows, column)
    both = both_readings(cells)
    chosen, evidence = (mark, "") if mark else _decide(sheet, rows, cells, places, both, neighbours)
    values = both[:, _MARKS.index(chosen)]
    failed = np.zeros(len(cells), dtype=bool)
    for place in np.flatnonzero(np.isnan(values)).tolist():
        failed[place] = not is_missing(str(cells[place]))
    sample = (cell for cell in cells[:: len(cells) // 500 + 1] if isinstance(cell, str))
    signs = {currency_sign(cell) for cell in sample} - {""}
    said = f"The {chosen} is read as the decimal mark: {evidence}." if evidence else ""
    return Numbers(values[places], failed[places], tuple(sorted(signs)), said, ".,"[_MARKS.index(chosen)])


def both_readings(cells: list[Cell]) -> NDArray[np.float64]:
    """Each cell's value with a decimal point and with a decimal comma. The common shapes are done in bulk."""
    both = np.full((len(cells), 2), np.nan)
    texts = pa.array([cell if isinstance(cell, str) else "" for cell in cells], pa.string())
    for side, (mark, other) in enumerate(((".", ","), (",", "."))):
        # Shapes that only this mark can read: three decimals could also be thousands, unless four digits lead.
        whole = rf"(\d{{4,15}}|[1-9]\d{{0,2}}([{other}]\d{{3}}){{1,4}})"
        shape = rf"^-?(\d{{1,15}}[{mark}](\d\d?|\d{{4,20}})|{whole}[{mark}]\d{{1,20}})$"
        sure = pc.match_substring_regex(texts, shape)
        digits = pc.replace_substring(pc.replace_substring(texts.filter(sure), other, ""), mark, ".")
        both[sure.to_numpy(zero_copy_only=False), side] = digits.cast(pa.float64()).to_numpy()
    rest = np.flatnonzero(np.isnan(both).all(axis=1))
    both[rest] = np.array([_readings(cells[place]) for place in rest.tolist()], dtype=float).reshape(-1, 2)
    return both


def _readings(cell: Cell) -> tuple[float | None, float | None]:
    if not isinstance(cell, str):
        return (cell, cell) if math.isfinite(cell) else (None, None)
    return parse_number(cell), parse_number(cell, ",")


def _decide(
    sheet: Sheet, rows: Indices, cells: list[Cell], places: Indices, both: NDArray[np.float64], neighbours: list[int]
) -> tuple[str, str]:
    def cite(where: NDArray[np.bool_]) -> str:
        row = int(where[places].argmax())
        return f'"{cells[places[row]]}" (row {sheet.numbers[rows[row]]})'

    valid = ~np.isnan(both)
    only = valid & ~valid[:, ::-1]
    open_ = valid.all(axis=1) & (both[:, 0] != both[:, 1])
    counts = only[places].sum(axis=0)
    side = int(counts.argmax())
    if counts.min() > 0.1 * counts.sum():
        raise AmbiguityError(
            f"Prices have both decimal marks: {cite(only[:, 0])} and {cite(only[:, 1])}. Correct them, or choose a "
            "mark, and rows with the other will be skipped.",
            "decimal",
            {mark: f"decimal {mark}" for mark in _MARKS},
        )
    if not open_.any():
        return _MARKS[side], f"see {cite(only[:, 1])}" if side else ""

    # Many prices that fit either mark outweigh one that is mistyped: then the level must agree as well.
    sure = np.abs(np.where(only[:, side] | (valid.all(axis=1) & ~open_), both[:, side], np.nan))
    nearest = _nearest_level(both[open_], sure[sure > 0])
    if counts.any() and nearest in (None, side):
        return _MARKS[side], f"see {cite(only[:, side])}" if side else ""
    if not counts.any():
        if nearest is not None:
            return _MARKS[nearest], f"only then is {cite(open_)} at the level of the other prices"
        if proof := _from_neighbours(sheet, rows, neighbours):
            return proof
        if sheet.separator == "," and not any("," in str(cells[place]) for place in np.flatnonzero(open_)):
            return "point", "commas separate the columns"
    point, comma = both[places[open_[places].argmax()]]
    raise AmbiguityError(
        f"The price {cite(open_)} can be read with either decimal mark, and nothing in the file says which.",
        "decimal",
        {"point": f"it is {point:.15g}", "comma": f"it is {comma:.15g}"},
    )


def _nearest_level(readings: NDArray[np.float64], sure: NDArray[np.float64]) -> int | None:
    """Which of two readings, a thousand times apart, is within a factor of five of the prices that are sure."""
    if not len(sure):
        return None
    ratios = np.median(np.abs(readings), axis=0) / np.median(sure)
    near = np.flatnonzero((ratios > 0.2) & (ratios < 5))
    return int(near[0]) if len(near) == 1 else None


def _from_neighbours(sheet: Sheet, rows: Indices, neighbours: list[int]) -> tuple[str, str] | None:
    proofs = {}
    for column in neighbours:
        for cell in sheet.distinct(rows[:: len(rows) // 500 + 1], column)[0]:
            point, comma = _readings(cell.rstrip("%KMB ") if isinstance(cell, str) else cell)
            if (point is None) != (comma is None):
                proofs["comma" if point is None else "point"] = f'another column has "{cell}"'
    return proofs.popitem() if len(proofs) == 1 else None

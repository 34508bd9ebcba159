"""Columns of numbers: whether the point or the comma marks decimals, and on what evidence."""

import math
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ..history import AmbiguityError
from .numbers import currency_sign, is_missing, parse_number
from .sheet import Cell, Indices, Sheet

_MARKS = ("point", "comma")


@dataclass(frozen=True)
class Numbers:
    """Each row's number or NaN; which rows hold something that is no number; and the signs seen beside them."""

    values: NDArray[np.float64]
    unreadable: NDArray[np.bool_]
    signs: tuple[str, ...]
    evidence: str


def read_numbers(sheet: Sheet, rows: Indices, column: int, mark: str | None, neighbours: list[int]) -> Numbers:
    """The column's numbers, with the `mark` given or else the one that it or its `neighbours` prove."""
    cells, places = sheet.distinct(rows, column)
    both = _both_readings(cells)
    chosen, evidence = (mark, "") if mark else _decide(sheet, rows, cells, places, both, neighbours)
    values = both[:, _MARKS.index(chosen)]
    failed = np.zeros(len(cells), dtype=bool)
    for place in np.flatnonzero(np.isnan(values)).tolist():
        failed[place] = not is_missing(str(cells[place]))
    sample = (cell for cell in cells[:: len(cells) // 500 + 1] if isinstance(cell, str))
    signs = {currency_sign(cell) for cell in sample} - {""}
    said = f"The {chosen} is read as the decimal mark: {evidence}." if evidence else ""
    return Numbers(values[places], failed[places], tuple(sorted(signs)), said)


def _both_readings(cells: list[Cell]) -> NDArray[np.float64]:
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

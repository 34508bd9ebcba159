"""A grid of cells in which each distinct value is stored once, so that it is parsed once."""

from __future__ import annotations

import itertools
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ...base.errors import InputError

# A workbook's numbers stay numbers, so that no decimal mark applies to them. Its dates become ISO text.
Cell = str | float
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

MOST_CELLS, MOST_ROWS, MOST_COLUMNS = 12_000_000, 1_500_000, 16_384
# A grid may be this large whatever it holds, and larger by so many cells for each that is written.
_SPARSE_CELLS, _SPARSENESS = 1_000_000, 50
_LONGEST_CELL = 1000


@dataclass(frozen=True, eq=False)
class Sheet:
    """`codes` (rows × columns) index `cells`, whose first entry is the blank.

    `numbers` are the rows' numbers as an editor shows them, and `lengths` their counts of fields. `separator` is
    empty for a workbook, and a space for columns that are lined up with spaces.
    """

    name: str
    codes: NDArray[np.int32]
    cells: list[Cell]
    numbers: Indices
    lengths: Indices
    separator: str = ""
    hidden: bool = False

    @classmethod
    def of(cls, name: str, rows: Iterable[tuple[int, Sequence[Cell]]], separator: str = "") -> Sheet:
        """Gather numbered rows, of any lengths."""
        known: dict[Cell, int] = defaultdict(itertools.count().__next__)
        code_of = known.__getitem__
        code_of("")
        flat, numbers, sizes = array("i"), array("q"), array("q")
        for number, row in rows:
            flat.extend(map(code_of, row))
            numbers.append(number)
            sizes.append(len(row))
        cells = [_trim(cell) if isinstance(cell, str) else cell for cell in known]
        renumbered = np.arange(len(cells), dtype=np.int32) * np.array([cell != "" for cell in cells])
        codes = _grid(renumbered[np.array(flat, dtype=np.int32)], np.array(sizes, dtype=np.intp))
        return cls(name, codes, cells, np.array(numbers, dtype=np.intp), np.array(sizes, dtype=np.intp), separator)

    @classmethod
    def of_lines(cls, name: str, lines: list[str], numbers: Sequence[int], mark: str, separator: str) -> Sheet:
        """The same, several times faster, for lines whose cells are parted by a `mark` that none of them holds."""
        rows = pc.split_pattern(pa.array(["", *lines], pa.large_string()), mark)
        lengths = pc.list_value_length(rows).to_numpy()[1:].astype(np.intp)
        encoded = pc.utf8_slice_codeunits(pc.utf8_trim_whitespace(rows.flatten()), 0, _LONGEST_CELL).dictionary_encode()
        cells = encoded.dictionary.to_numpy(zero_copy_only=False).tolist()
        renumbered = np.arange(len(cells), dtype=np.int32)
        unusual = pc.or_(pc.invert(pc.string_is_ascii(encoded.dictionary)), pc.starts_with(encoded.dictionary, "="))
        for code in np.flatnonzero(unusual.to_numpy(zero_copy_only=False)).tolist():
            cells[code] = _trim(cells[code])
            renumbered[code] *= cells[code] != ""
        codes = _grid(renumbered[encoded.indices.to_numpy()[1:]], lengths)
        return cls(name, codes, cells, np.array(numbers, dtype=np.intp), lengths, separator)

    @property
    def height(self) -> int:
        return self.codes.shape[0]

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    def filled_rows(self) -> Indices:
        return np.flatnonzero(self.codes.any(axis=1))

    def cell(self, row: int, column: int) -> Cell:
        return self.cells[self.codes[row, column]]

    def text(self, row: int, column: int) -> str:
        return as_text(self.cell(row, column))

    def texts(self, row: int) -> list[str]:
        return [as_text(self.cells[code]) for code in self.codes[row].tolist()]

    def line(self, row: int) -> str:
        """The start of a row, to show in a message."""
        return " | ".join(as_text(self.cells[code]) for code in self.codes[row, :12].tolist()).strip(" |")[:120]

    def distinct(self, rows: Indices, column: int) -> tuple[list[Cell], Indices]:
        """A column's distinct cells in these rows, and each row's place among them."""
        places, codes = pd.factorize(self.codes[rows, column])
        return [self.cells[code] for code in codes.tolist()], places

    def where(self, rows: Indices, column: int, test: Callable[[str], object]) -> Mask:
        """Which of these rows have a cell in the column whose text passes the test."""
        cells, places = self.distinct(rows, column)
        return np.array([bool(test(as_text(cell))) for cell in cells], dtype=bool)[places]

    def transposed(self, top: int) -> Sheet:
        """The rows from `top` on turned into columns, under the titles that stood above them."""
        body = self.codes[top:].T
        titles = [" ".join(filter(None, self.texts(row))) for row in range(top)]
        above = np.zeros((top + 1, body.shape[1]), dtype=np.int32)
        above[:top, 0] = [len(self.cells) + row if title else 0 for row, title in enumerate(titles)]
        codes = np.vstack([above, body])
        lengths = np.full(len(codes), codes.shape[1])
        numbers = np.arange(len(codes)) - top
        return replace(self, codes=codes, cells=self.cells + titles, numbers=numbers, lengths=lengths)


def as_text(cell: Cell) -> str:
    """A cell as it would be typed."""
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def check_extent(height: int, width: int, filled: int | None = None) -> None:
    """Refuse a grid that would cost far more than its file suggests. `filled` counts the cells that are written."""
    most = MOST_CELLS if filled is None else min(MOST_CELLS, _SPARSE_CELLS + _SPARSENESS * filled)
    if height * width > most or height > MOST_ROWS or width > MOST_COLUMNS:
        raise InputError(
            f"The table spans {height:,} rows and {width:,} columns, which is more than can be read. "
            "Delete stray cells far from the prices, or split the file."
        )


def check_count(count: int, things: str, most: int = 500) -> None:
    """Refuse more sheets, tables or the like than can be read in a few seconds."""
    if count > most:
        raise InputError(f"There are {count:,} {things}, over the limit of {most:,}. Split the file, or keep fewer.")


def _grid(flat: NDArray[np.int32], lengths: Indices) -> NDArray[np.int32]:
    """Rows of these lengths, padded with blanks, less any blank columns at the right."""
    width = int(lengths.max(initial=0))
    check_extent(len(lengths), width, len(flat))
    codes = np.zeros((len(lengths), width), dtype=np.int32)
    codes[np.arange(width) < lengths[:, None]] = flat
    return codes[:, : np.flatnonzero(codes.any(axis=0)).max(initial=-1) + 1]


def _trim(text: str) -> str:
    text = text.strip()[:_LONGEST_CELL]
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).replace("\xa0", " ").strip("\ufeff\u200b\u200e\u200f ")
    # ="0123" is how exports stop a spreadsheet from reinterpreting a cell.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text

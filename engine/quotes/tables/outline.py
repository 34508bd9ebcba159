"""A look at a file as it stands, so that the user can correct one that does not read."""

import contextlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ..cells.opening import open_sheets
from ..cells.sheet import Sheet
from ..history import PriceFile, failures_as_messages
from .curves import with_a_row_a_contract
from .layout import Survey
from .sections import body_rows, split_tables

_SHOWN_ROWS = 30
_MOST_COLUMNS = 300
_MOST_SHEETS = 200


@dataclass(frozen=True, eq=False)
class Outline:
    """`columns` maps what to give an option, a heading or a position, to the column's label in `top`."""

    columns: dict[str, str]
    top: pd.DataFrame


def outline(file: PriceFile, *, one_day: bool = False) -> dict[str, Outline]:
    """The first rows and the columns of each sheet, by its name. A day's quotes are laid out as they are read."""
    with failures_as_messages(file.name):
        sheets = open_sheets(file)[0][:_MOST_SHEETS]
        return {sheet.name: _outline(with_a_row_a_contract(sheet, ()) if one_day else sheet) for sheet in sheets}


def _outline(sheet: Sheet) -> Outline:
    width = min(sheet.width, _MOST_COLUMNS)
    known = _headings(sheet)
    headings = [known.get(column, "") for column in range(width)]
    labels = [f"{column + 1}: {heading}".removesuffix(": ") for column, heading in enumerate(headings)]
    values = [text if text and headings.count(text) == 1 else str(place) for place, text in enumerate(headings, 1)]
    rows = sheet.filled_rows()[:_SHOWN_ROWS]
    numbers = pd.Index(sheet.numbers[rows], name="Row")
    top = pd.DataFrame([sheet.texts(row)[:width] for row in rows], index=numbers, columns=labels)
    return Outline(dict(zip(values, labels, strict=True)), top)


def _headings(sheet: Sheet) -> dict[int, str]:
    survey = Survey(sheet)
    keys = survey.date_keys() or list(filter(None, [survey.contract_key()]))
    found: dict[int, str] = {}
    with contextlib.suppress(InputError):  # Positions will do where the layout is in doubt.
        for block in survey.blocks(keys) if keys else []:
            rows = body_rows(survey, block)[:1]
            table = split_tables(survey, block, rows, np.ones(1, dtype=bool))[0]
            found |= {column: " ".join(stack) for column, stack in table.stacks.items()}
    return found

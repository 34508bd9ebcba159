"""Tables as CSV that Excel opens properly."""

import csv
import datetime
import io
import numbers

import numpy as np
import pandas as pd

from ..base.excel_text import FORMULA_STARTS

# Beyond any price or quantity, and short of the noise in a float's last digits.
_SIGNIFICANT_FIGURES = 12


def flat_table(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with text headers, and its index as leading columns unless it only numbers the rows."""
    numbered = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    flat = frame.reset_index(drop=numbered, allow_duplicates=True)
    headers = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in flat.columns]
    if not numbered and frame.index.names == [None]:
        headers[0] = ""
    return flat.set_axis(headers, axis="columns")


def csv_text(frame: pd.DataFrame, *, decimal_comma: bool = False) -> str:
    """The table for standard output. With a decimal comma, semicolons part the columns."""
    return _written(frame, decimal_comma, "\n")


def csv_bytes(frame: pd.DataFrame, *, decimal_comma: bool = False) -> bytes:
    """The table for a file. Its byte-order mark tells Excel that ¢ and é are UTF-8."""
    return _written(frame, decimal_comma, "\r\n").encode("utf-8-sig")


def _written(frame: pd.DataFrame, decimal_comma: bool, line_end: str) -> str:
    table = flat_table(frame)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";" if decimal_comma else ",", lineterminator=line_end)
    writer.writerow(map(_inert, table.columns))
    writer.writerows([_cell(value, decimal_comma) for value in row] for row in table.itertuples(index=False, name=None))
    return text.getvalue()


def _cell(value: object, decimal_comma: bool) -> str:
    if isinstance(value, str):
        return _inert(value)
    if pd.isna(value) is True:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return _real(float(value), decimal_comma)
    if isinstance(value, datetime.datetime):
        return value.isoformat(sep=" ").removesuffix(" 00:00:00")
    return _inert(str(value))


def _real(value: float, decimal_comma: bool) -> str:
    # Adding zero turns −0.0 into 0.0.
    digits = np.format_float_positional(value + 0.0, _SIGNIFICANT_FIGURES, fractional=False, trim="-")
    if np.isinf(value):
        return _inert(digits)
    return digits.replace(".", ",") if decimal_comma else digits


def _inert(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running text as a formula."""
    return "'" + text if text.startswith(("\t", "\r")) or text.lstrip().startswith(FORMULA_STARTS) else text

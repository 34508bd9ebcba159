"""Tables as pandas frames that know how they are shown, so that a page, a report and a terminal agree."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from ..base.formatting import decimals_for, number, with_unit


class Column(NamedTuple):
    """Without `decimals`, the values decide. `about` explains the header, and `shown` stands for it on screen.

    `error_of` is the label of the column whose standard errors these are, where a page should keep the two apart.
    """

    label: str
    values: Iterable[object]
    unit: str = ""
    decimals: int | None = None
    about: str | None = None
    shown: str | None = None
    error_of: str | None = None


def table_of(*columns: Column | None) -> pd.DataFrame:
    """A None is left out. The frame's `attrs` hold "decimals", "about", "shown" and "error_of", each by header."""
    named = {with_unit(column.label, column.unit): column for column in columns if column}
    table = pd.DataFrame({header: list(column.values) for header, column in named.items()})
    table.attrs["decimals"] = {header: each.decimals for header, each in named.items() if each.decimals is not None}
    table.attrs["about"] = {header: each.about for header, each in named.items() if each.about}
    table.attrs["shown"] = {header: with_unit(each.shown, each.unit) for header, each in named.items() if each.shown}
    figures = {(each.label, each.unit): header for header, each in named.items()}
    table.attrs["error_of"] = {
        header: figures[each.error_of, each.unit] for header, each in named.items() if each.error_of
    }
    return table


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its numbers written out."""
    text = table.copy()
    for header, values in table.select_dtypes("number").items():
        places = table.attrs.get("decimals", {}).get(header, decimals_for(values))
        text[header] = [number(value, places) for value in values]
    return text

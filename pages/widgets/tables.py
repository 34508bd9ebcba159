"""Tables on screen, each with its CSV download."""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from typing import Any

import pandas as pd
import streamlit as st

from engine.base.file_names import file_name
from engine.base.formatting import MISSING, decimals_for, number
from engine.reports import stamp
from engine.reports.csv_file import csv_bytes, flat_table
from pages.session import state
from pages.session.pin import pinned
from pages.widgets.text import distinct

_WIDEST = 480
_stamp: ContextVar[Callable[[], stamp.Stamp] | None] = ContextVar("stamp", default=None)


def show_table(
    frame: pd.DataFrame,
    name: str,
    *,
    decimals: Mapping[str, int] | None = None,
    column_help: Mapping[str, str] | None = None,
    key: str | None = None,
    exported: pd.DataFrame | None = None,
    **options: Any,
) -> None:
    """Show a table whose headers carry their units. `name` names the file; `options` go to `st.dataframe`.

    The file holds `exported`, where the screen shows only a part of it. Standard errors that the table keeps apart go
    to their figure's tooltip, and stay in the file.
    """
    table = flat_table(frame)
    shown = table.set_axis(distinct(list(table.columns)), axis="columns")
    decimals, about = decimals or frame.attrs.get("decimals", {}), column_help or frame.attrs.get("about", {})
    columns, labels = {}, frame.attrs.get("shown", {})
    errors = {figure: header for header, figure in frame.attrs.get("error_of", {}).items()}
    for figure, header in errors.items():
        listed = "; ".join(number(error, decimals.get(header)) for error in frame[header])
        about = {**about, figure: f"{about.get(figure, '')} Standard errors, from the top: {listed}.".strip()}
    shown = shown.drop(columns=list(errors.values()))
    for header in shown.columns:
        if pd.api.types.infer_dtype(shown[header]) in ("mixed", "mixed-integer"):
            shown[header] = shown[header].map(_as_text)
        if pd.api.types.is_float_dtype(values := shown[header]) and (values <= 0).any():
            # The grid would write what rounds to nothing from below as −0.
            nothing = 0.5 * 10.0 ** -decimals.get(header, decimals_for(values.dropna()))
            shown[header] = values.mask(values.between(-nothing, 0), 0.0)
        columns[header] = _column(shown[header], decimals.get(header), about.get(header), labels.get(header))
    st.dataframe(shown, hide_index=True, column_config=columns, placeholder=MISSING, alt=name, **options)
    label = "Download with standard errors" if errors else "Download CSV"
    download_csv(frame if exported is None else exported, name, key=key, label=label)


@contextlib.contextmanager
def stamping(make: Callable[[], stamp.Stamp]) -> Iterator[None]:
    """Downloads drawn inside carry this stamp, not the bare scenario's. It is made at the click, off the page's run."""
    outer = _stamp.set(make)
    try:
        yield
    finally:
        _stamp.reset(outer)


def download_csv(
    frame: pd.DataFrame, name: str, *, key: str | None = None, label: str = "Download CSV", stamped: bool = True
) -> None:
    """A download button for a table, or for the data behind a chart. Only a price file goes without its stamp."""
    decimal_comma = state.decimal_comma()
    make = _stamp.get() or functools.partial(stamp.stamp_of, state.scenario(), pinned())
    st.download_button(
        label,
        lambda: csv_bytes(stamp.stamped(frame, name, make()) if stamped else frame, decimal_comma=decimal_comma),
        file_name=file_name(name, "csv"),
        mime="text/csv",
        key=f"csv-{key or file_name(name, 'csv').removesuffix('.csv')}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def _column(values: pd.Series, decimals: int | None, help_text: str | None, label: str | None) -> Any:
    kind = pd.api.types.infer_dtype(values)
    if kind in ("integer", "floating", "mixed-integer-float"):
        places = decimals_for(values.dropna()) if decimals is None else decimals
        width = _width(values.dropna().map(f"{{:,.{places}f}}".format), len(values), label)
        return st.column_config.NumberColumn(label, format=f"%,.{places}f", help=help_text, width=width)
    if kind in ("date", "datetime", "datetime64"):
        return st.column_config.DateColumn(label, format="D MMM YYYY", help=help_text)
    return st.column_config.Column(label, help=help_text, width=_width(values.dropna().map(str), len(values), label))


def _width(texts: pd.Series, rows: int, label: str | None) -> int | None:
    """In pixels, where the grid would cut a cell short: it sizes a column without those far longer than the rest."""
    lengths = [len(text) for text in texts]
    longest = max(lengths, default=0)
    if rows <= 5 or longest <= len(label or str(texts.name)) or longest < 1.5 * sum(lengths) / rows:
        return None
    return min(7 * longest + 24, _WIDEST)


def _as_text(value: object) -> str:
    return number(value) if value is None or isinstance(value, int | float) else str(value)

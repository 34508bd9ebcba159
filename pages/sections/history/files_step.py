"""The History page's first step: upload price files, answer what they leave open, and see what was read."""

import functools

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from engine.base.errors import InputError
from engine.quotes.cells.workbooks import MOST_BYTES
from engine.quotes.commodities import COMMODITIES
from engine.quotes.history import AmbiguityError, PriceHistory
from engine.quotes.tickers import UNKNOWN_TICKER
from pages.sections.history import uploads
from pages.sections.history.file_corrections import COMMODITY_CHOICES, PANEL, show_corrections
from pages.sections.history.uploads import ALL_FILES, Loaded
from pages.widgets.charts import new_chart, series_color, show_chart, translucent
from pages.widgets.questions import on_screen, outline_of, show_answers, show_first_rows
from pages.widgets.tables import download_csv, show_table
from pages.widgets.text import md

_MOST_ALERTS = 4
_MOST_NOTES = 200
_MOST_POINTS = 20_000


def show_files(loaded: Loaded) -> None:
    key = f"price-upload-{st.session_state.get('price_uploads', 0)}"
    st.file_uploader(
        "Add price files",
        accept_multiple_files=True,
        key=key,
        on_change=_take,
        args=(key,),
        help=f"CSV, text or Excel, as you downloaded or keep them, up to {MOST_BYTES // 2**20} MB each. A row a day, a "
        "column a contract or a file a contract all work. They are kept with your draft.",
    )
    with st.container():
        if loaded.files:
            _show_file_names(loaded)
        else:
            show_source(loaded)
        for name, fault in list(loaded.faults.items())[:_MOST_ALERTS]:
            _show_fault(name, fault, loaded)
        if len(loaded.faults) > _MOST_ALERTS:
            st.caption(f"{len(loaded.faults) - _MOST_ALERTS} more files wait behind these.")
        if loaded.history:
            unknown = {info.ticker: info.files for info in loaded.history.series.values() if info.ticker}
            for ticker, files in list(unknown.items())[:_MOST_ALERTS]:
                _ask_ticker(ticker, files)
            _show_warnings(tuple(text for text in loaded.history.warnings if UNKNOWN_TICKER not in text))
    if loaded.files:
        show_corrections(loaded)
    if loaded.history:
        _show_history(loaded.history)
        if loaded.files:
            _show_details(loaded.history)


def show_source(loaded: Loaded) -> None:
    """Say whose prices a step is using, or why it cannot go on."""
    if not loaded.files:
        st.info("**These prices are simulated**, so that you can try the page. Add your own under Files.")
    elif loaded.faults:
        st.warning("Not every file could be read. Answer its question or remove it under Files, then come back.")
    elif loaded.history and loaded.history.warnings:
        st.caption(f"Using your {_counted(len(loaded.files), 'file')}. Files shows warnings about the prices.")


def _take(key: str) -> None:
    uploads.add((file.name, file.getvalue()) for file in st.session_state[key] or ())
    # A new key empties the uploader.
    st.session_state["price_uploads"] = st.session_state.get("price_uploads", 0) + 1


def _show_file_names(loaded: Loaded) -> None:
    names = [file.name for file in loaded.files]
    listed = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"**{_counted(len(names), 'file')}:** {md(listed)}")
        st.button("Remove all", on_click=uploads.remove, args=tuple(names), type="tertiary", icon=":material/delete:")


def _show_fault(name: str, fault: InputError, loaded: Loaded) -> None:
    with st.container(border=True):
        if isinstance(fault, AmbiguityError):
            st.warning((f"**{md(name)}:** " if name else "") + _on_screen(fault.cause), icon=":material/help:")
            _ask(name, fault, loaded)
        else:
            st.error(_on_screen(str(fault)))
        if name == ALL_FILES:
            st.caption(f"To remove one of the files, choose it under “{PANEL}”.")
            return
        sheets = outline_of(uploads.files()[name])
        # The message names the sheet at fault.
        for sheet in [sheet for sheet in sheets if f'sheet "{sheet}"' in str(fault)][:1] or list(sheets)[:1]:
            show_first_rows(sheets[sheet], 4)
        st.button("Remove this file", key=f"drop-{name}", on_click=uploads.remove, args=(name,), type="tertiary")


def _ask(name: str, question: AmbiguityError, loaded: Loaded) -> None:
    alike = [
        other
        for other, fault in loaded.faults.items()
        if isinstance(fault, AmbiguityError) and (fault.option, *fault.choices) == (question.option, *question.choices)
    ]
    names = [file.name for file in loaded.files] if name == ALL_FILES else [name]
    if len(alike) > 1 and st.checkbox(
        f"Give the same answer for all {len(alike)} files that ask this",
        key=f"alike-{name}",
        help="For files from one source, which are all written the same way.",
    ):
        names = alike
    show_answers(question, name, functools.partial(uploads.correct, names))


def _ask_ticker(ticker: str, files: tuple[str, ...]) -> None:
    key = f"ticker-{ticker}"
    st.selectbox(
        md(f"What is the ticker {ticker}?"),
        list(COMMODITY_CHOICES),
        index=None,
        format_func=COMMODITY_CHOICES.__getitem__,
        key=key,
        on_change=lambda: uploads.name_ticker(files, ticker, st.session_state[key]),
        placeholder="Choose a commodity",
        help=f"Your answer is remembered for later files. To change it, use “{PANEL}”.",
    )


def _show_warnings(warnings: tuple[str, ...]) -> None:
    for warning in warnings[:_MOST_ALERTS]:
        st.warning(_on_screen(warning))
    if rest := warnings[_MOST_ALERTS:]:
        with st.expander(f"{_counted(len(rest), 'more warning')}"):
            _show_list(rest)


def _show_history(history: PriceHistory) -> None:
    st.subheader("What was read", anchor=False)
    # The series that a plant could use come first.
    names = sorted(history.series, key=lambda name: (history.series[name].derived, not history.series[name].commodity))
    with st.container(key="series-read"):
        show_table(_summary(history, names), "Series read", height=min(35 * len(names) + 38, 283))
    name = st.selectbox("Series to chart", names, help="Check it against what you know: level, trend and any spikes.")
    rows = history.prices[history.prices["series"] == name]
    show_chart(_chart(rows, history.series[name].unit), f"Prices of {name} over time", key="chart:history-read")
    download_csv(history.prices, "Prices read", label="Download every price as CSV", stamped=False)


def _summary(history: PriceHistory, names: list[str]) -> pd.DataFrame:
    prices = history.prices.assign(contract=history.prices["contract"].mask(history.prices["contract"] == ""))
    groups = prices.groupby("series")
    infos = [history.series[name] for name in names]
    kinds = [COMMODITIES[info.commodity].name if info.commodity else "Not recognised" for info in infos]
    table = {
        "Series": names,
        "Commodity": ["Basis or spread" if info.derived else kind for info, kind in zip(infos, kinds, strict=True)],
        "Unit": [info.unit or "Not stated" for info in infos],
        "From": groups["date"].min()[names].to_numpy(),
        "To": groups["date"].max()[names].to_numpy(),
        "Contracts": groups["contract"].nunique()[names].to_numpy(),
        "Prices": groups.size()[names].to_numpy(),
    }
    return pd.DataFrame(table)


def _chart(rows: pd.DataFrame, unit: str | None) -> go.Figure:
    figure = new_chart("", f"Price ({unit or 'in the unit of the file'})")
    nearest = rows.drop_duplicates("date")
    color = series_color(0)
    if len(nearest) < len(rows):
        later = _thinned(rows.sort_values(["contract", "date"]))
        # A row with no price after each contract keeps the lines apart.
        ends = later.drop_duplicates("contract", keep="last").assign(price=np.nan)
        later = pd.concat([later, ends]).sort_values("contract", kind="stable")
        figure.add_trace(_line(later, "Later contracts", translucent("#8C8C8C", 0.55), 1))
    label = "Nearest contract" if nearest["contract"].iloc[0] else "Price"
    # Nor does the line bridge a long stretch with no prices.
    gaps = nearest["date"].diff(-1).abs().dt.days
    breaks = nearest[gaps > max(45, 10 * gaps.median())].assign(price=np.nan)
    drawn = pd.concat([_thinned(nearest), breaks]).sort_values("date", kind="stable")
    return figure.add_trace(_line(drawn, label, color, 2))


def _line(rows: pd.DataFrame, name: str, color: str, width: int) -> go.Scatter:
    return go.Scatter(
        x=rows["date"].dt.strftime("%Y-%m-%d"),
        y=rows["price"],
        text=rows["contract"],
        name=name,
        mode="lines" if rows["date"].nunique() > 40 else "lines+markers",
        line={"color": color, "width": width},
        hovertemplate="%{x|%-d %b %Y}: %{y:,.6~r}<extra>%{text}</extra>",
    )


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """At most about _MOST_POINTS rows, keeping each stretch's highest and lowest so that no spike is hidden."""
    if len(rows) <= _MOST_POINTS:
        return rows
    rows = rows.reset_index(drop=True)
    stretches = rows.groupby([rows["contract"], rows.index // (2 * len(rows) // _MOST_POINTS + 1)])["price"]
    return rows.loc[np.union1d(stretches.idxmin(), stretches.idxmax())]


def _show_details(history: PriceHistory) -> None:
    with st.expander("How the files were read"):
        _show_list(history.notes)
    if history.skipped.empty:
        st.caption("No row was skipped.")
        return
    with st.expander(f"{_counted(len(history.skipped), 'row')} skipped, and why"):
        show_table(history.skipped.set_axis(["File", "Row", "Why", "What it holds"], axis="columns"), "Rows skipped")


def _show_list(messages: tuple[str, ...]) -> None:
    more = [f"And {len(messages) - _MOST_NOTES:,} more."] * (len(messages) > _MOST_NOTES)
    st.markdown("\n".join(f"- {_on_screen(message)}" for message in (*messages[:_MOST_NOTES], *more)))


def _on_screen(message: str) -> str:
    return on_screen(message, PANEL)


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"

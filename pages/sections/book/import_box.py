"""Statements and contract sheets, pasted or uploaded: what they would do to the book, and what could not be read."""

import functools
import json
from dataclasses import astuple
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.quotes.cells.workbooks import MOST_BYTES
from engine.quotes.history import AmbiguityError, PriceFile, ReadOptions
from engine.quotes.statements.listings import SetAside
from engine.reports.book.rows import import_summary, rows_table, set_aside_table
from engine.scenario import BookImport, BookRow, import_book
from pages.sections.book.changing import change_book
from pages.session import state
from pages.session.workspace import reason
from pages.widgets.questions import AUTOMATIC, LABELS, on_screen, show_answers
from pages.widgets.tables import show_table
from pages.widgets.text import md

_PANEL = "Say how to read it"
_LEFT_OUT = "rows left out of the book"
_READINGS: dict[str, tuple[str, dict[str, str]]] = {
    "kind": (
        "The rows are",
        {"deals": "Cash purchases and sales", "positions": "All the futures held", "trades": "Futures trades to add"},
    ),
    "date_order": (LABELS["date-order"], {"mdy": "Month first", "dmy": "Day first", "ymd": "Year first"}),
    "decimal": (LABELS["decimal"], {"point": "Point: 1,040.25", "comma": "Comma: 1.040,25"}),
    "encoding": (LABELS["encoding"], {"cp1252": "Western", "cp1250": "Central European", "cp1251": "Cyrillic"}),
}


def show_import() -> None:
    """Nothing changes until the planner has seen what was read."""
    round_ = st.session_state.setdefault("book-imports", 0)
    pasting, uploading = st.columns([3, 2])
    text = pasting.text_area(
        "Paste deals or futures, with their headings",
        key=f"book-paste-{round_}",
        persist_state="session",
        height=125,
        placeholder="Customer\tProduct\tTons\tDelivery\tPrice\nFeed mill A\tMeal\t8,000\tMar 2027\t305.50",
        help="From your contract sheet or your broker's statement. A statement of positions replaces the futures in "
        "the book. A deal is added, or replaces the one with its reference.",
    )
    uploads = uploading.file_uploader(
        "Or upload them, as CSV, text or Excel",
        accept_multiple_files=True,
        key=f"book-upload-{round_}",
        max_upload_size=MOST_BYTES // 2**20,
    )
    sources = [("Pasted rows", text.encode(errors="replace"))] * bool(text.strip())
    sources += [(each.name, each.getvalue()) for each in uploads]
    if not sources:
        st.button("Read the rows", key="book-read", help="You see what was read before anything changes.")
        return
    # An answer is about one file, and must not be put to another.
    key, alone = f"book-reading-{hash(tuple(sources))}", len(sources) == 1
    read = _read(sources, {name: st.session_state.get(f"{key}-{name}") for name in _READINGS})
    if isinstance(read, AmbiguityError):
        place = str(read).partition(read.cause)[0]
        st.warning(md(read.cause if alone else f"{place}{read.cause} Bring it in alone."), icon=":material/help:")
        if alone:
            show_answers(read, key, functools.partial(_answer, key))
    elif isinstance(read, InputError):
        st.error(on_screen(reason(read), _PANEL))
    else:
        _show_preview(read)
    if alone:
        _show_readings(key)


def show_left_out() -> None:
    """The rows that imports could not read, until the planner has dealt with them."""
    if rows := _left_out():
        with st.expander(f"**{_left_out_text(rows)}**", expanded=True, icon=":material/warning:", key="left-out"):
            _show_left_out(rows, "kept")
            st.button("I have dealt with these", on_click=state.remember, args=(_LEFT_OUT, None))


def _read(sources: list[tuple[str, bytes]], answers: dict[str, Any]) -> BookImport | InputError:
    """The last reading is kept, as a long sheet takes seconds and every click runs the page again."""
    asked = state.scenario(), sources, answers
    if st.session_state.get("book-reading", (None,))[0] != asked:
        options = ReadOptions(answers["date_order"], answers["decimal"], answers["encoding"])
        files = [PriceFile(name, content, options) for name, content in sources]
        try:
            with st.spinner("Reading the rows…"):
                st.session_state["book-reading"] = asked, import_book(state.scenario(), files, answers["kind"])
        except InputError as error:
            st.session_state["book-reading"] = asked, error.with_traceback(None)
    return st.session_state["book-reading"][1]


def _answer(key: str, **answers: str) -> None:
    st.session_state.update({f"{key}-{name}": answer for name, answer in answers.items()})


def _show_readings(key: str) -> None:
    with st.popover(_PANEL, type="tertiary", icon=":material/tune:"):
        for name, (label, choices) in _READINGS.items():
            given = st.session_state.get(f"{key}-{name}")
            names = ({given: given} if given else {}) | choices
            options: dict[str, Any] = {"key": f"{key}-{name}", "persist_state": "session", "placeholder": AUTOMATIC}
            st.selectbox(label, names, None, names.__getitem__, **options)


def _show_preview(read: BookImport) -> None:
    faults = [each for each in read.set_aside if each.fault]
    st.markdown(f"**{import_summary(read)}**")
    _show_rows(read.added, "New rows")
    if read.removed:
        st.markdown("These leave the book, as the new rows replace or close them:")
        _show_rows(read.removed, "Rows replaced or closed")
    if faults:
        remedy = "Correct the sheet, or go on: what is left out stays listed on the Book page."
        st.warning(f"{_left_out_text(faults)}. {remedy}", icon=":material/warning:")
        _show_left_out(faults, "read")
    if read.warnings:
        st.warning("\n\n".join(map(md, read.warnings)), icon=":material/warning:")
    if read.notes:
        st.caption(md(" ".join(read.notes)))
    with st.container(horizontal=True, vertical_alignment="center"):
        changes = bool(read.added or read.removed)
        used = st.button("Use these rows" if changes else "Nothing is new: clear", key="book-use", type="primary")
        if repeats := [each for each in read.set_aside if not each.fault]:
            with st.popover("Totals and repeats", type="tertiary"):
                show_table(set_aside_table(repeats), "Totals and repeats", width=700)
    if used and (not changes or change_book(lambda _: read.scenario, "The rows are in the book.")):
        rows = {(each.text, each.reason): astuple(each) for each in (*_left_out(), *faults)}
        state.remember(_LEFT_OUT, json.dumps([read.scenario.name, *rows.values()]) if rows else None)
        st.session_state["book-imports"] += 1
        del st.session_state["book-reading"]
        st.rerun()


def _show_rows(rows: list[BookRow], name: str) -> None:
    if rows:
        table = rows_table(state.scenario(), rows)
        show_table(table, name, height="content" if len(rows) <= 6 else 250)


def _left_out_text(rows: list[SetAside]) -> str:
    count = "1 row could not be read, and is" if len(rows) == 1 else f"{len(rows):,} rows could not be read, and are"
    return f"{count} left out of the book"


def _show_left_out(rows: list[SetAside], key: str) -> None:
    height: Any = "content" if len(rows) <= 5 else 215
    show_table(set_aside_table(rows), "Rows left out", key=f"left-out-{key}", height=height)


def _left_out() -> list[SetAside]:
    plant, *rows = json.loads(state.recall(_LEFT_OUT) or "[null]")
    return [SetAside(*row) for row in rows] if plant == state.scenario().name else []

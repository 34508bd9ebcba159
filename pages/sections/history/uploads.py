"""The price files and their corrections. An uploader forgets its files, so they are kept with the draft."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields, replace
from pathlib import PurePath
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.history.simulated import simulated_history
from engine.quotes.history import PriceFile, PriceHistory, ReadOptions
from engine.quotes.reading.files import read_file
from engine.quotes.reading.reader import combine
from engine.quotes.reading.strands import FileReading
from engine.quotes.tickers import remember_tickers
from pages.session import state
from pages.widgets.text import md

ALL_FILES = ""


@dataclass(frozen=True)
class Loaded:
    """What came of the files. `faults` has each unread file's error; one about them all is under ALL_FILES."""

    files: tuple[PriceFile, ...]
    readings: dict[PriceFile, FileReading]
    faults: dict[str, InputError]
    history: PriceHistory | None


def files() -> dict[str, PriceFile]:
    if "price_files" not in st.session_state:
        kept = state.kept_files().items()
        st.session_state["price_files"] = {
            name: PriceFile(name, content, _options(given)) for name, (content, given) in kept
        }
    return st.session_state["price_files"]


def _options(given: dict[str, Any]) -> ReadOptions:
    known = {field.name for field in fields(ReadOptions)} & given.keys()
    options: dict[str, Any] = {key: tuple(given[key]) if isinstance(given[key], list) else given[key] for key in known}
    return ReadOptions(**options)


def _keep() -> None:
    state.keep_files({name: (file.content, asdict(file.options)) for name, file in files().items()})


def add(uploaded: Iterable[tuple[str, bytes]]) -> None:
    """A file with the name of an earlier upload is its newer version, and keeps its corrections."""
    names: list[str] = []
    for name, content in uploaded:
        names.append(name)
        if (count := names.count(name)) > 1:
            name = f"{PurePath(name).stem} ({count}){PurePath(name).suffix}"
        files()[name] = PriceFile(name, content, files()[name].options if name in files() else ReadOptions())
    _keep()


def remove(*names: str) -> None:
    for name in names:
        files().pop(name, None)
    _keep()


def correct(names: Iterable[str], **changes: Any) -> None:
    """Change some of these files' reading options."""
    for name in set(names) & files().keys():
        files()[name] = replace(files()[name], options=replace(files()[name].options, **changes))
    _keep()


def name_ticker(names: Iterable[str], ticker: str, commodity: str) -> None:
    """Say what an unknown ticker in these files is."""
    for name in set(names) & files().keys():
        correct([name], commodities=(*files()[name].options.commodities, f"{ticker}={commodity}"))


def load() -> Loaded:
    """The files' history, or the simulated one if there are none. Only a file that has changed is read again."""
    current = tuple(files().values())
    before: Loaded | None = st.session_state.get("price_history")
    if before is None or before.files != current:
        with st.spinner("Reading prices…"):
            st.session_state["price_history"] = _read(current, before.readings if before else {})
    return st.session_state["price_history"]


def _read(current: tuple[PriceFile, ...], known: dict[PriceFile, FileReading]) -> Loaded:
    if not current:
        return Loaded((), {}, {}, simulated_history())
    readings, faults, history = {}, {}, None
    for file in current:
        try:
            readings[file] = known.get(file) or read_file(file)
        except InputError as error:
            faults[file.name] = error.with_traceback(None)
    try:
        if readings:
            history = combine(list(readings.values()), {file.name: file.options.repeats for file in current})
    except InputError as error:
        faults[ALL_FILES] = error.with_traceback(None)
    try:
        remember_tickers(history.answers if history else {})
    except InputError as error:
        st.toast(md(str(error)))
    return Loaded(current, readings, faults, history)

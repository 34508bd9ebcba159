"""The inputs that correct how one price file is read, beside a look at the file itself."""

import dataclasses
from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.quotes.commodities import COMMODITIES
from engine.quotes.history import PriceFile, ReadOptions
from engine.quotes.tables.outline import Outline
from pages.sections.history import uploads
from pages.sections.history.uploads import Loaded
from pages.widgets.questions import AUTOMATIC, LABELS, UNITS, outline_of, show_first_rows

PANEL = "Correct a file"
COMMODITY_CHOICES = {key: commodity.name for key, commodity in COMMODITIES.items()} | {"none": "Something else"}
_ENCODINGS = ("utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "mac_roman")


def show_corrections(loaded: Loaded) -> None:
    panel = st.expander(PANEL, icon=":material/tune:", key="file-corrections", on_change="rerun")
    if not panel.open:
        return
    with panel:
        names = sorted(uploads.files(), key=lambda name: name not in loaded.faults)
        if st.session_state.get("corrected-file") not in names:
            st.session_state["corrected-file"] = names[0]
        name = st.selectbox(
            "File", list(uploads.files()), key="corrected-file", help="The inputs below apply to this file alone."
        )
        file = uploads.files()[name]
        sheets = outline_of(file)
        _what_is_priced(file, loaded.readings[file].names if file in loaded.readings else [])
        _columns(file, sheets)
        _spellings(file)
        for sheet in [sheet for sheet in sheets if sheet in file.options.sheets][:1] or list(sheets)[:1]:
            st.caption("The top of the sheet, as it stands" if sheet else "The top of the file, as it stands")
            show_first_rows(sheets[sheet], 30)
        with st.container(horizontal=True):
            unset = dataclasses.asdict(ReadOptions())
            unchanged = file.options == ReadOptions()
            st.button(
                "Undo these corrections", on_click=uploads.correct, args=([name],), kwargs=unset, disabled=unchanged
            )
            st.button("Remove this file", on_click=uploads.remove, args=(name,))


def _what_is_priced(file: PriceFile, series: list[str]) -> None:
    prefix = ""
    if len(series) > 1:
        prefix = (
            st.selectbox("Series", series, help="The file holds several. Commodity and unit apply to this one.") + "="
        )
    left, middle, right = st.columns(3)
    with left:
        help_text = "What the prices are of. Contracts of one commodity from several files become one series."
        _per_series(file, "commodity", "commodities", prefix, COMMODITY_CHOICES, help_text)
    with middle:
        help_text = "The unit that the file's prices are in. Choose one, or type another such as BRL/tonne."
        _per_series(file, "unit", "units", prefix, {unit: unit for unit in UNITS}, help_text, accept_new_options=True)
    with right:
        _text(file, "contract", "For a file of one contract that does not name it: 2025-11 or ZSX25. Or type none.")


def _columns(file: PriceFile, sheets: dict[str, Outline]) -> None:
    if len(sheets) > 1:
        _several(file, "sheet", "sheets", {name: name for name in sheets}, "Read only these sheets.")
    chosen = [sheet for name, sheet in sheets.items() if name in file.options.sheets] or sheets.values()
    columns = {value: label for sheet in chosen for value, label in sheet.columns.items()}
    optional = columns | {"none": "There is none"}
    left, right = st.columns(2)
    with left:
        _one(file, "date-column", columns, "The day on which each price was quoted.")
        _one(file, "contract-column", optional, "The column that names each row's contract, such as ZSX25.")
    with right:
        _several(file, "price-column", "price_columns", columns, "Unless you choose, the settlement, else the close.")
        _one(file, "series-column", optional, "The column that names each row's commodity or place.")


def _spellings(file: PriceFile) -> None:
    left, middle, right = st.columns(3)
    with left:
        orders = {"dmy": "Day first: 31/01/2025", "mdy": "Month first: 01/31/2025", "ymd": "Year first: 25/01/31"}
        _one(file, "date-order", orders, "How to read a date such as 01/02/2025.")
        _text(file, "date", "Only for one day's settlements, with a row a contract and no dates: 2025-10-03.")
    with middle:
        _one(file, "decimal", {"point": "Point: 1,011.75", "comma": "Comma: 1.011,75"}, "How to read 1.234.")
        keep = {"first": "Keep the first", "last": "Keep the last"}
        _one(file, "repeats", keep, "What to do when rows give different prices for one contract and day.")
    with right:
        _one(file, "encoding", {name: name for name in _ENCODINGS}, "Change it if accents or names look garbled.")


def _one(file: PriceFile, flag: str, choices: dict[str, str], help_text: str) -> None:
    option = flag.replace("-", "_")
    _select(file, flag, getattr(file.options, option), choices, lambda value: {option: value}, help_text)


def _per_series(
    file: PriceFile, flag: str, option: str, prefix: str, choices: dict[str, str], help_text: str, **settings: Any
) -> None:
    entries = {
        "".join(parts[:2]): parts[2] for parts in (entry.rpartition("=") for entry in getattr(file.options, option))
    }

    def changes(value: str | None) -> dict[str, Any]:
        return {option: tuple(start + text for start, text in (entries | {prefix: value}).items() if text)}

    _select(file, flag, entries.get(prefix), choices, changes, help_text, scope=prefix, **settings)


def _select(
    file: PriceFile,
    flag: str,
    value: str | None,
    choices: dict[str, str],
    changes: Callable[[Any], dict[str, Any]],
    help_text: str,
    **settings: Any,
) -> None:
    shown = {None: AUTOMATIC} | choices | ({value: value} if value and value not in choices else {})
    values = {label: option for option, label in shown.items()}
    _bound(
        st.selectbox,
        file,
        flag,
        shown[value],
        lambda label: changes(values.get(label, label)),
        options=list(values),
        help=help_text,
        **settings,
    )


def _several(file: PriceFile, flag: str, option: str, choices: dict[str, str], help_text: str) -> None:
    current = list(getattr(file.options, option))
    _bound(
        st.multiselect,
        file,
        flag,
        current,
        lambda values: {option: tuple(values)},
        options=list(dict.fromkeys([*choices, *current])),
        format_func=lambda value: choices.get(value, value),
        placeholder=AUTOMATIC,
        help=help_text,
    )


def _text(file: PriceFile, option: str, help_text: str) -> None:
    value = getattr(file.options, option) or ""
    _bound(
        st.text_input,
        file,
        option,
        value,
        lambda text: {option: text.strip() or None},
        placeholder=AUTOMATIC,
        help=help_text,
    )


def _bound(
    widget: Callable[..., Any],
    file: PriceFile,
    flag: str,
    value: Any,
    changes: Callable[[Any], dict[str, Any]],
    scope: str = "",
    **settings: Any,
) -> None:
    """An input that always shows the file's option, however that was set, and changes it."""
    key = f"correct-{flag}-{file.name}-{scope}"
    st.session_state[key] = value
    widget(
        LABELS[flag],
        key=key,
        on_change=lambda: uploads.correct([file.name], **changes(st.session_state[key])),
        **settings,
    )

"""The paste box: a day's quotes as text, what they would change, and inputs that say which column is which."""

import functools
from dataclasses import replace
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.quotes.history import AmbiguityError, PriceFile, ReadOptions
from engine.quotes.tickers import remember_tickers
from engine.scenario import QuoteUpdate, Scenario, pasted_file, update_quotes
from pages.sections.prices.contract_table import contract_frame, headers
from pages.session import state
from pages.session.workspace import reason
from pages.widgets.questions import AUTOMATIC, LABELS, UNITS, on_screen, outline_of, show_answers, show_first_rows
from pages.widgets.tables import show_table
from pages.widgets.text import md

_PANEL = "Say which column is which"
_COLUMNS = {
    "contract-column": "The column that names each contract, such as Mar 2027 or ZSH27.",
    "price-column": "Unless you choose, the settlement, else the close or the last trade.",
    "volatility-column": "A year's volatility, as 22, 22% or 0.22.",
    "basis-column": "Your price less the futures price, in the unit of the price.",
}


def show_paste(scenario: Scenario, commodity: int) -> None:
    key = f"paste-{commodity}"
    text = st.text_area(
        "Contracts and prices",
        key=key,
        persist_state="session",
        on_change=_forget_corrections,
        args=(key,),
        placeholder="Mar 2027\t1066.50\nMay 2027\t1079.00",
        help="Copy contracts and prices from your spreadsheet or a quote page. Columns headed Volatility and Basis are "
        "read too. Prices alone go to the contracts above, in order, and quotes that name another of your commodities "
        "go to that one.",
    )
    if not text.strip():
        st.button("Read it", key=f"read-{commodity}", help="You see what was read before anything changes.")
        return
    file = update = None
    try:
        file = pasted_file(text, _corrections(key))
        update = update_quotes(scenario, [file], commodity)
    except AmbiguityError as question:
        st.warning(on_screen(question.cause, _PANEL), icon=":material/help:")
        show_answers(question, key, functools.partial(_correct, key))
    except InputError as error:
        st.error(on_screen(reason(error).removeprefix(f"{file.name}: " if file else ""), _PANEL))
    if update:
        _show_preview(scenario, update, key)
    if file and st.toggle(_PANEL, value=update is None, key=f"columns-{key}-{update is None}"):
        _show_columns(file, key)
    if file and update:
        st.button("Use these prices", key=f"use-{key}", type="primary", on_click=_use, args=(file, commodity, update))


def _show_preview(scenario: Scenario, update: QuoteUpdate, key: str) -> None:
    for commodity in update.commodities:
        owner = scenario.commodities[commodity]
        head, preview = headers(scenario, commodity), contract_frame(update.scenario, commodity)
        before = {contract.name: contract.price for contract in owner.contracts}
        preview.insert(3, "Change", preview[head.price] - preview[head.name].map(before))
        if len(update.commodities) > 1:
            st.markdown(f"**{md(owner.name)}**")
        show_table(preview, "Pasted curve", key=f"{key}-{commodity}")
    for note in update.notes:
        st.caption(on_screen(note, _PANEL))
    for warning in update.warnings:
        st.warning(on_screen(warning, _PANEL), icon=":material/warning:")


def _show_columns(file: PriceFile, key: str) -> None:
    sheet = next(iter(outline_of(file, one_day=True).values()), None)
    columns = sheet.columns if sheet else {}
    if sheet:
        show_first_rows(sheet, 5)
    *places, last = st.columns(len(_COLUMNS) + 1)
    for place, (flag, help_text) in zip(places, _COLUMNS.items(), strict=True):
        optional = {"none": "There is none"} if flag in ("volatility-column", "basis-column") else {}
        option = "price_columns" if flag == "price-column" else flag.replace("-", "_")
        with place:
            _choose(key, flag, option, columns | optional, help_text)
    with last:
        _choose(key, "unit", "units", {unit: unit for unit in UNITS}, "The unit that the pasted prices are in.")


def _choose(key: str, flag: str, option: str, choices: dict[str, str], help_text: str) -> None:
    widget, value = f"{key}-{flag}", getattr(_corrections(key), option)
    several = isinstance(value, tuple)
    st.session_state[widget] = current = (value[0] if several and value else value) or None

    def changed() -> None:
        chosen = st.session_state[widget]
        _correct(key, **{option: tuple(filter(None, [chosen])) if several else chosen})

    st.selectbox(
        LABELS[flag],
        list(dict.fromkeys([*choices, *filter(None, [current])])),
        index=None,
        format_func=lambda choice: choices.get(choice, choice),
        placeholder=AUTOMATIC.replace("file", "paste"),
        key=widget,
        on_change=changed,
        help=help_text,
    )


def _corrections(key: str) -> ReadOptions:
    return st.session_state.get(f"{key}-corrections", ReadOptions())


def _correct(key: str, **changes: Any) -> None:
    st.session_state[f"{key}-corrections"] = replace(_corrections(key), **changes)


def _forget_corrections(key: str) -> None:
    st.session_state.pop(f"{key}-corrections", None)


def _use(file: PriceFile, commodity: int, update: QuoteUpdate) -> None:
    for quoted in update.commodities:
        state.workspace().discard(f"contracts-{quoted}")
    state.apply(lambda current: update_quotes(current, [file], commodity).scenario)
    st.session_state[f"paste-{commodity}"] = ""
    _forget_corrections(f"paste-{commodity}")
    try:
        remember_tickers(update.tickers)
    except InputError as error:
        st.toast(md(str(error)))

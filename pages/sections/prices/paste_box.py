"""The paste box: a day's quotes as text, what they would change, and inputs that say which column is which."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.quotes import measures
from engine.quotes.history import AmbiguityError, PriceFile, ReadOptions
from engine.quotes.tickers import remember_tickers
from engine.scenario import QuoteUpdate, RateNeededError, Scenario, pasted_file, update_quotes
from engine.scenario.edits.paste import PASTE
from pages.sections.prices.contract_table import contract_frame, headers
from pages.session import state
from pages.session.workspace import reason
from pages.widgets.questions import AUTOMATIC, LABELS, UNITS, on_screen, outline_of, show_answers, show_first_rows
from pages.widgets.tables import show_table
from pages.widgets.text import distinct, md

_Updater = Callable[[Scenario], QuoteUpdate]
_PANEL = "Say which column is which"
_COLUMNS = {
    "contract-column": "The column that names each contract, such as Mar 2027 or ZSH27.",
    "price-column": "Unless you choose, the settlement, else the close or the last trade.",
    "volatility-column": "A year's volatility, as 22, 22% or 0.22.",
    "basis-column": "Your price less the futures price, in the unit of the price.",
}


def show_paste(scenario: Scenario, commodity: int | None = None) -> None:
    """The box for one commodity, or for all, with the button that puts its quotes into the tab's scenario."""
    key = "quotes" if commodity is None else f"paste-{commodity}"
    if reading := _read(scenario, key, commodity, preview=True):
        st.button("Use these prices", key=f"use-{key}", type="primary", on_click=_use, args=(key, *reading))


def read_quotes(scenario: Scenario, key: str, commodity: int | None = None, preview: bool = True) -> QuoteUpdate | None:
    """The box alone, and what its quotes would make of `scenario`. Whoever uses them then calls `finish_quotes`."""
    reading = _read(scenario, key, commodity, preview)
    return reading[1] if reading else None


def finish_quotes(key: str, update: QuoteUpdate) -> None:
    """In a button's callback: empty the box, and remember what the user said of unknown tickers."""
    st.session_state[key] = ""
    st.session_state[f"{key}-uses"] = st.session_state.get(f"{key}-uses", 0) + 1
    forget_corrections(key)
    try:
        remember_tickers(update.tickers)
    except InputError as error:
        st.toast(md(str(error)))


def _read(scenario: Scenario, key: str, commodity: int | None, preview: bool) -> tuple[_Updater, QuoteUpdate] | None:
    text, uploads = _ask_for_all(key) if commodity is None else (_ask_for_one(key), [])
    if not (text.strip() or uploads):
        st.button("Read it", key=f"read-{key.removeprefix('paste-')}", help="You see what was read before it is used.")
        return None
    files: list[PriceFile] = []
    rates, updater = _show_rates(scenario, key), None
    chosen = st.session_state.get(f"{key}-commodity") if commodity is None else commodity
    update, asks_rate = None, False
    try:
        files += [pasted_file(text, _corrections(key))] if text.strip() else []
        files += [PriceFile(upload.name, upload.getvalue(), _corrections(key)) for upload in uploads]
        updater = functools.partial(update_quotes, quotes=files, commodity=chosen, rates=rates)
        update = updater(scenario)
    except RateNeededError as need:
        asks_rate, asked = True, st.session_state.setdefault(f"{key}-currencies", [])
        if need.currency not in asked:
            asked.append(need.currency)
            st.rerun()
        remedy = "Give today's exchange rate above. If they are converted already, set their unit (--unit)."
        st.warning(on_screen(f"{need.cause} {remedy}", _PANEL), icon=":material/currency_exchange:")
    except AmbiguityError as question:
        st.warning(on_screen(question.cause, _PANEL), icon=":material/help:")
        show_answers(question, key, functools.partial(_correct, key))
    except InputError as error:
        st.error(on_screen(reason(error).removeprefix(f"{PASTE}: "), _PANEL))
    if update:
        if preview:
            _show_curves(scenario, update, key)
        _show_remarks(update)
    stuck = update is None and not asks_rate
    if files and st.toggle(_PANEL, value=stuck or chosen != commodity, key=f"columns-{key}-{stuck}"):
        _show_columns(files[0], key, scenario)
        if commodity is None:
            _choose_commodity(scenario, key)
    return (updater, update) if updater and update else None


def _text_area(key: str, label: str, **options: Any) -> str:
    return st.text_area(label, key=key, persist_state="session", on_change=forget_corrections, args=(key,), **options)


def _ask_for_one(key: str) -> str:
    return _text_area(
        key,
        "Contracts and prices",
        placeholder="Mar 2027\t1066.50\nMay 2027\t1079.00",
        help="Copy contracts and prices from your spreadsheet or a quote page. Columns headed Volatility and Basis are "
        "read too. Prices alone go to the contracts above, in order, and quotes that name another of your commodities "
        "go to that one.",
    )


def _ask_for_all(key: str) -> tuple[str, list[Any]]:
    left, right = st.columns([3, 2])
    with left:
        text = _text_area(
            key,
            "Paste quotes for all commodities",
            placeholder="ZSH27\t1066.50\nZMH27\t304.80\nSoybeans\tJan\t-20\tH",
            help="Tickers, or months under each commodity's name. Basis bids may follow, each with its commodity, "
            "delivery month, signed basis and futures month.",
        )
    uploads = right.file_uploader(
        "Or upload them",
        accept_multiple_files=True,
        key=f"{key}-files-{st.session_state.get(f'{key}-uses', 0)}",
        on_change=forget_corrections,
        args=(key,),
        help="CSV, text or Excel files. Of a history, the prices of the plan's day are taken.",
    )
    return text, uploads


def _show_rates(scenario: Scenario, key: str) -> dict[str, float]:
    """An input for each currency that these quotes have been found to be in. None has a default."""
    rates = {
        code: st.number_input(
            md(f"Exchange rate: 1 {code} in {scenario.currency_code}"),
            min_value=0.0,
            value=None,
            step=0.01,
            format="%.6g",
            key=f"{key}-rate-{code}",
            persist_state="session",
            width=260,
        )
        for code in st.session_state.get(f"{key}-currencies", [])
    }
    return {code: rate for code, rate in rates.items() if rate is not None}


def _show_curves(scenario: Scenario, update: QuoteUpdate, key: str) -> None:
    """Several stand side by side, with only the columns that the quotes change."""
    several = len(update.commodities) > 1
    places = itertools.cycle(st.columns(min(len(update.commodities), 3)) if several else [st.container()])
    for commodity, place in zip(update.commodities, places, strict=False):
        owner = scenario.commodities[commodity]
        head, preview = headers(scenario, commodity), contract_frame(update.scenario, commodity)
        before = {contract.name: contract.price for contract in owner.contracts}
        preview.insert(3, "Change", preview[head.price] - preview[head.name].map(before))
        with place:
            if several:
                st.markdown(f"**{md(owner.name)}**")
                changes = [each for each in update.changes if each.commodity == commodity and each.before]
                same = [
                    header
                    for header, figure in ((head.volatility, "volatility"), (head.basis, "basis"))
                    if all(getattr(each.before, figure) == getattr(each.after, figure) for each in changes)
                ]
                preview = preview.drop(columns=[head.timing, *same], errors="ignore")
            show_table(preview, "Pasted curve", key=f"{key}-{commodity}")


def _show_remarks(update: QuoteUpdate) -> None:
    if update.notes:
        st.caption("  \n".join(on_screen(note, _PANEL) for note in update.notes))
    for warning in update.warnings:
        st.warning(on_screen(warning, _PANEL), icon=":material/warning:")


def _choose_commodity(scenario: Scenario, key: str) -> None:
    names = distinct([commodity.name for commodity in scenario.commodities])
    st.selectbox(
        LABELS["commodity"],
        range(len(names)),
        index=None,
        format_func=names.__getitem__,
        placeholder="As the quotes say",
        key=f"{key}-commodity",
        persist_state="session",
        help="For quotes that do not say what they are of.",
        width=260,
    )


def _show_columns(file: PriceFile, key: str, scenario: Scenario) -> None:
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
        quoted = [measures.price_unit(each.price_unit) for each in scenario.commodities if each.price_unit]
        own = (f"{scenario.currency_code}/{unit.per.key}" for unit in quoted if not unit.in_cents)
        _choose(
            key, "unit", "units", {unit: unit for unit in (*UNITS, *own)}, "The unit that the pasted prices are in."
        )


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


def forget_corrections(key: str) -> None:
    """Those of the last quotes, and their exchange rates, which must not be taken for today's."""
    rates = (f"rate-{code}" for code in st.session_state.get(f"{key}-currencies", []))
    for name in (*rates, "corrections", "currencies", "commodity"):
        st.session_state.pop(f"{key}-{name}", None)


def _use(key: str, updater: _Updater, update: QuoteUpdate) -> None:
    for quoted in update.commodities:
        state.workspace().discard(f"contracts-{quoted}")
    state.apply(lambda current: updater(current).scenario)
    finish_quotes(key, update)

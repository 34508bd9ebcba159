"""What the reader of quotes asks, put as a page puts it: with inputs in place of flags, beside the first rows."""

import contextlib
import re
from collections.abc import Callable
from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.quotes.history import AmbiguityError, PriceFile, ReadOptions
from engine.quotes.tables.outline import Outline, outline
from pages.widgets.text import md

# Each input's label, by the command-line flag that does the same.
LABELS = {
    "commodity": "Commodity",
    "unit": "Unit",
    "contract": "Contract",
    "sheet": "Sheets",
    "date-column": "Date column",
    "price-column": "Price columns",
    "contract-column": "Contract column",
    "series-column": "Series column",
    "volatility-column": "Volatility column",
    "basis-column": "Basis column",
    "date-order": "Date order",
    "decimal": "Decimal mark",
    "encoding": "Text encoding",
    "date": "Day of the prices",
    "repeats": "Two prices for one day",
}
AUTOMATIC = "As the file says"
UNITS = ("cents/bu", "$/bu", "$/short ton", "$/tonne", "cents/lb", "$/lb", "$/gal", "cents/gal", "$/bbl", "EUR/tonne")
_KEPT_OUTLINES = 5


def on_screen(message: str, panel: str) -> str:
    """A message as Markdown, naming the inputs in `panel` where it names the command line's flags."""
    message = re.sub(r" \(--[a-z-]+\)", f" under “{panel}”", message)
    return md(re.sub(r"--([a-z-]+)", lambda flag: f"“{LABELS[flag[1]]}”" if flag[1] in LABELS else flag[0], message))


def show_answers(question: AmbiguityError, key: str, answer: Callable[..., None]) -> None:
    """A button for each choice. `answer` gets the reading option as a keyword."""
    with st.container(horizontal=True):
        for value, meaning in question.choices.items():
            named = question.option in ("price_columns", "date_column", "encoding")
            label = f"{'Column ' * value.isdecimal()}{value}: {meaning}" if named else meaning[0].upper() + meaning[1:]
            choice: dict[str, Any] = {question.option: (value,) if question.option == "price_columns" else value}
            st.button(md(label), key=f"answer-{key}-{value}", on_click=answer, kwargs=choice)


def outline_of(file: PriceFile, *, one_day: bool = False) -> dict[str, Outline]:
    """Only the files last looked at are kept. One that cannot even be opened has no sheets."""
    plain = PriceFile(file.name, file.content, ReadOptions(encoding=file.options.encoding))
    kept: dict[PriceFile, dict[str, Outline]] = st.session_state.setdefault("outlines", {})
    if plain not in kept:
        kept[plain] = {}
        with contextlib.suppress(InputError):
            kept[plain] = outline(plain, one_day=one_day)
        for old in list(kept)[:-_KEPT_OUTLINES]:
            del kept[old]
    return kept[plain]


def show_first_rows(sheet: Outline, count: int) -> None:
    top = sheet.top.head(count)
    st.dataframe(top, height=min(35 * len(top) + 38, 220), alt="The first rows, as they stand")

"""The new plant's quotes, what was made of them, and the button that opens it."""

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import number
from engine.quotes.commodities import COMMODITIES, MONTH_CODES
from engine.scenario import (
    ASSUMED_KEY,
    NewPlant,
    PlantAnswers,
    PlantKind,
    QuoteUpdate,
    Scenario,
    ScenarioStore,
    assumptions,
    new_plant,
    scenario_warnings,
    units_of,
)
from pages.sections.new_plant import form
from pages.sections.prices.paste_box import finish_quotes, forget_corrections, read_quotes
from pages.session import state
from pages.session.pin import pin
from pages.session.workspace import reason
from pages.widgets.text import md

_QUOTES, _CURRENCY = f"{form.KEY}-quotes", f"{form.KEY}-quoted-in"
CREATED = f"{form.KEY}-created"


def show_quotes(blank: Scenario) -> QuoteUpdate | None:
    if st.session_state.setdefault(_CURRENCY, blank.currency) != blank.currency:
        # An exchange rate that was typed is into the currency before.
        forget_corrections(_QUOTES)
        st.session_state[_CURRENCY] = blank.currency
    wanted = (_wanted(blank, index) for index in blank.correlated)
    layout = "A table will do, with a column headed Month and one headed with each commodity's name."
    st.caption("  \n".join(map(md, (*wanted, layout))))
    return read_quotes(blank, _QUOTES, preview=False)


def _wanted(blank: Scenario, index: int) -> str:
    """The months to paste."""
    owner = blank.commodities[index]
    known, months = COMMODITIES.get(owner.commodity or ""), ", ".join(contract.name for contract in owner.contracts)
    if not (known and known.tickers and (month := owner.contracts[0].month)):
        return f"{owner.name}: one price above, or prices for {months}."
    ticker = f"{known.tickers[0]}{MONTH_CODES[int(month[5:]) - 1]}{month[2:4]}"
    return f"{owner.name}: {known.exchange} futures for {months}, such as {ticker}."


def show_finish(
    kind: PlantKind, answers: PlantAnswers | list[str], blank: Scenario, update: QuoteUpdate | None
) -> None:
    made = None
    with st.container():
        if isinstance(answers, list):
            st.info(md(f"Still needed: {', '.join(answers)}{'' if update else ', and the quotes'}."))
        else:
            try:
                made = new_plant(kind, answers, update.scenario if update else blank)
                _require_free(made.scenario.name)
            except InputError as error:
                made = None
                st.warning(md(reason(error)), icon=":material/edit:")
        if made:
            _show_preview(made)
    st.button(
        "Create the plant",
        key="create-plant",
        type="primary",
        disabled=made is None,
        help="Saves it under its name and opens today's orders. Undo brings back the scenario that is open now.",
        on_click=_create,
        args=(made, update),
    )


def _require_free(name: str) -> None:
    if ScenarioStore().named(name):
        raise InputError(f'A saved scenario is already named "{name}". Choose another name.')


def _show_preview(made: NewPlant) -> None:
    scenario = made.scenario
    for warning in scenario_warnings(scenario):
        if warning.key != ASSUMED_KEY:
            st.warning(md(warning.message), icon=":material/warning:")
    st.table(_prices(scenario), border="horizontal")
    assumed = ", ".join(assumption.topic for assumption in assumptions(scenario))
    lines = (*made.notes, f"Filled in for you, and marked as assumed until you confirm or change them: {assumed}.")
    st.caption("  \n".join(map(md, lines)))


def _prices(scenario: Scenario) -> pd.DataFrame:
    """A row a curve and a column a month."""
    curves = [(scenario.commodities[index], units_of(scenario).commodities[index]) for index in scenario.correlated]
    months = sorted({(contract.month or "", contract.name) for owner, _ in curves for contract in owner.contracts})
    rows = {
        md(f"{owner.name}, {units.price}"): {
            md(contract.name): number(contract.price, 3 if contract.price < 20 else 2) for contract in owner.contracts
        }
        for owner, units in curves
    }
    columns = list(dict.fromkeys(md(name) for _, name in months))
    return pd.DataFrame(list(rows.values()), list(rows), columns).fillna("")


def _create(made: NewPlant, update: QuoteUpdate | None) -> None:
    scenario = made.scenario
    try:
        ScenarioStore().save(scenario)
    except InputError as error:
        state.warn(f"The plant is open, but not saved. {reason(error)}")
    pin(None)
    state.replace(scenario, opened=True)
    if update:
        finish_quotes(_QUOTES, update)
    form.clear()
    st.session_state[CREATED] = True

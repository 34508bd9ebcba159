"""A commodity's cash market: its bids or basis by period, its basis risk, and the cash curve that follows."""

import functools

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.quotes.calendar import month_label
from engine.scenario import (
    ASSUMED_KEY,
    Scenario,
    bid_contract,
    cash_curve,
    commodity_key,
    delivery_months,
    edit,
    named_contract,
    parse_bids,
    plain,
    scenario_warnings,
    slot_at,
    starting_basis_risk,
    units_of,
    with_bids,
)
from pages.sections.prices.curves import price_format
from pages.session import state
from pages.session.workspace import Edit, reason
from pages.widgets import fields
from pages.widgets.charts import new_chart, series_color, show_chart, translucent
from pages.widgets.periods import period_axis, period_grid
from pages.widgets.tables import show_table
from pages.widgets.text import md

# Four outcomes in five of a normal surprise lie within so many deviations.
_BAND = 1.2816


def show_cash_market(scenario: Scenario, commodity: int) -> None:
    """For the input on a curve, or a prompt output."""
    with st.expander("Basis", icon=":material/table_rows:"):
        if scenario.horizon.start_date:
            _show_bids(scenario, commodity)
        _show_by_period(scenario, commodity)
    with st.expander("Basis risk", icon=":material/ssid_chart:"):
        _show_risk(scenario, commodity)
    if not state.workspace().refusals:
        _show_chart(scenario, commodity)


def bid_frame(scenario: Scenario, commodity: int) -> pd.DataFrame:
    owner, quote = scenario.commodities[commodity], units_of(scenario).commodities[commodity].price
    rows = [
        (month_label(bid.month), bid.basis, contract.name, contract.price + bid.basis)
        for bid in owner.bids
        if (contract := bid_contract(owner, bid, scenario.horizon))
    ]
    kinds = {"Delivery": object, with_unit("Basis", quote): float, "Against": object, with_unit("Cash", quote): float}
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def with_bid_frame(scenario: Scenario, frame: pd.DataFrame, commodity: int) -> Scenario:
    """The scenario with this table's bids. A row that has not changed keeps its date."""
    owner, start, bids = scenario.commodities[commodity], scenario.horizon.start_date, []
    if start is None:
        raise InputError("The plan's calendar has changed since this was typed.")
    unchanged = dict(zip(map(tuple, bid_frame(scenario, commodity).to_numpy()[:, :3]), owner.bids, strict=True))
    for number, cells in enumerate(frame.astype(object).where(frame.notna(), None).to_numpy()[:, :3], start=1):
        delivery, basis, against = cells
        try:
            if tuple(cells) in unchanged:
                bids.append(plain(unchanged[tuple(cells)]))
            elif not delivery or basis is None:
                raise InputError("Give it a delivery month and a basis, or delete it.")
            else:
                for month in delivery_months(delivery, start):
                    contract = named_contract(against or "", month, owner, start)
                    bids.append({"month": month, "basis": basis, "contract": contract})
        except InputError as error:
            raise InputError(f"Row {number}: {reason(error)}") from None
    return with_bids(scenario, commodity, bids)


def _show_bids(scenario: Scenario, commodity: int) -> None:
    owner, frame, kinds = scenario.commodities[commodity], bid_frame(scenario, commodity), st.column_config
    st.caption(
        "Enter bids by delivery month, as on a bid sheet. They are joined into a smooth cash curve, which fades to "
        + ("your usual season" if owner.usual_basis else "their average level")
        + " beyond the last."
        + " The first bids take the place of any other basis." * (not owner.bids)
    )
    shown = price_format(scenario, commodity)
    columns = (
        kinds.TextColumn(required=True, help="Such as Jan, Jan 27 or Feb-Mar."),
        kinds.NumberColumn(required=True, format=shown, help="The cash price less the futures price."),
        kinds.TextColumn(help="The futures month, such as H or Mar 2027. Left empty, it is the nearest on delivery."),
        kinds.NumberColumn(disabled=True, format=shown, help="That contract's price plus the basis."),
    )
    change, layout = functools.partial(with_bid_frame, commodity=commodity), dict(zip(frame, columns, strict=True))
    fields.grid(
        f"{owner.name} bids",
        f"bids-{commodity}",
        frame,
        change,
        num_rows="dynamic",
        height="content",
        column_config=layout,
    )
    _show_paste(scenario, commodity)


def _show_paste(scenario: Scenario, commodity: int) -> None:
    key = f"paste-bids-{commodity}"
    meaning = (
        "A month, a signed basis and a futures month on each line; or columns headed Delivery, Basis and Futures month."
    )
    text = st.text_area(
        "Paste a bid sheet", key=key, persist_state="session", placeholder="Jan -20 H\nFeb-Mar -15 H", help=meaning
    )
    if not text.strip():
        st.button("Read the bids", key=f"read-{key}", help="You see what was read before anything changes.")
        return
    try:
        pasted = parse_bids(text, scenario, commodity)
    except InputError as error:
        st.error(md(reason(error)))
        return
    show_table(bid_frame(pasted.scenario, commodity), "Pasted bids", key=key)
    for note in pasted.notes:
        st.caption(md(note))
    standing = scenario_warnings(scenario)
    for warning in scenario_warnings(pasted.scenario):
        if warning not in standing and not warning.key.endswith((".quoted", ASSUMED_KEY)):
            st.warning(md(warning.message), icon=":material/warning:")

    def use() -> None:
        state.workspace().discard(f"bids-{commodity}")
        state.apply(lambda current: with_bids(current, commodity, pasted.scenario.commodities[commodity].bids))
        st.session_state[key] = ""

    st.button("Use these bids", key=f"use-{key}", type="primary", on_click=use)


def _show_by_period(scenario: Scenario, commodity: int) -> None:
    owner, word, key = (
        scenario.commodities[commodity],
        units_of(scenario).period_word,
        f"{commodity_key(commodity)}.basis",
    )
    if owner.bids:
        fields.declared(scenario, key, label="Add to every bid", width=320)
        return
    fields.declared(scenario, key, label=f"One basis for every {word}", width=320)
    period_grid(scenario, "Basis by period", f"basis-by-period-{commodity}" if commodity else "input-by-period", [key])


def _show_risk(scenario: Scenario, commodity: int) -> None:
    owner, key = scenario.commodities[commodity], commodity_key(commodity)

    def setting(deviation: float | None, half_life: float | None) -> Edit:
        return functools.partial(
            edit, changes={f"{key}.basis_deviation": deviation, f"{key}.basis_half_life": half_life}
        )

    if owner.basis_half_life is None:
        deviation, half_life, measured = starting_basis_risk(scenario, commodity)
        start = f"{deviation:g} {units_of(scenario).commodities[commodity].price} and {12 * half_life:.2g} months"
        source = "in scale with Central Illinois from 2015 to 2024" if measured else "which are only an assumption"
        st.caption(
            md(
                f"The plan takes this basis as certain, which leaves out the main risk that futures cannot remove. "
                f"It can start from a deviation and a half-life of {start}, {source}. History estimates your own."
            )
        )
        fields.action("Add basis risk", f"add-risk-{commodity}", setting(deviation, half_life), type="primary")
        return
    left, right = st.columns(2)
    with left:
        fields.declared(scenario, f"{key}.basis_deviation", note=slot_at(scenario, f"{key}.basis_deviation").help)
    with right:
        note = f"Half of a surprise in basis is gone after {12 * owner.basis_half_life:.2g} months."
        fields.declared(scenario, f"{key}.basis_half_life", note=note)
    fields.action("Take basis as certain", f"drop-risk-{commodity}", setting(None, None), type="tertiary")


def _show_chart(scenario: Scenario, commodity: int) -> None:
    futures, cash, deviation = cash_curve(scenario, commodity)
    units, color = units_of(scenario).commodities[commodity], series_color(commodity)
    title, positions = period_axis(scenario, len(cash))
    figure = new_chart(title, with_unit("Price", units.price), height=300, hovermode="x unified", showlegend=True)
    if deviation.any():
        edge = {"x": positions, "line": {"width": 0}, "legendgroup": "band"}
        figure.add_scatter(y=cash + _BAND * deviation, name="High", showlegend=False, **edge)
        name = "Basis risk: 4 outcomes in 5, at today's futures"
        figure.add_scatter(y=cash - _BAND * deviation, name=name, fill="tonexty", fillcolor=translucent(color), **edge)
    figure.add_scatter(
        x=positions, y=futures, name="Nearest futures", line={"color": "#8C8C8C", "shape": "hv", "dash": "dot"}
    )
    if deviation.any() or (cash != futures).any():
        figure.add_scatter(x=positions, y=cash, name="Expected cash", line={"color": color, "width": 3})
    figure.update_traces(mode="lines").update_yaxes(hoverformat=",.6~r")
    show_chart(figure, f"{units.name} cash price over its futures", key=f"cash-{commodity}")

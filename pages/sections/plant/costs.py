"""The Costs tab: processing, holding, the cost of money, and premiums on large purchases."""

import functools

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.scenario import Output, Scenario, commodity_key, edit, units_of
from pages.widgets import fields
from pages.widgets.periods import SIX_FIGURES, quantity_format


def show_costs(scenario: Scenario) -> None:
    horizon = scenario.horizon
    yearly_factor = horizon.beta**horizon.periods_per_year
    left, right = st.columns(2)
    with left:
        fields.declared(scenario, "plant.processing_cost")
        rate = 1 / yearly_factor - 1 if yearly_factor >= 0.5 else None
        fields.declared(scenario, "horizon.annual_interest_rate", value=rate, step=0.25, placeholder="Over 100")
        if horizon.annual_interest_rate is None:
            fields.declared(scenario, "horizon.discount_factor", step=0.0001)
    with right:
        for index, commodity in enumerate(scenario.commodities):
            if not (isinstance(commodity, Output) and commodity.sale == "prompt" and not commodity.storage_capacity):
                fields.declared(scenario, f"{commodity_key(index)}.holding_cost")
    with st.expander("Reselling and buying in", icon=":material/swap_horiz:"), st.columns(2)[0]:
        _show_trading(scenario)
    _show_premiums(scenario)


def _show_trading(scenario: Scenario) -> None:
    fields.declared(scenario, "plant.resale_discount")
    if scenario.plant.resale_discount is not None:
        stop = functools.partial(edit, changes={"plant.resale_discount": None})
        fields.action("Allow no resale", "no-resale", stop, type="tertiary", icon=":material/block:")
    for position, output in enumerate(scenario.outputs):
        if output.sale == "prompt":
            fields.declared(scenario, f"outputs[{position}].buy_in_premium")


def _show_premiums(scenario: Scenario) -> None:
    units = units_of(scenario)
    above = with_unit("Bought beyond", f"{units.input.quantity} a {units.period_word}")
    premium = with_unit("Premium", units.input.price)
    tiers = [(tier.above, tier.premium) for tier in scenario.plant.procurement_premiums]

    def change(current: Scenario, edited: pd.DataFrame) -> Scenario:
        if edited.isna().any(axis=None):
            raise InputError("Each row needs a quantity and a premium. Fill it in, or delete the row.")
        rows = [{"above": row[0], "premium": row[1]} for row in sorted(edited.to_numpy().tolist())]
        return edit(current, {"plant.procurement_premiums": rows})

    st.subheader("Premiums on large purchases", anchor=False)
    st.caption("If buying more in one period means bidding up, add a row for each step. It may stay empty.")
    helps = {
        above: "The premium is paid only on what is bought beyond this quantity.",
        premium: "The whole premium over the cash price, not the step from the row before.",
    }
    fields.grid(
        "Purchase premiums",
        "premiums",
        pd.DataFrame(tiers, columns=[above, premium], dtype=float),
        change,
        num_rows="dynamic",
        column_config={
            header: st.column_config.NumberColumn(help=text, format=shown, required=True)
            for (header, text), shown in zip(helps.items(), (quantity_format(scenario), SIX_FIGURES), strict=True)
        },
    )

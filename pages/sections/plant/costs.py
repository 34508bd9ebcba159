"""The Costs tab: processing, holding, the cost of money, and premiums on large purchases."""

import pandas as pd
import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.scenario import Output, Scenario, commodity_key, edit, units_of
from pages.widgets import fields


def show_costs(scenario: Scenario) -> None:
    units, horizon = units_of(scenario), scenario.horizon
    yearly_factor = horizon.beta**horizon.periods_per_year
    left, right = st.columns(2)
    with left:
        fields.number(
            f"Processing cost (p), {units.input.price}",
            "processing_cost",
            scenario.plant.processing_cost,
            fields.sets("plant.processing_cost"),
            help="What one more unit of input costs to process. Leave out fixed costs: no decision changes them.",
        )
        fields.percentage(
            "Interest rate, % a year",
            "interest_rate",
            1 / yearly_factor - 1 if yearly_factor >= 0.5 else None,
            fields.sets("horizon.annual_interest_rate"),
            most=1,
            step=0.25,
            placeholder="Over 100",
            help="What money tied up in stock costs you. It sets the discount factor.",
        )
        fields.number(
            f"Discount factor (β), a {units.period_word}",
            "discount_factor",
            horizon.discount_factor or round(horizon.beta, 6),
            fields.sets("horizon.discount_factor"),
            step=0.0001,
            help="What money one period from now is worth today. It sets the interest rate: give either.",
        )
    with right:
        for index, (commodity, own) in enumerate(zip(scenario.commodities, units.commodities, strict=True)):
            if isinstance(commodity, Output) and commodity.sale == "prompt":
                continue
            fields.number(
                f"{commodity.name} holding cost, {own.price} a {units.period_word}",
                f"holding_cost-{index}",
                commodity.holding_cost,
                fields.sets(f"{commodity_key(index)}.holding_cost"),
                help="Storage, insurance and shrink on each unit kept for one period. Interest is counted separately.",
            )
    _show_premiums(scenario)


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
            header: st.column_config.NumberColumn(help=text, format="%,.10g", required=True)
            for header, text in helps.items()
        },
    )

"""The futures to hold, and the plan's risk with and without them."""

import math

import numpy as np
import pandas as pd

from ...analysis.hedge import positions_of
from ...analysis.risk import policy_risk
from ...base.formatting import decimals_for
from ...methods.policies.names import POLICY_NAMES
from ...solving.estimate import estimate
from ..table import Column, table_of
from . import Plan

RISK_MEANING = (
    "Spread is the standard deviation of profit. 5% CVaR is the average profit of the worst one path in twenty. "
    "All are net of opening stock, and each error is a standard error."
)


def hedge_table(plan: Plan) -> pd.DataFrame:
    """A row for each contract with a position. Commodities share the columns, so the unit has its own."""
    held = [each for each in positions_of(plan.solver) if each.hedge.mean]
    units = [plan.units.commodities[each.commodity] for each in held]
    sizes, errors = np.abs([each.hedge.mean for each in held]), np.array([each.hedge.stderr for each in held])
    lots, places = np.array([each.lot_size or math.nan for each in units]), decimals_for(sizes)
    in_lots, lot_places = np.isfinite(lots).any(), int(not (sizes / lots >= 20).any())
    return table_of(
        Column("Commodity", [each.name for each in units]),
        Column("Contract", [of.contracts[each.contract].name for of, each in zip(units, held, strict=True)]),
        Column("Trade", ["Buy" if each.hedge.mean > 0 else "Sell" for each in held]),
        Column("Lots", sizes / lots, decimals=lot_places) if in_lots else None,
        Column("Standard error", errors / lots, "lots", lot_places + 1) if in_lots else None,
        Column("Quantity", sizes, decimals=places),
        Column("Standard error", errors, decimals=places),
        Column("Exposure", [each.exposure.mean for each in held], decimals=places),
        Column("Unit", [each.quantity for each in units]),
    )


def commodity_hedge_table(plan: Plan, commodity: int) -> pd.DataFrame:
    """One commodity's futures: in lots, or in its own unit if its lot size is not known."""
    held = [each for each in positions_of(plan.solver) if each.hedge.mean and each.commodity == commodity]
    units = plan.units.commodities[commodity]
    sizes = [abs(each.hedge.mean) / (units.lot_size or 1) for each in held]
    errors = [each.hedge.stderr / (units.lot_size or 1) for each in held]
    places = 0 if max(sizes, default=0) >= 100 else 1 if units.lot_size else decimals_for(sizes)
    return table_of(
        Column("Contract", [units.contracts[each.contract].name for each in held]),
        Column("Trade", ["Buy" if each.hedge.mean > 0 else "Sell" for each in held]),
        Column("Lots" if units.lot_size else units.quantity, sizes, decimals=places),
        Column("± error", errors, decimals=places, about="The standard error of the simulated position."),
    )


def hedge_notes(plan: Plan) -> list[str]:
    """What the planner must know to place the hedge, and to believe its effect."""
    units = plan.units
    notes = [
        "This is the whole position to hold once today's orders are filled: trade only the difference from what you "
        "hold. Committed output is already priced, and needs no hedge.",
        f"Hedged figures assume a reset every {units.period_word}, at no cost, and that basis holds.",
    ]
    if plan.solver.case.market.spot:
        spot = estimate(plan.solver.scores().policies["optimized"].exposures[0])
        side, amount = "long" if spot.mean > 0 else "short", units.input.quantity_text
        notes.append(
            f"The plan is also {side} {amount(abs(spot.mean))} of spot {units.input.name} (standard error "
            f"{amount(spot.stderr)}), which cannot be traded. The nearest traded contracts stand in for it, so some "
            "risk remains. Give it a futures curve for a closer hedge."
        )
    untraded = plan.solver.case.problem.market.untraded
    curves = {index: each for index, each in enumerate(units.commodities) if each.contracts}
    if names := [each.name for index, each in curves.items() if index in untraded]:
        notes.append(
            f"There are no exchange futures on {' or '.join(names)}. The traded contracts stand in as far as they can, "
            "so some risk remains. If you can hedge there directly, give a lot size on the Plant page."
        )
    unlisted = [each.name for index, each in curves.items() if index not in untraded and not each.lot_size]
    if unlisted:
        notes.append(
            f"No lot size is known for {', '.join(unlisted)}, so go by the quantity. If those contracts cannot be "
            "traded, the hedged risk is understated."
        )
    return notes


def risk_table(plan: Plan, policies: tuple[str, ...] = tuple(POLICY_NAMES), errors_last: bool = False) -> pd.DataFrame:
    """Net of opening stock: these policies unhedged, then the optimized one hedged. `errors_last` suits a tablet."""
    risks = [*(policy_risk(plan.solver, name, False) for name in policies), policy_risk(plan.solver, "optimized", True)]
    money = (plan.currency, decimals_for(figure.mean for risk in risks for figure in (risk.spread, risk.cvar)))
    columns = [
        Column("Spread", [risk.spread.mean for risk in risks], *money),
        Column("Spread's error", [risk.spread.stderr for risk in risks], *money),
        Column("Chance of loss", [100 * risk.loss_chance.mean for risk in risks], "%", 1),
        Column("Chance's error", [100 * risk.loss_chance.stderr for risk in risks], "%", 1),
        Column("5% CVaR", [risk.cvar.mean for risk in risks], *money),
        Column("CVaR's error", [risk.cvar.stderr for risk in risks], *money),
    ]
    plans = [*(f"{POLICY_NAMES[name]}, unhedged" for name in policies), "Optimized, hedged"]
    return table_of(Column("Plan", plans), *(columns[::2] + columns[1::2] if errors_last else columns))

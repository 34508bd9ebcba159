"""The futures that offset the plan's exposure, and what they do to its risk."""

import math
from dataclasses import dataclass

import pandas as pd

from ..methods.policies.names import POLICY_NAMES
from ..model.proxy_hedge import stand_ins
from ..solving.estimate import Estimate, estimate
from ..solving.scoring import Scores
from ..solving.solver import Solver
from .plan import Plan, kept
from .risk import Risk, path_profits, risk_of

HEDGED = "Optimized, hedged"


@dataclass(frozen=True)
class Position:
    """One contract, in units of its commodity. Commodity 0 is the input, and the outputs follow.

    `exposure` is the gain in today's money from a rise of 1 in its price, once today's orders are filled. `hedge` is
    the futures to hold until the next period, negative if sold.
    """

    commodity: int
    contract: int
    exposure: Estimate
    hedge: Estimate


def positions_of(solver: Solver, policy: str = "optimized", scores: Scores | None = None) -> list[Position]:
    """Every contract, from any `scores` that include the policy. Without them, the solver is scored in full."""
    case, market = solver.case, solver.case.market
    exposures = (scores or solver.scores()).policies[policy].exposures.astype(float)
    money = exposures * market.today[:, None]
    if market.spot and market.spot_decay:
        # The exposure is to today's spot, of which one period's mean reversion fades a part. A coming shock is whole.
        money[0] /= market.spot_decay
    covered = stand_ins(market, 0).T @ money / market.today[:, None]
    # Futures settle next period, so their gain is discounted once.
    return [
        Position(commodity, contract, estimate(exposures[row]), estimate(-covered[row] / case.discount))
        for commodity, contracts in enumerate([market.input, *market.outputs])
        if contracts
        for contract, row in enumerate(contracts.rows)
    ]


def hedge_table(plan: Plan) -> pd.DataFrame:
    """A row for each contract with a position. Commodities share the columns, so the unit has its own."""
    rows = []
    for position in positions_of(plan.solver):
        units, hedge = plan.units.commodities[position.commodity], position.hedge
        lot = units.lot_size or math.nan
        if hedge.mean:
            named = (units.name, units.contracts[position.contract].name, "Buy" if hedge.mean > 0 else "Sell")
            lots = (abs(hedge.mean) / lot, hedge.stderr / lot)
            rows.append((*named, *lots, abs(hedge.mean), hedge.stderr, position.exposure.mean, units.quantity))
    lot_columns = ["Lots", "Standard error (lots)"]
    headers = ["Commodity", "Contract", "Trade", *lot_columns, "Quantity", "Standard error", "Exposure", "Unit"]
    table = pd.DataFrame(rows, columns=headers)
    return table if table["Lots"].notna().any() else table.drop(columns=lot_columns)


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


@kept
def policy_risk(solver: Solver, policy: str, hedged: bool) -> Risk:
    return risk_of(path_profits(solver.case, solver.scores(), policy, hedged=hedged))


def risk_table(plan: Plan, policies: tuple[str, ...] = tuple(POLICY_NAMES)) -> pd.DataFrame:
    """Net of opening stock: these policies unhedged, then the optimized one hedged."""
    risks = {f"{POLICY_NAMES[name]}, unhedged": policy_risk(plan.solver, name, False) for name in policies}
    rows = [
        {
            "Plan": label,
            plan.in_money("Spread"): risk.spread.mean,
            plan.in_money("Spread's error"): risk.spread.stderr,
            "Chance of loss (%)": 100 * risk.loss_chance.mean,
            "Chance's error (%)": 100 * risk.loss_chance.stderr,
            plan.in_money("5% CVaR"): risk.cvar.mean,
            plan.in_money("CVaR's error"): risk.cvar.stderr,
        }
        for label, risk in (risks | {HEDGED: policy_risk(plan.solver, "optimized", True)}).items()
    ]
    return pd.DataFrame(rows)

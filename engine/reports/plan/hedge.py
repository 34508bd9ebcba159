"""The futures to hold, and the plan's risk with and without them."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ...analysis.hedge import HedgeEffort, Leg, Position, crush_spreads, effort_of, positions_of
from ...analysis.risk import policy_risk, risk_sources
from ...base.formatting import decimals_for, number, with_unit
from ...methods.policies.names import POLICY_NAMES
from ...scenario import board_crush
from ...solving.estimate import estimate
from ..table import Column, table_of
from . import Plan

RISK_MEANING = (
    "The standard deviation is how far profit typically strays. 5% CVaR is the average profit of the worst one path in "
    "twenty. All are net of opening stock."
)
RISK_SOURCES_MEANING = (
    "Each commodity's risk is a standard deviation taken alone, before any futures. Input and outputs offset one "
    "another, so they do not add up. What stays is basis, and any price that has no futures of its own."
)
MARGIN_MEANING = (
    "Margin calls are the futures' deepest running loss: cash to find before the plant's own trades pay it back. "
    "Initial margin comes on top."
)
# An exposure that the rule leaves wholly open cancels only to within rounding.
_ROUNDING = 1e-9
_MONTHS_TRIED = (0, 1, 2, 3, 6, 9, 12, 24)


def open_positions(plan: Plan) -> list[Position]:
    """The contracts that are wanted or held."""
    positions = positions_of(plan.solver, rule=plan.order_rule)
    return [each for each in positions if abs(each.hedge.mean) > _ROUNDING * abs(each.exposure.mean) or each.held]


def hedge_table(plan: Plan) -> pd.DataFrame:
    """Trade, Lots and Quantity are today's order, which is left unrounded where the scenario has no rule."""
    rows = open_positions(plan)
    units = [plan.units.commodities[each.commodity] for each in rows]
    figures = [(each.hedge.mean, each.hedge.stderr, each.held, each.order) for each in rows]
    targets, errors, held, orders = np.reshape(figures, (-1, 4)).T
    unrounded = {(each.commodity, each.contract): each.order for each in positions_of(plan.solver)}
    trades = orders if plan.rule else np.array([unrounded[each.commodity, each.contract] for each in rows])
    lots, places = np.array([each.lot_size or math.nan for each in units]), decimals_for(targets)
    in_lots, lot_places = np.isfinite(lots).any(), int(not (np.abs(targets) / lots >= 20).any())
    positions = {"Target": targets, "Held": held, "Order": orders}
    return table_of(
        Column("Commodity", [each.name for each in units]),
        Column("Contract", [of.contracts[each.contract].name for of, each in zip(units, rows, strict=True)]),
        Column("Trade", map(_side, trades)),
        Column("Lots", np.abs(trades) / lots, decimals=lot_places) if in_lots else None,
        Column("Standard error", errors / lots, "lots", lot_places + 1) if in_lots else None,
        Column("Quantity", np.abs(trades), decimals=places),
        Column("Standard error", errors, decimals=places),
        Column("Exposure", [each.exposure.mean for each in rows], decimals=places),
        Column("Unit", [each.quantity for each in units]),
        *(Column(name, amounts, decimals=places) for name, amounts in positions.items()),
        *(Column(name, np.round(amounts / lots) + 0.0, "lots") for name, amounts in positions.items() if in_lots),
    )


def commodity_hedge_tables(plan: Plan) -> dict[int, pd.DataFrame]:
    """The futures of each commodity that has any: in whole lots, or in its own unit if its lot size is not known."""
    tables, any_held = {}, plan.solver.case.book.held.any()
    for commodity, group in itertools.groupby(open_positions(plan), lambda each: each.commodity):
        units = plan.units.commodities[commodity]
        least = (units.lot_size or 0) / 2
        if not (rows := [each for each in group if each.held or each.order or abs(each.hedge.mean) > least]):
            continue
        figures = [(each.hedge.mean, each.hedge.stderr, each.held, each.order) for each in rows]
        targets, errors, held, orders = np.transpose(figures) / (units.lot_size or 1)
        places = 0 if units.lot_size or np.abs(targets).max() >= 100 else decimals_for(targets)
        tables[commodity] = table_of(
            Column("Contract", [units.contracts[each.contract].name for each in rows]),
            Column("Target", targets, "", places, "The whole position to hold. Short is negative."),
            Column("±", errors, "", places, "The target's standard error.", error_of="Target"),
            Column("Held", held, "", places, "In the book.") if any_held else None,
            Column("Trade", [f"{_side(each)} {number(abs(each), places)}" if each else "None" for each in orders]),
        )
    return tables


def spreads_table(plan: Plan) -> pd.DataFrame:
    """Today's orders as crush spreads and the legs left over. It is empty if they hold no spread."""
    units, yields = plan.units.commodities, plan.solver.case.yields
    traded = [each for each in open_positions(plan) if units[each.commodity].lot_size and each.order]
    sizes = {of: each.lot_size for of, each in enumerate(units) if each.lot_size and not plan.is_by_product(of)}
    orders = {(each.commodity, each.contract): round(each.order / sizes[each.commodity]) for each in traded}
    ratios = {of: sizes.get(0, 0) * yields[of - 1] / size for of, size in sizes.items() if of}
    inputs, months = [contract.name for contract in units[0].contracts], []
    for row in board_crush(plan.scenario) if inputs else []:
        waiting = {of: sum(each.delivery_period < row.delivery_period for each in units[of].contracts) for of in ratios}
        months.append({0: inputs.index(row.input_contract)} | waiting)
    spreads, left = crush_spreads(orders, ratios, months)

    def text(lots: dict[Leg, int]) -> str:
        legs = ((units[of], contract, count) for (of, contract), count in lots.items())
        return ", ".join(f"{_side(count)} {abs(count):,} {of.name} {of.contracts[at].name}" for of, at, count in legs)

    rows = [
        ("Crush" if next(iter(each.lots.values())) > 0 else "Reverse crush", each.count, text(each.lots))
        for each in spreads
    ]
    rows += [("Single leg", 1, text({leg: lots})) for leg, lots in left.items() if spreads]
    return pd.DataFrame(rows, columns=["Order", "Times", "Lots each time"])


def _side(amount: float) -> str:
    return "Buy" if amount > 0 else "Sell" if amount else "None"


def hedge_caveat(plan: Plan) -> str:
    """What flatters the hedged risk. It must stand beside that figure."""
    if not any(risk.deviation for risk in plan.solver.case.problem.market.basis_risks):
        costs = "" if plan.rule else " So are trading costs."
        return f"No basis risk is entered, so the main risk is left out.{costs}"
    return "Basis risk and trading costs are counted." if plan.rule else "Basis risk is counted, but not trading costs."


def risk_text(plan: Plan) -> str:
    """Sentences on the deviation of profit, without and with the hedge."""
    before, after = (policy_risk(plan.solver, "optimized", hedged, plan.rule).spread for hedged in (False, True))
    text = plan.units.money_text
    return (
        f"Its standard deviation is {text(before.mean)} {plan.as_booked}, and {text(after.mean)} hedged. "
        f"{hedge_caveat(plan)} The standard errors of those two are {text(before.stderr)} and {text(after.stderr)}."
    )


def effort_table(plan: Plan) -> pd.DataFrame:
    """What following the hedge takes over the horizon. Contracts of no known lot size add no lots and no cost."""
    effort, rows = effort_of(plan.solver, plan.order_rule), []
    if any(plan.order_rule.lot_sizes):
        rows.append(("Lots traded", effort.lots, ""))
    if plan.rule:
        rows.append(("Trading cost", effort.cost, plan.currency))
    rows.append(("Margin calls, on average", effort.margin_calls, plan.currency))
    rows.append(("Margin calls, one time in twenty", effort.bad_calls, plan.currency))
    places = decimals_for(figure.mean for _, figure, _ in rows)
    return table_of(
        Column("Over the horizon", [with_unit(label, unit) for label, _, unit in rows]),
        Column("Amount", [figure.mean for _, figure, _ in rows], decimals=places),
        Column("Standard error", [figure.stderr for _, figure, _ in rows], decimals=places, error_of="Amount"),
    )


def cover_choices(plan: Plan) -> dict[str, HedgeEffort]:
    """By name: the open margin covered in full for more and more months, at the scenario's cost and band."""
    horizon, rule = plan.scenario.horizon, plan.order_rule
    spans = {months: round(months * horizon.periods_per_year / 12) for months in _MONTHS_TRIED}
    covers = {
        f"{months} month{'s' * (months > 1)}" if months else "Stock and priced deals only": (1.0,) * periods + (0.0,)
        for months, periods in spans.items()
        if periods < horizon.periods - 1
    }
    rules = {name: replace(rule, cover=cover) for name, cover in (covers | {"Everything": (1.0,)}).items()}
    return {name: effort_of(plan.solver, each) for name, each in rules.items()}


def cover_table(plan: Plan, choices: dict[str, HedgeEffort]) -> pd.DataFrame:
    figures = {
        ("Standard deviation", plan.currency): [each.spread for each in choices.values()],
        ("Lots traded", ""): [each.lots for each in choices.values()],
        ("Trading cost", plan.currency): [each.cost for each in choices.values()],
        ("Margin calls, one time in twenty", plan.currency): [each.bad_calls for each in choices.values()],
    }
    places = {key: decimals_for(each.mean for each in column) for key, column in figures.items()}
    return table_of(
        Column("Covered", choices),
        *(Column(key[0], [each.mean for each in column], key[1], places[key]) for key, column in figures.items()),
        *(
            Column(f"{key[0]}: standard error", [each.stderr for each in column], key[1], places[key], error_of=key[0])
            for key, column in figures.items()
        ),
    )


def risk_sources_table(plan: Plan) -> pd.DataFrame:
    """By commodity, the risk that futures can remove and the risk that stays."""
    sources = {of: parts for of, parts in enumerate(risk_sources(plan.solver)) if not plan.is_by_product(of)}
    removed, stays = zip(*sources.values(), strict=True)
    in_money = (plan.currency, decimals_for(each.mean for each in (*removed, *stays)))
    return table_of(
        Column("Commodity", [plan.units.commodities[of].name for of in sources]),
        Column("Futures can remove", [each.mean for each in removed], *in_money),
        Column("Stays", [each.mean for each in stays], *in_money),
        Column(
            "Futures can remove: standard error",
            [each.stderr for each in removed],
            *in_money,
            error_of="Futures can remove",
        ),
        Column("Stays: standard error", [each.stderr for each in stays], *in_money, error_of="Stays"),
    )


def hedge_notes(plan: Plan) -> list[str]:
    """What the planner must know to place the hedge, and to believe its effect."""
    units = plan.units
    held = "the book holds" if plan.solver.case.book.held.any() else "you hold, which is taken as none"
    reset = "following your hedging rule" if plan.rule else "in full"
    band = (
        f" A difference of up to {number(plan.rule.band)} lots is left alone." if plan.rule and plan.rule.band else ""
    )
    lapse = " As booked, the futures held run out and are not replaced." * bool(plan.solver.case.book.held.any())
    forward = not all(sales.prompt for sales in plan.solver.case.sales)
    notes = [
        f"The target is the whole position to hold once today's orders are filled. The trade takes you there from what "
        f"{held}.{band}{' Committed output is already priced, and needs no hedge.' * forward}",
        f"Hedged figures assume a reset every {units.period_word}, {reset}. {hedge_caveat(plan)}{lapse}",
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
    curves = {
        index: each for index, each in enumerate(units.commodities) if each.contracts and not plan.is_by_product(index)
    }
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
    """Net of opening stock: these policies as booked, then the optimized one hedged. `errors_last` suits a tablet."""
    risks = [policy_risk(plan.solver, name, False) for name in policies]
    risks.append(policy_risk(plan.solver, "optimized", True, plan.rule))
    in_money = (plan.currency, decimals_for(figure.mean for risk in risks for figure in (risk.spread, risk.cvar)))
    columns = [
        Column("Spread", [risk.spread.mean for risk in risks], *in_money, shown="Standard deviation"),
        Column(
            "Spread's error",
            [risk.spread.stderr for risk in risks],
            *in_money,
            shown="± on deviation",
            error_of="Spread",
        ),
        Column("Chance of loss", [100 * risk.loss_chance.mean for risk in risks], "%", 1),
        Column(
            "Chance's error",
            [100 * risk.loss_chance.stderr for risk in risks],
            "%",
            1,
            shown="± on chance",
            error_of="Chance of loss",
        ),
        Column("5% CVaR", [risk.cvar.mean for risk in risks], *in_money),
        Column("CVaR's error", [risk.cvar.stderr for risk in risks], *in_money, shown="± on CVaR", error_of="5% CVaR"),
    ]
    plans = [*(f"{POLICY_NAMES[name]}, {plan.as_booked}" for name in policies), "Optimized, hedged"]
    return table_of(Column("Plan", plans), *(columns[::2] + columns[1::2] if errors_last else columns))

"""A base case beside the present one, in tables and sentences."""

from dataclasses import dataclass

import pandas as pd

from ..analysis.profit import opening_stock_value
from ..base.errors import InputError
from ..base.formatting import money, percent
from ..scenario import Scenario, differences
from ..whatif.compare import Change, Verdict, changes_between
from .plan import Plan
from .plan.ticket import orders

PROFIT, ALL_CASH = "Expected profit", "Profit with opening stock"
THROUGH_SHOCK = "All cash through the move"
_RISKS = {"spread": "Spread", "loss_chance": "Chance of loss", "cvar": "5% CVaR"}
_LABELS = {"profit": PROFIT, "all_cash": ALL_CASH, "shock": THROUGH_SHOCK} | _RISKS


@dataclass(frozen=True)
class Comparison:
    """`changes` goes by label. Profit and risk are net of each case's own opening stock, but for `ALL_CASH`."""

    base: Plan
    now: Plan
    changes: dict[str, Change]

    def sentences(self, *, through_move: bool = True) -> list[str]:
        """What happened to expected profit, and how sure that is. Then what a price move did to the positions held."""
        profit, text = self.changes[PROFIT], self.now.units.money_text
        difference = profit.difference
        opening = f"Expected profit {'rises' if difference.mean > 0 else 'falls'} by {text(abs(difference.mean))}"
        opening += f", with a standard error of {text(difference.stderr)}. That is"
        sentences = [
            {
                Verdict.UNCHANGED: "Expected profit does not change.",
                Verdict.NOISE: f"{opening} within noise: it may be chance.",
                Verdict.WITHIN_GAP: f"{opening} more than chance, but less than the plan's proven gap to the optimum.",
            }.get(profit.verdict, f"{opening} more than chance.")
        ]
        before, after = (opening_stock_value(plan.solver.case) for plan in (self.base, self.now))
        if text(before) != text(after):
            total = money(self.changes[ALL_CASH].difference.mean, self.now.currency, signed=True)
            sentences.append(
                f"It leaves out the opening stock, whose market value goes from {text(before)} to "
                f"{text(after)}. With that, the change is {total}."
            )
        if shocks := [each.difference for each in self.changes.values() if each.measure == "shock" and through_move]:
            booked, hedged = (
                f"{money(each.mean, self.now.currency, signed=True)} ± {money(each.stderr)}" for each in shocks
            )
            held = "the book's futures" if self.base.solver.case.book.held.any() else "no futures"
            sentences.append(
                f"Held through the move with {held}, the plant's stock, deals and margin change by {booked}. With the "
                f"base case's orders and hedge placed before it, they change by {hedged}."
            )
        return sentences

    def inputs_table(self) -> pd.DataFrame:
        return changed_inputs_table(self.base.scenario, self.now.scenario)

    def advice_table(self) -> pd.DataFrame:
        """Orders are matched by commodity and unit. One that only one case has gets no difference."""
        quantities: dict[tuple[str, str, str], list[float | None]] = {}
        for side, plan in enumerate((self.base, self.now)):
            for order in orders(plan):
                action = "Sell or commit" if order.action in ("Sell", "Commit") else order.action
                quantities.setdefault((action, order.commodity, order.unit), [None, None])[side] = order.quantity
        table = pd.DataFrame(
            [(*order, *pair) for order, pair in quantities.items()],
            columns=["Action", "Commodity", "Unit", "Base", "Now"],
        ).astype({"Base": float, "Now": float})
        return table.assign(Change=table["Now"] - table["Base"])

    def figures_table(self) -> pd.DataFrame:
        """Profit and risk as numbers, for files."""
        rows = []
        for label, change in self.changes.items():
            unit, scale = ("%", 100) if change.measure == "loss_chance" else (self.now.currency, 1)
            row: dict[str, str | float] = {"Figure": label, "Unit": unit}
            for name, figure in (("Base", change.base), ("Now", change.now), ("Change", change.difference)):
                row |= {name: scale * figure.mean, f"{name}: standard error": scale * figure.stderr}
            rows.append(row | {"Verdict": change.verdict.value})
        return pd.DataFrame(rows)

    def figures_text(self) -> pd.DataFrame:
        """Profit and risk to read. Only the change has its standard error, in a column of its own."""

        def cell(change: Change, amount: float, signed: bool = False) -> str:
            if change.measure == "loss_chance":
                return percent(amount, 2, signed=signed)
            return money(amount, self.now.currency, signed=signed)

        rows = [
            (
                label.replace(_RISKS["spread"], "Standard deviation"),
                cell(each, each.base.mean),
                cell(each, each.now.mean),
                cell(each, each.difference.mean, True),
                cell(each, each.difference.stderr),
                each.verdict.value,
            )
            for label, each in self.changes.items()
        ]
        return pd.DataFrame(rows, columns=["Figure", "Base", "Now", "Change", "Its standard error", "Verdict"])

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "What was changed": self.inputs_table(),
            "Advice against base": self.advice_table(),
            "Profit and risk against base": self.figures_table(),
        }


def changed_inputs_table(base: Scenario, now: Scenario) -> pd.DataFrame:
    rows = [(row.label, row.before, row.after) for row in differences(base, now)]
    return pd.DataFrame(rows, columns=["Input", "Base", "Now"])


def compare(base: Plan, now: Plan) -> Comparison:
    """The two plans must have one accuracy and one currency."""
    if base.currency != now.currency:
        raise InputError(
            f"The base case is in {base.currency or 'no stated currency'} and this scenario in "
            f"{now.currency or 'no stated currency'}, so their profits cannot be compared. "
            "Pin this one as the base, or go back to the base."
        )
    alike = len({_markets(plan) for plan in (base, now)}) == 1
    changes = changes_between(base.solver, now.solver, (base.rule, now.rule), alike)
    hedging = {None: "", False: f", {now.as_booked}", True: ", hedged"}
    return Comparison(base, now, {_LABELS[each.measure] + hedging[each.hedged]: each for each in changes})


def _markets(plan: Plan) -> tuple:
    """What must be the same in two plans for one's positions to be priced in the other."""
    market = plan.solver.case.market
    named = ((each.quantity, tuple(contract.name for contract in each.contracts)) for each in plan.units.commodities)
    return plan.scenario.horizon.start_date, *named, tuple(market.row_of_quote), tuple(market.commodity_of)

"""A base case beside the present one.

Both are scored with one seed, so with the same contracts they meet the same random numbers, and most of the noise
leaves their difference. Its standard error is taken path by path, which is valid however much the paths have in common.
"""

from dataclasses import dataclass

import pandas as pd

from ..analysis.comparison import CONFIDENCE
from ..analysis.plan import Plan
from ..analysis.profit import gap_of, opening_stock_value, turnover
from ..analysis.risk import path_profits, risk_terms
from ..analysis.ticket import orders
from ..base.arrays import Floats
from ..base.errors import InputError
from ..base.formatting import money, number, percent
from ..scenario import Scenario, differences
from ..solving.estimate import Estimate, estimate

UNCHANGED, NOISE, WITHIN_GAP, BETTER, WORSE = "No change", "Within noise", "Within the gap", "Better", "Worse"
PROFIT, ALL_CASH = "Expected profit", "Profit with opening stock"
# Each field of `Risk`: its label, and whether more of it is better.
_RISKS = {"spread": ("Spread", False), "loss_chance": ("Chance of loss", False), "cvar": ("5% CVaR", True)}
# As a share of turnover.
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Change:
    """One figure in both cases. It is money, unless it `is_chance`."""

    label: str
    base: Estimate
    now: Estimate
    difference: Estimate
    verdict: str
    is_chance: bool = False


@dataclass(frozen=True)
class Comparison:
    """`changes` goes by label. Profit and risk are net of each case's own opening stock, but for `ALL_CASH`."""

    base: Plan
    now: Plan
    changes: dict[str, Change]

    def text(self, amount: float, *, is_chance: bool = False, signed: bool = False) -> str:
        if is_chance:
            return percent(amount, 2, signed=signed)
        return money(amount, self.now.units.currency.strip(), signed=signed)

    def sentences(self) -> list[str]:
        """What happened to expected profit, and how sure that is."""
        profit = self.changes[PROFIT]
        difference = profit.difference
        opening = f"Expected profit {'rises' if difference.mean > 0 else 'falls'} by {self.text(abs(difference.mean))}"
        opening += f", with a standard error of {self.text(difference.stderr)}."
        sentences = [
            {
                UNCHANGED: "Expected profit does not change.",
                NOISE: f"{opening} That is within noise: it may be chance.",
                WITHIN_GAP: f"{opening} That is more than chance, but less than the plan's proven gap to the optimum.",
            }.get(profit.verdict, f"{opening} That is more than chance.")
        ]
        before, after = (opening_stock_value(plan.solver.case) for plan in (self.base, self.now))
        if self.text(before) != self.text(after):
            total = self.text(self.changes[ALL_CASH].difference.mean, signed=True)
            sentences.append(
                f"It leaves out the opening stock, whose market value goes from {self.text(before)} to "
                f"{self.text(after)}. With that, the change is {total}."
            )
        return sentences

    def inputs_table(self) -> pd.DataFrame:
        return changed_inputs_table(self.base.scenario, self.now.scenario)

    def advice_table(self) -> pd.DataFrame:
        """Orders are matched by commodity and unit. One that only one case has gets no difference."""
        quantities: dict[tuple[str, str, str], list[float | None]] = {}
        for side, plan in enumerate((self.base, self.now)):
            for position, order in enumerate(orders(plan)):
                action = order.action if position < 2 else "Sell or commit"
                quantities.setdefault((action, order.commodity, order.unit), [None, None])[side] = order.quantity
        table = pd.DataFrame(
            [(*order, *pair) for order, pair in quantities.items()],
            columns=["Action", "Commodity", "Unit", "Base", "Now"],
        ).astype({"Base": float, "Now": float})
        return table.assign(Change=table["Now"] - table["Base"])

    def figures_table(self) -> pd.DataFrame:
        """Profit and risk as numbers, for files."""
        rows = []
        for change in self.changes.values():
            unit, scale = ("%", 100) if change.is_chance else (self.now.units.currency.strip(), 1)
            row: dict[str, str | float] = {"Figure": change.label, "Unit": unit}
            for name, figure in (("Base", change.base), ("Now", change.now), ("Change", change.difference)):
                row |= {name: scale * figure.mean, f"{name}: standard error": scale * figure.stderr}
            rows.append(row | {"Verdict": change.verdict})
        return pd.DataFrame(rows)

    def figures_text(self) -> pd.DataFrame:
        """Profit and risk to read: each figure ± its standard error."""

        def cell(figure: Estimate, is_chance: bool, signed: bool = False) -> str:
            places = 0 if min(abs(figure.mean) / 100, figure.stderr) >= 1 else 2
            stderr = number(100 * figure.stderr, 2) if is_chance else number(figure.stderr, places)
            return f"{self.text(figure.mean, is_chance=is_chance, signed=signed)} ± {stderr}"

        rows = [
            (c.label, cell(c.base, c.is_chance), cell(c.now, c.is_chance), cell(c.difference, c.is_chance, True))
            for c in self.changes.values()
        ]
        table = pd.DataFrame(rows, columns=["Figure", "Base", "Now", "Change"])
        return table.assign(Verdict=[change.verdict for change in self.changes.values()])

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
    if base.units.currency != now.units.currency:
        raise InputError(
            f"The base case is in {base.units.currency.strip() or 'no stated currency'} and this scenario in "
            f"{now.units.currency.strip() or 'no stated currency'}, so their profits cannot be compared. "
            "Pin this one as the base, or go back to the base."
        )
    plans = (base, now)
    cases, scores = [plan.solver.case for plan in plans], [plan.solver.scores() for plan in plans]
    rounding = _ROUNDING * max(map(turnover, cases))
    gaps = (gap_of(cases[0], scores[0]).money.mean, gap_of(cases[1], scores[1]).money.mean)
    openings = [opening_stock_value(case) for case in cases]
    cash = [scored.policies["optimized"].adjusted for scored in scores]

    changes = [_change(PROFIT, cash[0] - openings[0], cash[1] - openings[1], rounding, gaps=gaps)]
    if any(openings):
        changes.append(_change(ALL_CASH, cash[0], cash[1], rounding, gaps=gaps))
    for hedged in (False, True):
        before, after = (risk_terms(path_profits(*pair, hedged=hedged)) for pair in zip(cases, scores, strict=True))
        for name, (label, more_is_better) in _RISKS.items():
            title, is_chance = f"{label}, {'hedged' if hedged else 'unhedged'}", name == "loss_chance"
            slight = 0.0 if is_chance else rounding
            changes.append(_change(title, before[name], after[name], slight, more_is_better, is_chance))
    return Comparison(base, now, {change.label: change for change in changes})


def is_noise(difference: Estimate) -> bool:
    """Whether its 95% confidence interval holds zero."""
    return abs(difference.mean) <= CONFIDENCE * difference.stderr


def _change(
    label: str,
    before: Floats,
    after: Floats,
    rounding: float,
    more_is_better: bool = True,
    is_chance: bool = False,
    gaps: tuple[float, float] = (0.0, 0.0),
) -> Change:
    difference = estimate(after - before)
    size, rose = abs(difference.mean), difference.mean > 0
    if max(size, difference.stderr) <= rounding:
        difference, verdict = Estimate(0.0, 0.0), UNCHANGED
    elif is_noise(difference):
        verdict = NOISE
    elif size <= gaps[0 if rose else 1]:
        # The poorer case's plan may be this far short of its own optimum.
        verdict = WITHIN_GAP
    else:
        verdict = BETTER if rose == more_is_better else WORSE
    return Change(label, estimate(before), estimate(after), difference, verdict, is_chance)

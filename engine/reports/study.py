"""Our figures beside the published ones, as tables and as sentences. Every figure in them is computed."""

import math
from collections.abc import Iterable, Mapping

import pandas as pd

from ..analysis.profit import CONFIDENCE
from ..base.formatting import number, percent
from ..methods.policies.names import POLICY_NAMES
from ..scenario import Scenario, load_example
from ..solving.estimate import Estimate
from ..study.cases import PaperRow, PaperTable, level_forwards, paper, published_rows, study_scenarios
from ..whatif.sweep import Figures
from .plan.profit import BOUND_NAMES, NO_PROOF
from .stamp import Stamp

Solved = Mapping[Scenario, Figures]

LABELS = {name: POLICY_NAMES[name] for name in ("full_commitment", "heuristic")} | {
    "published": BOUND_NAMES["published"],
    "optimized": POLICY_NAMES["optimized"],
    "certified": "Certified bound",
}
GAP = "Certified gap (%)"


def numbers_table(table: PaperTable, solved: Solved) -> pd.DataFrame:
    """A row for each setting that is solved, with every figure and standard error in a column of its own."""
    rows = []
    for row in (row for row in table.rows if row.scenario in solved):
        figures = solved[row.scenario]
        cells: dict[str, float] = {table.heading: row.setting}
        for name, label in LABELS.items():
            if name in row.published:
                cells[f"{label}: paper (¢)"] = row.published[name]
            cells[f"{label} (¢)"] = figures.means[name].mean
            cells[f"{label}: standard error (¢)"] = figures.means[name].stderr
        cells |= {GAP: 100 * _gap(figures).mean, "Gap's standard error (%)": 100 * _gap(figures).stderr}
        rows.append(cells)
    return pd.DataFrame(rows)


def reading_table(table: PaperTable, solved: Solved) -> pd.DataFrame:
    """The same as text, narrow enough for a screen: the paper's line, and ours below it once solved."""
    lines = []
    for row in table.rows:
        printed = (number(row.published[name], 2) if name in row.published else "" for name in LABELS)
        lines.append([str(row.setting), "Paper", *printed, ""])
        if figures := solved.get(row.scenario):
            lines.append(["", "Ours", *(_with_error(figures, name) for name in LABELS), percent(_gap(figures).mean, 3)])
    return pd.DataFrame(lines, columns=[table.heading, "Source", *LABELS.values(), "Gap"])


def study_stamp(solved: Solved) -> Stamp:
    failed = not all(figures.is_proven for figures in solved.values())
    return Stamp(load_example("paper-2010").name, "June 2010", (NO_PROOF,) * failed)


def statements(solved: Solved) -> dict[str, list[str]]:
    """Sentences under their headings. Those on our own figures wait until every case is solved."""
    fitted = {"Which inputs were fitted": _fitted_inputs()}
    if len(solved) < len(study_scenarios()):
        return fitted
    if not all(figures.is_proven for figures in solved.values()):
        return fitted | {"No proof": [NO_PROOF]}
    flaw = {"Why the published bound is no guarantee": why_no_guarantee(solved)}
    return fitted | {"Where we differ": _where_we_differ(solved)} | flaw


def _fitted_inputs() -> list[str]:
    """What the paper gives, and what had to be rebuilt."""
    base = load_example("paper-2010")
    spot, prices = base.input, ", ".join(number(contract.price, 2) for contract in base.outputs[0].contracts)
    factors = " and ".join(f"{factor:g}" for factor in dict.fromkeys(spot.seasonality or ()) if factor != 1)
    return [
        "From the paper: the capacities, the processing cost, the delivery periods, the forwards' volatilities and the "
        "correlations. There is no discounting and no holding cost.",
        f"Rebuilt from exchange prices: the four forwards ({prices} ¢/bu). Each is the mean June 2010 close of the "
        "meal and oil that one bushel yields.",
        f"Fitted to the published full-commitment profits: weekly periods, a spot price of {spot.price:g} ¢/bu, mean "
        f"reversion of {spot.mean_reversion:g} a year, spot volatility of {percent(spot.volatility)} and two seasonal "
        f"factors ({factors}). The companion does not state them, and the profits barely pin down the mean reversion.",
        "Assumed: input left at the end is sold at the seasonal factor of the week before. Full commitment holds no "
        "stock, so it says nothing about this.",
        "So agreement on full commitment is no independent check. The heuristic's column is one, as no parameter was "
        "fitted to it.",
    ]


def _where_we_differ(solved: Solved) -> list[str]:
    def excesses(rows: Iterable[PaperRow], name: str) -> list[float]:
        return [solved[row.scenario].means[name].mean / row.published[name] - 1 for row in rows]

    def span(shares: list[float]) -> str:
        return " to ".join(percent(end, signed=True) for end in (min(shares), max(shares)))

    heuristic = "; ".join(f"{span(excesses(t.rows, 'heuristic'))} by {t.varies}" for t in paper().tables)
    rows = published_rows()
    ours = [solved[row.scenario] for row in rows]
    widest = max(_gap(each).mean for each in ours)
    gains = [each.means["optimized"].mean / each.means["heuristic"].mean - 1 for each in ours]
    slack = [each.means["published"].mean / each.means["heuristic"].mean - 1 for each in ours]
    return [
        f"Full commitment is within {percent(max(map(abs, excesses(rows, 'full_commitment'))), 2)} of the published "
        "figure in every row.",
        f"Our heuristic differs from the published one by {heuristic}. A coarser lattice in the paper could explain "
        "that, and so could the fitted inputs; neither has been shown.",
        f"We do not reproduce the paper's upper bound. With its penalty we get {span(excesses(rows, 'published'))} "
        f"against the printed figure, and never more than {percent(max(map(abs, slack)), 2)} from our heuristic's own "
        "profit.",
        f"The optimized policy, which the paper does not have, earns {span(gains)} against our heuristic. The "
        f"certified bound puts it within {percent(widest, 3)} of the optimum in every row.",
    ]


def why_no_guarantee(solved: Solved) -> list[str]:
    """The flaw in the published bound, and the counter-example as it came out."""
    example, figures = level_forwards(), solved[level_forwards()]
    earned, claimed = figures.means["optimized"], figures.means["published"]
    # The standard error of a difference is at most the sum of the two.
    beaten = earned.mean - claimed.mean > CONFIDENCE * (earned.stderr + claimed.stderr)
    outcome = "so that figure is no upper bound" if beaten else "which this run cannot tell apart from noise"
    return [
        "A bound of this kind lets the planner see all future prices, and charges a penalty for it. It holds only if "
        "the penalty averages zero for every planner who cannot see ahead.",
        "The published penalty (EC.8) looks at the spot and the nearest contract alone. A real planner also sees the "
        "next contract, and keeps output when that one is dear. The penalty charges for this choice as if it were "
        "foresight.",
        f"Take the {example.horizon.periods}-week plant with both contracts at "
        f"{number(example.outputs[0].contracts[0].price)} ¢/bu, a processing cost of {example.plant.processing_cost:g} "
        f"and capacity to process all that it can buy. The published penalty gives "
        f"{_with_error(figures, 'published')}. The optimized policy, with no foresight, earns "
        f"{_with_error(figures, 'optimized')}: "
        f"{number(earned.mean - claimed.mean, 0)} more, {outcome}.",
        f"The certified bound there is {_with_error(figures, 'certified')}. Its penalty averages zero given all prices "
        "so far, and is fitted on other paths than those that score it.",
    ]


def _gap(figures: Figures) -> Estimate:
    return (figures.gap and figures.gap.share) or Estimate(math.nan, math.nan)


def _with_error(figures: Figures, name: str) -> str:
    return f"{number(figures.means[name].mean, 2)} ± {number(figures.means[name].stderr, 2)}"

"""A whole plan for export: every table, what it takes to work the figures out again, and the workbook of both."""

from collections.abc import Callable

import pandas as pd

from ..model.accuracy import ACCURACIES
from ..scenario import Scenario, dump_scenario, rows_of
from ..version import VERSION
from .book.deals import offers_table
from .book.position import locked_in_table, position_table
from .book.rows import rows_table
from .comparison import Comparison
from .plan import Plan
from .plan.hedge import effort_table, hedge_caveat, hedge_table, risk_sources_table, risk_table, spreads_table
from .plan.limits import bids_table, board_crush_table, selling_table, triggers_table
from .plan.profit import bounds_table, capacity_table, gap_warning, headline, policies_table, value_table
from .plan.schedule import bands_table, intrinsic_table, price_series, quantity_series
from .plan.ticket import today_table
from .stamp import Stamp, stamp_of, stamped

SCENARIO_FILE, BASE_FILE = "Scenario file", "Base case file"
TABLES: dict[str, Callable[[Plan], pd.DataFrame]] = {
    "Today": today_table,
    "Bids": bids_table,
    "Trigger prices": triggers_table,
    "Board crush": lambda plan: board_crush_table(plan.scenario),
    "Hedge": hedge_table,
    "Risk": risk_table,
    "Value": value_table,
    "Capacity": capacity_table,
    "Schedule": lambda plan: bands_table(plan, quantity_series(plan)),
    "Policies": policies_table,
    "Bounds": bounds_table,
    "Intrinsic plan": intrinsic_table,
    "Prices": lambda plan: bands_table(plan, price_series(plan)),
    "Risk by commodity": risk_sources_table,
    "Hedging effort": effort_table,
}
_IF_ANY: dict[str, Callable[[Plan], pd.DataFrame]] = {
    "Selling from tanks": selling_table,
    "Crush spreads": spreads_table,
}
_OF_A_BOOK: dict[str, Callable[[Plan], pd.DataFrame]] = {
    "Position": lambda plan: position_table(plan.scenario, plan),
    "Locked in": locked_in_table,
    "Offer sheet": offers_table,
    "Book": lambda plan: rows_table(plan.scenario, rows_of(plan.scenario)),
}


def all_tables(plan: Plan) -> dict[str, pd.DataFrame]:
    """`TABLES`, and those of `_IF_ANY` and `_OF_A_BOOK` that have a row."""
    builders = _IF_ANY | (_OF_A_BOOK if plan.scenario.book else {})
    extra = {name: table for name, build in builders.items() if not (table := build(plan)).empty}
    return {name: build(plan) for name, build in TABLES.items()} | extra


def settings_of(plan: Plan) -> dict[str, str]:
    """All that the figures depend on besides the scenario, and the command that gives them again."""
    accuracy = next(name for name, each in ACCURACIES.items() if each == plan.solver.accuracy)
    return {
        "Crushplan version": VERSION,
        "Seed": str(plan.solver.seed),
        "Accuracy": accuracy,
        "Command": f"crushplan solve scenario.toml --seed {plan.solver.seed} --accuracy {accuracy}",
    }


def files_of(plan: Plan, comparison: Comparison | None) -> dict[str, str]:
    """The scenario file's text, and the base case's if there is one."""
    plans = {SCENARIO_FILE: plan} | ({BASE_FILE: comparison.base} if comparison else {})
    return {name: dump_scenario(each.scenario) for name, each in plans.items()}


def plan_stamp(plan: Plan, base: Plan | Scenario | None = None) -> Stamp:
    """With every warning that stands on screen beside the plan. A base that is solved adds that of its own gap."""
    stamp = stamp_of(plan.scenario, base.scenario if isinstance(base, Plan) else base).also(gap_warning(plan))
    of_base = isinstance(base, Plan) and gap_warning(base)
    return stamp.also(f"Base case: {of_base}") if of_base else stamp


def plan_workbook(plan: Plan, comparison: Comparison | None = None, base: Scenario | None = None) -> bytes:
    """A summary, every table, and the inputs."""
    from .workbook import workbook_bytes  # openpyxl is slow to import

    stamp = plan_stamp(plan, comparison.base if comparison else base)
    about = [
        ("Scenario", plan.scenario.name),
        *(("Warning", warning) for warning in stamp.warnings),
        ("Notes", plan.scenario.notes),
        ("Plan for", plan.units.period_text(1)),
        ("Expected profit", ". ".join(headline(plan))),
        ("Hedged risk", hedge_caveat(plan)),
        *([("Against the base case", " ".join(comparison.sentences()))] if comparison else []),
        *settings_of(plan).items(),
        ("Report", "Crushplan's plan: today's orders, and the figures behind them."),
        ("To reproduce", f"Copy the sheet {SCENARIO_FILE} into a text file named scenario.toml, and run the command."),
    ]
    summary = {"About": pd.DataFrame([row for row in about if row[1]], columns=["Item", "Value"])}
    tables = (comparison.tables() if comparison else {}) | all_tables(plan)
    sheets = {name: stamped(table, name, stamp) for name, table in tables.items()}
    return workbook_bytes({**summary, **sheets, **files_of(plan, comparison)})

"""A whole plan for export: every table, what it takes to work the figures out again, and the workbook of both."""

from collections.abc import Callable

import pandas as pd

from ..model.accuracy import ACCURACIES
from ..scenario import dump_scenario, scenario_warnings
from ..version import VERSION
from .comparison import Comparison
from .plan import Plan
from .plan.hedge import hedge_table, risk_table
from .plan.limits import bids_table, board_crush_table, triggers_table
from .plan.profit import bounds_table, capacity_table, gap_warning, headline, policies_table, value_table
from .plan.schedule import bands_table, intrinsic_table, price_series, quantity_series
from .plan.ticket import today_table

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
}


def all_tables(plan: Plan) -> dict[str, pd.DataFrame]:
    return {name: build(plan) for name, build in TABLES.items()}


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


def cautions_of(plan: Plan) -> list[str]:
    """The warnings that stand on screen, which a reader of the export needs as much."""
    wide = gap_warning(plan)
    return [warning.message for warning in scenario_warnings(plan.scenario)] + ([wide] if wide else [])


def plan_workbook(plan: Plan, comparison: Comparison | None = None) -> bytes:
    """A summary, every table, and the inputs."""
    from .workbook import workbook_bytes  # openpyxl is slow to import

    about = [
        ("Scenario", plan.scenario.name),
        ("Notes", plan.scenario.notes),
        ("Plan for", plan.units.period_text(1)),
        ("Expected profit", ". ".join(headline(plan))),
        *(("Warning", caution) for caution in cautions_of(plan)),
        *([("Against the base case", " ".join(comparison.sentences()))] if comparison else []),
        *settings_of(plan).items(),
        ("To reproduce", f"Copy the sheet {SCENARIO_FILE} into a text file named scenario.toml, and run the command."),
    ]
    summary = {"About": pd.DataFrame([row for row in about if row[1]], columns=["Item", "Value"])}
    compared = comparison.tables() if comparison else {}
    return workbook_bytes({**summary, **compared, **all_tables(plan), **files_of(plan, comparison)})

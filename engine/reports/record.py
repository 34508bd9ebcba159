"""What an export records so that its figures can be worked out again, and the workbook of a whole plan."""

import pandas as pd

from ..analysis.comparison import gap_warning, headline
from ..analysis.plan import Plan
from ..model.accuracy import ACCURACIES
from ..scenario import dump_scenario, scenario_warnings
from ..version import VERSION
from ..whatif.compare import Comparison
from .tables import all_tables
from .workbook import workbook_bytes

SCENARIO_FILE, BASE_FILE = "Scenario file", "Base case file"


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

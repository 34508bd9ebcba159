"""Small scenarios that solve in a moment, and names that would do harm if they were not kept as text."""

from pathlib import Path

from engine.reports.plan import Plan
from engine.scenario import edit, load_scenario, to_problem, with_contracts
from engine.solving.solver import Solver
from tests.analysis.plans import released

REFERENCE = Path(__file__).resolve().parents[1] / "reference"

NAMES = {
    "name": "=1+1 **Q3** </title></script><img src=x onerror=window.ran=1> $5 or $6",
    "input.name": "<b>Beans</b> _raw_",
    "outputs[0].name": '=SUM(1,2) "meal"',
    "outputs[1].name": "[Oil](x) </script> `c`",
}


def reference(name):
    return load_scenario(REFERENCE / f"{name}.toml")


def short_plant():
    """The soybean example over six weeks, on three months of each curve, with a shutdown in the fourth week."""
    plant = edit(released(), {"horizon.periods": 6, "plant.processing_capacity[3]": 0})
    for index, commodity in enumerate(plant.commodities):
        plant = with_contracts(plant, index, commodity.contracts[:3])
    return plant


def awkward_plant():
    contracts = {"outputs[1].contracts[0].name": "@Jan <i>*27*</i>", "notes": "# Not a heading\n<hr> -1+2"}
    return edit(short_plant(), NAMES | contracts)


def plan_of(scenario, seed=0):
    return Plan(scenario, Solver(to_problem(scenario), "quick", seed))

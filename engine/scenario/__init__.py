"""The scenario: a validated, frozen description of the plant and its market; its file; its units and calendar."""

from .building import build_scenario, plain
from .commodities import COMMODITIES, Commodity, find_commodity
from .conversion import to_problem
from .correlation import correlation_fault, correlation_matrix, nearest_correlation, price_labels
from .dates import delivery_period, first_notice
from .display import CommodityUnits, ContractTiming, Units, units_of
from .errors import ScenarioError
from .examples import DEFAULT_EXAMPLE, Example, examples, load_example
from .files import dump_scenario, load_scenario, parse_scenario, save_scenario
from .folders import data_folder
from .keys import canonical_key, edit, value_at
from .model import Contract, Input, Output, Scenario
from .schedules import per_period

__all__ = [
    "COMMODITIES",
    "DEFAULT_EXAMPLE",
    "Commodity",
    "CommodityUnits",
    "Contract",
    "ContractTiming",
    "Example",
    "Input",
    "Output",
    "Scenario",
    "ScenarioError",
    "Units",
    "build_scenario",
    "canonical_key",
    "correlation_fault",
    "correlation_matrix",
    "data_folder",
    "delivery_period",
    "dump_scenario",
    "edit",
    "examples",
    "find_commodity",
    "first_notice",
    "load_example",
    "load_scenario",
    "nearest_correlation",
    "parse_scenario",
    "per_period",
    "plain",
    "price_labels",
    "save_scenario",
    "to_problem",
    "units_of",
    "value_at",
]

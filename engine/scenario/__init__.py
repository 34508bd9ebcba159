"""The scenario: a validated, frozen description of the plant and its market; its file; its units and calendar."""

from .adjustments import scale_correlations, scale_prices, scale_volatilities, with_outage, with_units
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
from .margins import BoardCrush, board_crush
from .model import Contract, Input, Output, Scenario
from .paste import PastedCurve, parse_curve
from .plausibility import ScenarioWarning, scenario_warnings
from .schedules import per_period
from .settings import Difference, Setting, differences, numeric_keys
from .structure import (
    add_output,
    expected_input_prices,
    input_model,
    remove_output,
    with_commodity_correlation,
    with_contracts,
    with_input_model,
)
from .timeline import NextWeek, next_week, with_horizon, with_start_date

__all__ = [
    "COMMODITIES",
    "DEFAULT_EXAMPLE",
    "BoardCrush",
    "Commodity",
    "CommodityUnits",
    "Contract",
    "ContractTiming",
    "Difference",
    "Example",
    "Input",
    "NextWeek",
    "Output",
    "PastedCurve",
    "Scenario",
    "ScenarioError",
    "ScenarioWarning",
    "Setting",
    "Units",
    "add_output",
    "board_crush",
    "build_scenario",
    "canonical_key",
    "correlation_fault",
    "correlation_matrix",
    "data_folder",
    "delivery_period",
    "differences",
    "dump_scenario",
    "edit",
    "examples",
    "expected_input_prices",
    "find_commodity",
    "first_notice",
    "input_model",
    "load_example",
    "load_scenario",
    "nearest_correlation",
    "next_week",
    "numeric_keys",
    "parse_curve",
    "parse_scenario",
    "per_period",
    "plain",
    "price_labels",
    "remove_output",
    "save_scenario",
    "scale_correlations",
    "scale_prices",
    "scale_volatilities",
    "scenario_warnings",
    "to_problem",
    "units_of",
    "value_at",
    "with_commodity_correlation",
    "with_contracts",
    "with_horizon",
    "with_input_model",
    "with_outage",
    "with_start_date",
    "with_units",
]

"""The scenario: a validated, frozen description of the plant and its market; its file; its units and calendar."""

from ..base.folders import data_folder
from ..quotes.calendar import first_notice
from ..quotes.commodities import COMMODITIES, Commodity, find_commodity
from .edits.adjustments import scale_correlations, scale_prices, scale_volatilities, with_outage, with_units
from .edits.keys import canonical_key, edit, picked_keys, value_at
from .edits.paste import PastedCurve, parse_curve
from .edits.structure import (
    add_output,
    expected_input_prices,
    input_model,
    remove_output,
    with_commodity_correlation,
    with_contracts,
    with_input_model,
)
from .edits.timeline import NextWeek, next_week, with_horizon, with_start_date
from .io.examples import DEFAULT_EXAMPLE, Example, examples, load_example
from .io.files import dump_scenario, load_scenario, parse_scenario, save_scenario
from .io.store import ConflictError, SavedScenario, ScenarioStore
from .schema.building import build_scenario, plain
from .schema.conversion import money_factor, to_problem
from .schema.correlation import correlation_fault, correlation_matrix, nearest_correlation, price_labels
from .schema.dates import commit_deadline, delivery_period
from .schema.display import CommodityUnits, ContractTiming, Units, currency_code, plain_number, units_of
from .schema.errors import ScenarioError
from .schema.limits import MAX_NAME_LENGTH, MAX_NOTES_LENGTH, MAX_VOLATILITY
from .schema.margins import BoardCrush, board_crush
from .schema.model import Contract, Input, Output, Scenario
from .schema.plausibility import ScenarioWarning, scenario_warnings
from .schema.schedules import SCHEDULE_KEYS, commodity_key, compact, per_period, tidy
from .schema.settings import FRACTION_A_YEAR, Difference, Setting, differences, numeric_keys, value_text

__all__ = [
    "COMMODITIES",
    "DEFAULT_EXAMPLE",
    "FRACTION_A_YEAR",
    "MAX_NAME_LENGTH",
    "MAX_NOTES_LENGTH",
    "MAX_VOLATILITY",
    "SCHEDULE_KEYS",
    "BoardCrush",
    "Commodity",
    "CommodityUnits",
    "ConflictError",
    "Contract",
    "ContractTiming",
    "Difference",
    "Example",
    "Input",
    "NextWeek",
    "Output",
    "PastedCurve",
    "SavedScenario",
    "Scenario",
    "ScenarioError",
    "ScenarioStore",
    "ScenarioWarning",
    "Setting",
    "Units",
    "add_output",
    "board_crush",
    "build_scenario",
    "canonical_key",
    "commit_deadline",
    "commodity_key",
    "compact",
    "correlation_fault",
    "correlation_matrix",
    "currency_code",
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
    "money_factor",
    "nearest_correlation",
    "next_week",
    "numeric_keys",
    "parse_curve",
    "parse_scenario",
    "per_period",
    "picked_keys",
    "plain",
    "plain_number",
    "price_labels",
    "remove_output",
    "save_scenario",
    "scale_correlations",
    "scale_prices",
    "scale_volatilities",
    "scenario_warnings",
    "tidy",
    "to_problem",
    "units_of",
    "value_at",
    "value_text",
    "with_commodity_correlation",
    "with_contracts",
    "with_horizon",
    "with_input_model",
    "with_outage",
    "with_start_date",
    "with_units",
]

"""The scenario: a validated, frozen description of the plant and its market; its file; its units and calendar."""

from ..base.errors import ScenarioError
from ..base.folders import data_folder
from ..quotes.calendar import first_notice
from ..quotes.commodities import COMMODITIES, Commodity, find_commodity
from .edits.adjustments import (
    scale_correlations,
    scale_prices,
    scale_schedule,
    scale_volatilities,
    with_currency,
    with_outage,
    with_units,
)
from .edits.book.importing import BookImport, import_book
from .edits.book.proposing import delivery_keys, proposed_deal
from .edits.book.trading import (
    Fill,
    Roll,
    book_row,
    orders_recorded,
    rolls_due,
    rows_of,
    with_book,
    with_fills,
    with_roll,
    with_rolls,
    with_row,
)
from .edits.cash import starting_basis_risk, todays_basis, with_bids, with_forward_sale, with_todays_basis
from .edits.keys import canonical_key, edit, picked_keys, value_at
from .edits.paste import PastedCurve, QuoteChange, QuoteUpdate, parse_curve, pasted_file, update_quotes
from .edits.paste_bids import delivery_months, is_bid_sheet, named_contract, parse_bids
from .edits.paste_units import RateNeededError
from .edits.structure import (
    add_output,
    input_model,
    remove_output,
    with_commodity_correlation,
    with_contracts,
    with_flat_price,
    with_input_model,
    with_prices_confirmed,
)
from .edits.timeline import (
    NextWeek,
    moved_on,
    next_week,
    offered_contracts,
    periods_between,
    periods_passed,
    schedules_from,
    with_horizon,
    with_start_date,
)
from .io.files import (
    DEFAULT_EXAMPLE,
    Example,
    dump_scenario,
    examples,
    load_example,
    load_scenario,
    parse_scenario,
    save_scenario,
    scenario_workbook,
)
from .io.store import ConflictError, SavedScenario, ScenarioStore
from .io.weeks import earlier_plan, is_priced, keep_plan
from .review.assumptions import ASSUMED_KEY, Assumption, assumptions, with_assumptions_confirmed
from .review.plausibility import ScenarioWarning, scenario_warnings
from .review.settings import Difference, Setting, differences, numeric_keys, value_text
from .schema.basis import bid_contract, cash_curve, expected_basis
from .schema.book_rows import Book, BookedFutures, BookedPurchase, BookedSale, BookRow, Hedging
from .schema.booked import Booked, booked, contract_position, delivery_days, row_name
from .schema.conversion import hedge_rule, money_factor, to_problem
from .schema.correlation import correlation_fault, correlation_matrix, nearest_correlation, price_labels
from .schema.declarations import (
    BASIS,
    COST,
    FLOW,
    FRACTION_A_YEAR,
    HOLDING,
    PRICE,
    QUANTITY,
    YIELD,
    Slot,
    compact,
    per_period,
    slot_at,
    slots,
    tidy,
)
from .schema.display import CommodityUnits, ContractTiming, Units, plain_number, units_of
from .schema.model import Scenario, build_scenario, commodity_tables, plain
from .schema.prices import BoardCrush, board_crush, expected_input_prices
from .schema.tables import (
    Contract,
    Input,
    Output,
    commit_deadline,
    commodity_key,
    confirmed,
    currency_code,
    delivery_period,
    has_futures,
    is_by_product,
)
from .schema.values import MAX_NAME_LENGTH, MAX_NOTES_LENGTH, MAX_VOLATILITY, Allowed
from .starting.blank import blank_plant
from .starting.building import NewPlant, PlantAnswers, new_plant
from .starting.kinds import MOST_OTHER_OUTPUTS, OTHER_KIND, PLANT_KINDS, PlantKind, other_kind

# fmt: off
__all__ = [  # noqa: RUF022
    # The description
    "Scenario", "Input", "Output", "Contract", "ScenarioError", "build_scenario", "plain", "commodity_tables",
    "MAX_NAME_LENGTH", "MAX_NOTES_LENGTH", "MAX_VOLATILITY", "Commodity", "COMMODITIES", "find_commodity",
    # Its keys
    "Slot", "slots", "slot_at", "Allowed", "Setting", "numeric_keys", "value_text", "value_at", "canonical_key",
    "picked_keys", "commodity_key", "FRACTION_A_YEAR", "per_period", "compact", "tidy",
    "BASIS", "COST", "FLOW", "HOLDING", "PRICE", "QUANTITY", "YIELD",
    # What follows from it
    "to_problem", "money_factor", "currency_code", "Units", "CommodityUnits", "units_of", "plain_number",
    "ContractTiming", "commit_deadline", "delivery_period", "first_notice", "BoardCrush", "board_crush",
    "input_model", "expected_input_prices", "price_labels", "correlation_matrix", "correlation_fault",
    "nearest_correlation", "ScenarioWarning", "scenario_warnings", "Difference", "differences",
    # Edits
    "edit", "scale_prices", "scale_volatilities", "scale_correlations", "with_outage", "with_units", "add_output",
    "remove_output", "with_contracts", "with_input_model", "with_commodity_correlation", "PastedCurve", "parse_curve",
    "QuoteUpdate", "QuoteChange", "update_quotes", "pasted_file", "RateNeededError",
    "with_horizon", "with_start_date", "schedules_from", "NextWeek", "next_week",
    "moved_on", "periods_passed", "periods_between", "offered_contracts", "todays_basis", "with_todays_basis",
    "scale_schedule", "with_currency", "confirmed", "with_prices_confirmed",
    # The cash market and the book
    "is_by_product", "has_futures", "with_flat_price", "Book", "BookedPurchase", "BookedSale", "BookedFutures",
    "BookRow", "BookImport", "import_book", "rows_of", "book_row", "with_book", "with_row", "proposed_deal",
    "Fill", "with_fills", "orders_recorded", "Roll", "rolls_due", "with_roll", "with_rolls", "delivery_keys",
    "Booked", "booked", "row_name", "delivery_days", "contract_position", "Hedging", "hedge_rule",
    "expected_basis", "cash_curve", "bid_contract", "with_bids", "parse_bids", "is_bid_sheet", "delivery_months",
    "named_contract", "starting_basis_risk", "with_forward_sale",
    # A new plant
    "PlantKind", "PLANT_KINDS", "OTHER_KIND", "MOST_OTHER_OUTPUTS", "other_kind", "blank_plant", "PlantAnswers",
    "NewPlant", "new_plant",
    "ASSUMED_KEY", "Assumption", "assumptions", "with_assumptions_confirmed",
    # Files
    "load_scenario", "save_scenario", "parse_scenario", "dump_scenario", "Example", "DEFAULT_EXAMPLE", "examples",
    "load_example", "ScenarioStore", "SavedScenario", "ConflictError", "data_folder", "scenario_workbook",
    "keep_plan", "earlier_plan", "is_priced",
]

"""Every table of a plan, by name. Headers carry units, and prices are in the units that they are quoted in."""

from collections.abc import Callable

import pandas as pd

from ..analysis.bids import bids_table, board_crush_table
from ..analysis.commitments import triggers_table
from ..analysis.comparison import bounds_table, policies_table
from ..analysis.hedge import hedge_table, risk_table
from ..analysis.plan import Plan
from ..analysis.schedule import bands_table, price_series, quantity_series
from ..analysis.ticket import today_table
from ..analysis.value import capacity_table, intrinsic_table, value_table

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

"""Every table of a plan, by name. Headers carry units, and prices are in the units that they are quoted in."""

from collections.abc import Callable

import pandas as pd

from .comparison import bounds_table, policies_table
from .plan import Plan

TABLES: dict[str, Callable[[Plan], pd.DataFrame]] = {
    "Policies": policies_table,
    "Bounds": bounds_table,
}


def all_tables(plan: Plan) -> dict[str, pd.DataFrame]:
    return {name: build(plan) for name, build in TABLES.items()}

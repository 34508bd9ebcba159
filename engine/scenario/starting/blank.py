"""A blank plant: a kind's commodities, units and listed contracts, for a day's quotes to be read into.

A scenario cannot be without prices, so these are stand-ins, marked as never quoted. None of them reaches a new plant.
"""

import math
from datetime import date

from ...quotes import calendar, measures
from ...quotes.commodities import COMMODITIES
from ..review.freshness import NEVER_QUOTED
from ..schema.declarations import tidy
from ..schema.model import Data, Scenario, build_scenario
from .kinds import OTHER_KIND, Material, PlantKind

WEEKS, WEEKS_A_YEAR = 26, 52
_MATURITY_DECAY = 0.05


def _units(material: Material, metric: bool) -> Data:
    """Its `unit` and `price_unit`."""
    if not metric:
        return {"unit": material.unit, "price_unit": material.price_unit}
    if material.unit == "gal":
        return {"unit": "litre", "price_unit": "cents/litre"}
    return {"unit": "tonne", "price_unit": "$/tonne"}


def _table(kind: PlantKind, material: Material, metric: bool) -> Data:
    """What a commodity is, and for an output its yield, without any price."""
    table = {"name": material.name, "commodity": material.commodity, **_units(material, metric)}
    table["cash_only"] = material.commodity is None and material.volatility is not None
    return table if material is kind.input else table | {"sale": "prompt", **_yield(kind, material, metric)}


def _yield(kind: PlantKind, output: Material, metric: bool) -> Data:
    if kind.key == OTHER_KIND:
        return {"yield": output.made, "yield_unit": "%"}
    is_fluid, pounds = output.unit == "gal", COMMODITIES[kind.input.commodity or ""].bushel_weight or math.nan
    if not metric:
        return {"yield": output.made, "yield_unit": "gal/bu" if is_fluid else "lb/bu"}
    if is_fluid:
        tonnes = pounds * measures.KILOGRAMS_PER_POUND / 1000
        return {"yield": tidy(output.made * measures.LITRES_PER_GALLON / tonnes, 3), "yield_unit": "litre/tonne"}
    return {"yield": round(100 * output.made / pounds, 1), "yield_unit": "%"}


def blank_plant(kind: PlantKind, currency: str, metric: bool, start: date) -> Scenario:
    """With every commodity of the kind, in order. It is only for reading quotes into, and for its units."""
    end, tables = calendar.period_date(start, WEEKS_A_YEAR, WEEKS - 1), []
    for material in kind.materials:
        table = _table(kind, material, metric)
        if material.volatility is None:
            table["price"] = 1.0
        else:
            quote = {"price": 1.0, "volatility": material.volatility, "quoted": NEVER_QUOTED}
            table["contracts"] = [{"month": m, **quote} for m in calendar.listed_months(material.commodity, start, end)]
        tables.append(table)
    moving = [output for output in kind.outputs if output.volatility is not None]
    rows = [[one.correlation, *(1.0 if one is other else kind.between_outputs for other in moving)] for one in moving]
    between = [[1.0, *(output.correlation for output in moving)], *rows]
    return build_scenario(
        {
            "currency": currency,
            "horizon": {"periods": WEEKS, "periods_per_year": WEEKS_A_YEAR, "start_date": start},
            "plant": {"procurement_capacity": 0, "processing_capacity": 0, "processing_cost": 0},
            "input": tables[0],
            "outputs": tables[1:],
            "correlation": {"commodities": between, "maturity_decay": _MATURITY_DECAY},
        }
    )

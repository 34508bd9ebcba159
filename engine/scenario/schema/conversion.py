"""From the planner's units to the solver's: the one place where units are converted.

Quantities stay in each commodity's own `unit`, and money becomes the major currency unit (dollars, not cents).
Without unit keys every factor is 1.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ...model import problem
from ...quotes import measures
from ...quotes.commodities import COMMODITIES
from .correlation import correlation_matrix, rounding_repair
from .dates import delivery_period
from .schedules import per_period

if TYPE_CHECKING:
    from .model import Input, Output, Scenario, Traded


def money_factor(commodity: Traded) -> float:
    """Multiplies a quoted price or cost into major currency per unit of quantity."""
    if commodity.unit is None or commodity.price_unit is None:
        return 1.0
    quoted = measures.price_unit(commodity.price_unit)
    return quoted.major_per(measures.measure(commodity.unit), commodity.pounds_per_bushel)


def yield_factor(source: Input, output: Output) -> float:
    """Multiplies a yield as typed into output units per unit of input."""
    if output.yield_unit is None or output.unit is None or source.unit is None:
        return 1.0
    made, used = measures.yield_unit(output.yield_unit)
    per_input = measures.ratio(measures.measure(source.unit), used, source.pounds_per_bushel)
    return per_input * measures.ratio(made, measures.measure(output.unit), output.pounds_per_bushel)


def lot_size(commodity: Traded) -> float | None:
    """One futures lot in the commodity's own unit, where it is known."""
    if commodity.lot_size or commodity.commodity is None or commodity.unit is None:
        return commodity.lot_size
    known = COMMODITIES[commodity.commodity]
    usual, own = measures.measure(known.unit), measures.measure(commodity.unit)
    if known.lot_size is None or (usual.kind == "volume") != (own.kind == "volume"):
        return None
    return known.lot_size * measures.ratio(usual, own, commodity.pounds_per_bushel)


def has_futures(commodity: Traded) -> bool:
    """False for a known commodity with no exchange contract, unless it is given a lot size."""
    return bool(commodity.lot_size or commodity.commodity is None or COMMODITIES[commodity.commodity].lot_size)


def to_problem(scenario: Scenario) -> problem.Problem:
    horizon, source = scenario.horizon, scenario.input
    matrix = correlation_matrix(scenario)
    repair = rounding_repair(matrix)
    market = problem.Market(
        periods=horizon.periods,
        periods_per_year=horizon.periods_per_year,
        input=_curve(scenario, source) if source.contracts else _spot(source),
        outputs=tuple(_curve(scenario, output) for output in scenario.outputs),
        correlation=repair.matrix if repair else tuple(map(tuple, matrix.tolist())),
        untraded=tuple(index for index, each in enumerate(scenario.commodities) if not has_futures(each)),
    )
    return problem.Problem(market, _plant(scenario))


def _curve(scenario: Scenario, commodity: Input | Output) -> problem.Curve:
    money = money_factor(commodity)
    return tuple(
        problem.Forward(delivery_period(scenario.horizon, contract), contract.price * money, contract.volatility)
        for contract in commodity.contracts
    )


def _spot(source: Input) -> problem.Spot:
    money = money_factor(source)
    volatility, mean_reversion = source.volatility or 0.0, source.mean_reversion or 0.0
    if source.expected_prices:
        expected = tuple(price * money for price in source.expected_prices)
        return problem.Spot(expected[0], volatility, mean_reversion, expected_prices=expected)
    assert source.price is not None
    # Only a spot without mean reversion may omit its long-run price, which then has no effect.
    long_run = (source.long_run_price or source.price) * money
    return problem.Spot(source.price * money, volatility, mean_reversion, long_run, source.seasonality)


def _plant(scenario: Scenario) -> problem.Plant:
    plant, source, periods = scenario.plant, scenario.input, scenario.horizon.periods
    money = money_factor(source)
    capacity = per_period(plant.processing_capacity, periods - 1)
    return problem.Plant(
        discount_factor=scenario.horizon.beta,
        procurement_capacity=per_period(plant.procurement_capacity, periods - 1),
        processing_capacity=capacity,
        minimum_processing=tuple(map(min, per_period(plant.minimum_processing, periods - 1), capacity)),
        processing_cost=plant.processing_cost * money,
        storage_capacity=math.inf if plant.storage_capacity is None else plant.storage_capacity,
        premiums=tuple((tier.above, tier.premium * money) for tier in plant.procurement_premiums),
        inventory=source.inventory,
        holding_cost=source.holding_cost * money,
        input_basis=tuple(basis * money for basis in per_period(source.basis, periods)),
        products=tuple(_product(source, output) for output in scenario.outputs),
    )


def _product(source: Input, output: Output) -> problem.Product:
    money = money_factor(output)
    return problem.Product(
        yield_=output.yield_ * yield_factor(source, output),
        inventory=output.inventory,
        holding_cost=output.holding_cost * money,
        prompt=output.sale == "prompt",
        basis=tuple(contract.basis * money for contract in output.contracts),
    )

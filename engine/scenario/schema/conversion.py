"""From the planner's units to the solver's: the one place where units are converted.

Quantities stay in each commodity's own `unit`, and money becomes the major currency unit (dollars, not cents).
Without unit keys every factor is 1.
"""

import functools
import math

from ...model import problem
from ...quotes import measures
from ...quotes.commodities import COMMODITIES
from .correlation import correlation_matrix, rounding_repair
from .declarations import YIELD, Slot, per_period, scaled
from .tables import Horizon, Input, Output, ScenarioTables, Traded, delivery_period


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


def solver_factor(scenario: ScenarioTables, slot: Slot) -> float:
    """Multiplies a value as typed into the solver's units."""
    if slot.declared.dimension is YIELD:
        return yield_factor(scenario.input, scenario.outputs[slot.owner - 1])
    return money_factor(scenario.commodities[slot.owner]) if slot.declared.dimension.is_money else 1.0


def has_futures(commodity: Traded) -> bool:
    """False for a known commodity with no exchange contract, unless it is given a lot size."""
    return bool(commodity.lot_size or commodity.commodity is None or COMMODITIES[commodity.commodity].lot_size)


def to_problem(scenario: ScenarioTables) -> problem.Problem:
    scenario = scaled(scenario, functools.partial(solver_factor, scenario), float)
    horizon, source = scenario.horizon, scenario.input
    matrix = correlation_matrix(scenario)
    repair = rounding_repair(matrix)
    market = problem.Market(
        periods=horizon.periods,
        periods_per_year=horizon.periods_per_year,
        input=_curve(horizon, source) if source.contracts else _spot(source),
        outputs=tuple(_curve(horizon, output) for output in scenario.outputs),
        correlation=repair.matrix if repair else tuple(map(tuple, matrix.tolist())),
        untraded=tuple(index for index, each in enumerate(scenario.commodities) if not has_futures(each)),
    )
    return problem.Problem(market, _plant(scenario))


def _curve(horizon: Horizon, commodity: Input | Output) -> problem.Curve:
    return tuple(problem.Forward(delivery_period(horizon, c), c.price, c.volatility) for c in commodity.contracts)


def _spot(source: Input) -> problem.Spot:
    volatility, mean_reversion = source.volatility or 0.0, source.mean_reversion or 0.0
    if expected := source.expected_prices:
        return problem.Spot(expected[0], volatility, mean_reversion, expected_prices=expected)
    assert source.price is not None
    # Only a spot without mean reversion may omit its long-run price, which then has no effect.
    long_run = source.long_run_price or source.price
    return problem.Spot(source.price, volatility, mean_reversion, long_run, source.seasonality)


def _plant(scenario: ScenarioTables) -> problem.Operation:
    plant, source, periods = scenario.plant, scenario.input, scenario.horizon.periods
    capacity = per_period(plant.processing_capacity, periods - 1)
    return problem.Operation(
        discount_factor=scenario.horizon.beta,
        procurement_capacity=per_period(plant.procurement_capacity, periods - 1),
        processing_capacity=capacity,
        minimum_processing=tuple(map(min, per_period(plant.minimum_processing, periods - 1), capacity)),
        processing_cost=plant.processing_cost,
        storage_capacity=math.inf if plant.storage_capacity is None else plant.storage_capacity,
        premiums=tuple((tier.above, tier.premium) for tier in plant.procurement_premiums),
        inventory=source.inventory,
        holding_cost=source.holding_cost,
        input_basis=per_period(source.basis, periods),
        products=tuple(map(_product, scenario.outputs)),
    )


def _product(output: Output) -> problem.Product:
    return problem.Product(
        yield_=output.yield_,
        inventory=output.inventory,
        holding_cost=output.holding_cost,
        prompt=output.sale == "prompt",
        basis=tuple(contract.basis for contract in output.contracts),
    )

"""From the planner's units to the solver's: the one place where units are converted.

Quantities stay in each commodity's own `unit`, and money becomes the major currency unit (dollars, not cents).
Without unit keys every factor is 1.
"""

import functools
import math

import numpy as np

from ...model import problem
from ...quotes import measures
from .basis import expected_basis
from .book_rows import Book, BookedFutures, BookedPurchase
from .booked import Booked, booked
from .correlation import correlation_matrix, nearest_correlation, rounding_repair
from .declarations import YIELD, Slot, per_period, rewritten, scaled
from .tables import (
    Horizon,
    Input,
    Output,
    ScenarioTables,
    Traded,
    commodity_path,
    delivery_period,
    has_futures,
    is_by_product,
)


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


def to_problem(scenario: ScenarioTables) -> problem.Problem:
    rows = booked(scenario)
    money = [money_factor(commodity) for commodity in scenario.commodities]
    deliveries = tuple(_delivery(each, money[each.commodity]) for each in rows if each.periods)
    holdings = tuple(
        problem.Holding(each.commodity, each.contract, each.quantity)
        for each in rows
        if isinstance(each.row, BookedFutures) and each.contract is not None
    )
    bidding = [index for index, commodity in enumerate(scenario.commodities) if commodity.bids]
    bases = [((*commodity_path(index), "basis"), expected_basis(scenario, index)) for index in bidding]
    plant = rewritten(scenario, [(("book",), Book()), *bases])
    plant = scaled(plant, functools.partial(solver_factor, scenario), float)
    arrivals = sum(each.quantity for each in deliveries if each.commodity == 0)
    return problem.Problem(_market(plant), _plant(plant, arrivals), deliveries, holdings)


def hedge_rule(scenario: ScenarioTables) -> problem.HedgeRule | None:
    """None without `[hedging]`, when the hedge is complete and free."""
    if (given := scenario.hedging) is None:
        return None
    a_month = scenario.horizon.periods_per_year / 12
    months = (int(ahead / a_month + 1e-9) for ahead in range(math.ceil((len(given.cover) - 1) * a_month) + 1))
    cover = tuple(given.cover[min(month, len(given.cover) - 1)] for month in months)
    lots = tuple(commodity.lot or 0.0 for commodity in scenario.commodities)
    return problem.HedgeRule(cover, lots, given.cost_per_lot, given.band)


def _delivery(deal: Booked, money: float) -> problem.Delivery:
    row = deal.row
    assert isinstance(row, BookedPurchase)
    terms = (row.futures_price, row.basis) if row.price is None else (row.price, 0.0)
    futures_price, basis = (None if term is None else term * money for term in terms)
    first, last = deal.periods[0], deal.periods[-1]
    return problem.Delivery(deal.commodity, deal.quantity, first, last, futures_price, basis, deal.contract)


def _market(scenario: ScenarioTables) -> problem.Market:
    horizon, source, commodities = scenario.horizon, scenario.input, scenario.commodities
    curves = [_curve(horizon, commodity) for commodity in commodities]
    given = correlation_matrix(scenario)
    repair = rounding_repair(given)
    # A by-product's one still contract is tied to nothing.
    moves = np.repeat([not is_by_product(each) for each in commodities], [len(curve) or 1 for curve in curves])
    matrix = np.eye(len(moves))
    matrix[np.ix_(moves, moves)] = repair.matrix if repair else given
    risks = tuple(
        problem.BasisRisk(index, each.basis_deviation, each.basis_half_life)
        for index, each in enumerate(commodities)
        if each.basis_half_life
    )
    risky, between = [risk.commodity for risk in risks], scenario.correlation.basis
    return problem.Market(
        periods=horizon.periods,
        periods_per_year=horizon.periods_per_year,
        input=curves[0] or _spot(source),
        outputs=tuple(curves[1:]),
        correlation=tuple(map(tuple, matrix.tolist())),
        untraded=tuple(index for index, each in enumerate(commodities) if not has_futures(each)),
        basis_risks=risks,
        basis_correlation=nearest_correlation(np.array(between)[np.ix_(risky, risky)]).matrix
        if between and risks
        else (),
    )


def _curve(horizon: Horizon, commodity: Input | Output) -> problem.Curve:
    if is_by_product(commodity):
        return (problem.Forward(horizon.periods + 1, commodity.price or 0.0, 0.0),)
    return tuple(problem.Forward(delivery_period(horizon, c), c.price, c.volatility) for c in commodity.contracts)


def _spot(source: Input) -> problem.Spot:
    volatility, mean_reversion = source.volatility or 0.0, source.mean_reversion or 0.0
    if expected := source.expected_prices:
        return problem.Spot(expected[0], volatility, mean_reversion, expected_prices=expected)
    assert source.price is not None
    # Only a spot without mean reversion may omit its long-run price, which then has no effect.
    long_run = source.long_run_price or source.price
    return problem.Spot(source.price, volatility, mean_reversion, long_run, source.seasonality)


def _plant(scenario: ScenarioTables, arrivals: float) -> problem.Operation:
    plant, source, periods = scenario.plant, scenario.input, scenario.horizon.periods
    capacity = per_period(plant.processing_capacity, periods - 1)
    supply = source.inventory + arrivals + sum(per_period(plant.procurement_capacity, periods - 1))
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
        products=tuple(_product(output, periods, min(supply, sum(capacity))) for output in scenario.outputs),
        resale_discount=plant.resale_discount,
    )


def _product(output: Output, periods: int, most_run: float) -> problem.Product:
    """A tank is cut to twice all that could ever be in it, so that one with no limit has a size."""
    return problem.Product(
        yield_=output.yield_,
        inventory=output.inventory,
        holding_cost=output.holding_cost,
        prompt=output.sale == "prompt",
        basis=tuple(contract.basis for contract in output.contracts) or (0.0,),
        period_basis=per_period(output.basis, periods) if output.basis else (),
        storage_capacity=min(output.storage_capacity, 2 * (output.inventory + output.yield_ * most_run)),
        buy_in_premium=output.buy_in_premium,
    )

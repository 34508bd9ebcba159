"""Seeded made-up plants, with every feature, thin margins and high volatility among them."""

from dataclasses import replace

import numpy as np

from engine.model.problem import BasisRisk, Delivery, Forward, Holding, Market, Operation, Problem, Product, Spot


def random_problem(seed, *, most_periods=30, odd=None, still=False):
    """A feasible problem. `odd` quantities share no step; left at None, half the plants have them."""
    rng = np.random.default_rng(seed)
    periods = int(rng.integers(2, most_periods + 1))
    odd = rng.random() < 0.5 if odd is None else odd
    volatility = 0.0 if still else rng.choice([0.15, 0.22, 0.3, 0.6])
    margin = rng.choice([-10.0, 5.0, 30.0, 80.0])
    shares = rng.dirichlet(np.full(rng.integers(1, 4), 4.0))
    yields = rng.choice([1.0, 2.2, 11.0], len(shares))
    outputs = tuple(
        _curve(rng, periods, 1100 * share / each, volatility) for share, each in zip(shares, yields, strict=True)
    )
    market_input = _input(rng, periods, volatility)
    curves = [market_input, *outputs]
    market = Market(periods, 52.0, market_input, outputs, _correlation(rng, curves))
    products = tuple(
        Product(
            float(each),
            float(rng.choice([0.0, 3.0]) * each),
            float(rng.choice([0.0, 0.0004]) * curve[0].price),
            bool(rng.random() < 0.35),
            tuple(float(rng.normal(0, 0.002) * forward.price) for forward in curve),
        )
        for each, curve in zip(yields, outputs, strict=True)
    )
    while True:
        plant = _plant(rng, periods, odd, 100 - margin, products)
        if _feasible(plant):
            return Problem(market, plant)


def random_cash_problem(seed, *, still=False, tanks=None, book=True, **settings):
    """A `random_problem` in the cash market: most outputs prompt, with basis risk, tanks, resale and a book.

    `tanks` True gives the first output one, and False gives none any. Unless `odd`, deliveries keep to the plant's
    step.
    """
    problem, rng = random_problem(seed, still=still, **settings), np.random.default_rng([seed, 1])
    market, plant, periods = problem.market, problem.plant, problem.market.periods
    run, products = max(plant.processing_capacity) or 1.0, []
    for index, (product, curve) in enumerate(zip(plant.products, market.outputs, strict=True)):
        if index == 0 or rng.random() < 0.8:
            has_tank = (tanks and index == 0) or (tanks is not False and rng.random() < 0.6)
            tank = float(has_tank * rng.choice([0.5, 2, 4, 8]) * run * product.yield_)
            basis = tuple(np.cumsum(rng.normal(0, 0.002, periods)) * curve[0].price)
            premium = float(rng.choice([0, 0.005, 0.02]) * curve[0].price)
            stock = min(product.inventory, tank)
            product = Product(product.yield_, stock, product.holding_cost, True, product.basis, basis, tank, premium)
        products.append(product)
    plant = replace(plant, products=tuple(products), resale_discount=[None, 3.0, 10.0][rng.integers(3)])

    curves = {} if isinstance(market.input, Spot) else {0: market.input}
    curves |= {index + 1: curve for index, curve in enumerate(market.outputs) if products[index].prompt}
    risks = tuple(
        BasisRisk(index, (not still) * rng.choice([0, 0.015, 0.03]) * curve[0].price, rng.choice([0.1, 0.25, 1.0]))
        for index, curve in curves.items()
        if rng.random() < 0.8
    )
    shared = rng.choice([0.0, 0.4])
    correlation = tuple(map(tuple, shared + (1 - shared) * np.eye(len(risks))))
    problem = Problem(replace(market, basis_risks=risks, basis_correlation=correlation), plant)
    return _with_book(rng, problem, curves) if book and rng.random() < 0.7 else problem


def _with_book(rng, problem, curves):
    plant, periods = problem.plant, problem.market.periods
    while True:
        deliveries, arrivals = [], np.zeros(periods + 2)
        for commodity in rng.choice([0, *curves], rng.integers(1, 5)).tolist():
            first, last = sorted(rng.integers(1, periods + 2, 2).tolist())
            each = float(rng.integers(1, 4)) * (plant.products[commodity - 1].yield_ if commodity else 1)
            price = curves[commodity][0].price if commodity in curves else 1000.0
            fixed = [None, 1.01 * price][rng.integers(2)], [None, -0.01 * price][rng.integers(2)]
            contract = int(rng.integers(len(curves[commodity]))) if commodity in curves and rng.random() < 0.5 else None
            deliveries.append(Delivery(commodity, each * (last - first + 1), first, last, *fixed, contract))
            arrivals[first - 1 : last] += each * (commodity == 0)
        if _feasible(plant, arrivals):
            holdings = [
                Holding(index, int(rng.integers(len(curve))), rng.normal(0, 9)) for index, curve in curves.items()
            ]
            return replace(problem, deliveries=tuple(deliveries), holdings=tuple(holdings))


def _curve(rng, periods, price, volatility):
    last = periods + int(rng.integers(0, 3))
    deliveries = sorted({last, *map(int, rng.integers(2, periods + 1, rng.integers(0, 2 + periods // 6)))})
    prices = price * np.exp(np.cumsum(rng.normal(0.001, 0.006, len(deliveries))))
    volatilities = volatility * rng.uniform(0.9, 1.2) * np.linspace(1, 0.9, len(deliveries))
    return tuple(Forward(*each) for each in zip(deliveries, prices.tolist(), volatilities.tolist(), strict=True))


def _input(rng, periods, volatility):
    kind, reversion = rng.integers(4), float(rng.choice([0.0, 0.7, 3.0]))
    if kind == 0:
        season = tuple(1 + 0.01 * np.sin(np.arange(periods) / 4))
        return Spot(1000.0, float(volatility), reversion, float(rng.uniform(970, 1040)), season)
    if kind == 1:
        expected = (1000.0, *(1000 + np.cumsum(rng.normal(0.8, 3, periods - 1))))
        return Spot(1000.0, float(volatility), reversion, expected_prices=expected)
    return _curve(rng, periods, 1000.0, volatility)


def _correlation(rng, curves):
    """One common factor between commodities, fading with the distance between deliveries."""
    weeks = [[1] if isinstance(curve, Spot) else [forward.delivery_period for forward in curve] for curve in curves]
    commodity = np.repeat(np.arange(len(curves)), [len(each) for each in weeks])
    common = rng.uniform(0.75, 0.97, len(curves))
    between = np.outer(common, common) + np.diag(1 - common**2)
    week = np.concatenate(weeks)
    fading = np.exp(-rng.choice([0.001, 0.003, 0.008]) * np.abs(week[:, None] - week))
    return tuple(map(tuple, (between[np.ix_(commodity, commodity)] * fading).tolist()))


def _plant(rng, periods, odd, cost, products):
    def amount(low, high, size=None):
        return (
            rng.uniform(low, high, size)
            if odd
            else rng.integers(low, high + 1, size).astype(float)
            if size
            else float(rng.integers(low, high + 1))
        )

    def schedule(low, high):
        return amount(low, high, periods - 1) if rng.random() < 0.3 else np.full(periods - 1, amount(low, high))

    procurement, processing = schedule(2, 8), schedule(2, 5)
    processing[rng.random(periods - 1) < rng.choice([0, 0.15])] = 0
    minimum = np.minimum(amount(1, 3) * (rng.random() < 0.35), processing)
    storage = amount(3, 16) if rng.random() < 0.7 else np.inf
    premiums = ((amount(1, 3), 2.0), (amount(4, 6), 7.0))[: rng.choice([0, 0, 1, 2])]
    return Operation(
        float(rng.choice([1.0, 0.999])),
        tuple(procurement.tolist()),
        tuple(processing.tolist()),
        tuple(minimum.tolist()),
        float(cost),
        storage,
        premiums,
        amount(0, 6) * (rng.random() < 0.7),
        float(rng.choice([0.0, 0.5, 1.5])),
        tuple((rng.normal(0, 4, periods) * (rng.random() < 0.5)).tolist()),
        products,
    )


def _feasible(plant, arrivals=None):
    lowest = highest = plant.inventory
    limits = plant.procurement_capacity, plant.processing_capacity, plant.minimum_processing
    for t, (buy, most, least) in enumerate(zip(*limits, strict=True)):
        arriving = 0 if arrivals is None else arrivals[t]
        lowest = max(lowest + arriving - most, 0) * (plant.resale_discount is None)
        highest = min(highest + max(buy, arriving) - least, plant.storage_capacity)
        if lowest > highest:
            return False
    return True

"""The lattice's moments against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from engine.methods.lattice.axis import Axis
from engine.methods.lattice.factors import Composite
from engine.methods.lattice.output import OutputValue
from engine.methods.policies.heuristic import Heuristic
from engine.model.accuracy import ACCURACIES
from engine.model.case import Case
from engine.model.paths import Purpose, walk
from engine.model.problem import Forward, Spot
from tests.solving.plants import reference_problem, simple

TWO_CONTRACTS = Forward(5, 1000.0, 0.3), Forward(12, 1010.0, 0.25)


def lattice_of(problem):
    return Heuristic(Case(problem), ACCURACIES["standard"]).lattice


def expected_today(lattice, t, function):
    table = np.array(function(*lattice.planes[t].factors()), dtype=np.float32)
    for earlier in reversed(range(t)):
        table = lattice.transition(earlier).expect(table)
    return lattice.planes[0].interpolate(table, np.zeros(1), np.zeros(1))[:, 0]


def second_moments(x, y):
    return x * x, y * y, x * y


def faded(rate, years):
    return (1 - np.exp(-rate * years)) / rate if rate else years


@pytest.mark.parametrize("reversion", [0.0, 1.0, 500.0])
@pytest.mark.parametrize("correlation", [-1.0, 0.0, 0.92, 1.0])
def test_probabilities_are_valid_and_give_the_models_covariances(correlation, reversion):
    lattice = lattice_of(simple(12, spot=Spot(900.0, 0.25, reversion, 900.0), correlation=correlation))
    nodes = len(lattice.planes[6].factors()[0])
    chances = lattice.transition(5).expect(np.eye(nodes, dtype=np.float32))
    assert chances.min() >= -1e-12
    assert chances.sum(axis=0) == pytest.approx(1, abs=1e-5)

    years = 10 / 52
    exact = 0.25**2 * faded(2 * reversion, years), 0.3**2 * years, correlation * 0.25 * 0.3 * faded(reversion, years)
    assert expected_today(lattice, 10, second_moments) == pytest.approx(exact, rel=2e-3, abs=1e-7)
    assert expected_today(lattice, 10, lambda x, y: [np.exp(y - exact[1] / 2)]) == pytest.approx(1, abs=2e-5)


def test_the_jump_keeps_the_next_contracts_variance_and_links_it_to_the_spot_through_the_old_one():
    lattice = lattice_of(simple(12, spot=Spot(900.0, 0.2, 0.0, 900.0), forwards=TWO_CONTRACTS, correlation=0.9))
    shared = 0.2 * 0.25 * (0.9 * 0.9 * 3 + 0.9 * 4) / 52
    assert expected_today(lattice, 7, second_moments) == pytest.approx([0.04 * 7 / 52, 0.0625 * 7 / 52, shared], 2e-3)


def test_an_exchange_option_has_margrabes_value():
    lattice = lattice_of(simple(12, spot=Spot(900.0, 0.25, 0.0, 900.0), correlation=0.92))
    years = 10 / 52

    def payoff(x, y):
        return [np.maximum(np.exp(y - 0.3**2 * years / 2) - np.exp(x - 0.25**2 * years / 2), 0)]

    spread = np.sqrt((0.25**2 + 0.3**2 - 2 * 0.92 * 0.25 * 0.3) * years)
    assert expected_today(lattice, 10, payoff) == pytest.approx(2 * norm.cdf(spread / 2) - 1, rel=3e-3)


def test_a_branch_keeps_its_mean_when_the_variance_is_too_small_to_match():
    axis, means = Axis(0.1, 10, 5), np.linspace(-0.6, 0.6, 101)
    branches, _ = axis.step(means, 0.0)
    assert branches.weights.min() >= -1e-12
    assert (branches.weights * axis.nodes[branches.nodes]).sum(axis=0) == pytest.approx(means)


def test_interpolation_is_exact_for_a_plane_and_holds_the_edge_beyond_it():
    plane = lattice_of(simple(12)).planes[4]
    x, y = plane.factors()
    table = np.array([2 * x - y, x], dtype=np.float32)
    at_x, at_y = np.random.default_rng(0).uniform(-0.25, 0.25, (2, 50))
    assert plane.interpolate(table, at_x, at_y)[0] == pytest.approx(2 * at_x - at_y, abs=1e-6)
    assert plane.interpolate(table, np.array([-9.0, 9.0]), np.zeros(2))[1] == pytest.approx([x.min(), x.max()])


def test_an_output_is_worth_the_better_of_its_contract_and_the_next_one_given_that():
    case = Case(simple(12, forwards=TWO_CONTRACTS, correlation=0.9))
    years = 3 / 52
    spread = abs(0.3 - 0.9 * 0.25) * np.sqrt(years)
    moneyness = np.log(1000 / 1010) / spread + spread / 2
    exact = 1010 + 1000 * norm.cdf(moneyness) - 1010 * norm.cdf(moneyness - spread)
    assert OutputValue(case, case.sales[0]).keep(0, np.array([1000.0])) == pytest.approx(exact, abs=0.05)


def test_with_one_contract_an_output_is_worth_its_discounted_price_at_any_level():
    problem = simple(12, discount_factor=0.99)
    product = replace(problem.plant.products[0], holding_cost=2.0)
    case = Case(replace(problem, plant=replace(problem.plant, products=(product,))))
    prices = np.array([600.0, 1000.0, 1234.5, 5000.0])
    exact = 0.99**8 * prices - 2 * (1 - 0.99**8) / 0.01
    assert OutputValue(case, case.sales[0]).keep(3, prices) == pytest.approx(exact)


def test_the_composite_has_the_mean_and_variance_of_the_simulated_outputs():
    case = Case(reference_problem("plant-52-curve"))
    rows = np.array([contracts.nearest_row for contracts in case.market.outputs]).T
    factor = Composite(case.market, rows, case.yields).factor
    snapshot = next(snapshot for snapshot in walk(case.market, 0, Purpose.SCORING, range(64)) if snapshot.t == 25)
    total = case.yields @ snapshot.prices[rows[25]]
    assert total.mean() == pytest.approx(factor.expected[25], rel=1e-3)
    assert total.var() == pytest.approx(factor.expected[25] ** 2 * np.expm1(factor.variance[25]), rel=0.04)

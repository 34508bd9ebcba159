"""Limit cases with answers in closed form."""

import numpy as np
import pytest
from scipy.stats import norm

from engine.base.errors import InputError
from engine.model.problem import Forward, Spot
from engine.solving.estimate import estimate
from engine.solving.solver import POLICIES, Solver
from tests.solving.plants import ROUGH, simple


# With κ = 0 the spot drifts up by half its variance; given flat expected prices it does not.
def flat_spot(periods, volatility=0.25):
    return Spot(900.0, volatility, 0.0, expected_prices=(900.0,) * periods)


def assert_optimum(problem, exact, policies=("optimized",)):
    scores = Solver(problem, ROUGH).scores()
    for samples in (scores.bounds["certified"], *(scores.policies[name].adjusted for name in policies)):
        found = estimate(samples)
        assert found.mean == pytest.approx(exact, abs=4 * found.stderr + 3e-4 * abs(exact) + 1e-6)


def exchange_options(periods, deviation_a_year):
    """The sum over periods of E max(F − S, 0), for driftless prices of 1,000 and 900."""
    deviation = deviation_a_year * np.sqrt(np.arange(periods - 1) / 52) + 1e-12
    upper = np.log(1000 / 900) / deviation + deviation / 2
    return (1000 * norm.cdf(upper) - 900 * norm.cdf(upper - deviation)).sum()


def test_two_periods_are_one_decision():
    problem = simple(2, spot=flat_spot(2), holding_cost=1.0)
    decision = Solver(problem, ROUGH).today()
    assert (decision.buy, decision.process, decision.commit, decision.contracts) == (3, 3, (3,), (0,))
    assert decision.cash_flow == pytest.approx(3 * 40)
    assert_optimum(problem, 3 * 40, POLICIES)


def test_buying_less_than_the_plant_can_take_is_limited_by_purchases():
    problem = simple(buy=2.0, process=5.0, cost=0.0, spot=flat_spot(6), holding_cost=500.0, correlation=0.0)
    assert Solver(problem, ROUGH).today().process == 2
    assert_optimum(problem, 2 * exchange_options(6, np.hypot(0.25, 0.3)), POLICIES)


def test_no_purchases_leave_only_the_opening_stock():
    assert_optimum(simple(buy=0.0), 0, POLICIES)
    assert_optimum(simple(2, buy=0.0, inventory=4.0, spot=flat_spot(2)), 3 * 940 + 900, POLICIES)


def test_no_processing_leaves_only_storage():
    rising = Spot(900.0, 0.25, 0.0, expected_prices=(900.0, 1000.0, 1100.0))
    assert_optimum(
        simple(3, process=0.0, spot=rising), 5 * 200 + 5 * 100, ["optimized", "heuristic", "rolling_intrinsic"]
    )


def test_no_capacity_at_all_sells_the_opening_stocks():
    problem = simple(buy=0.0, process=0.0, spot=flat_spot(6), inventory=2.0, output_stock=3.0)
    assert_optimum(problem, 2 * 900 + 3 * 1000, POLICIES)


def test_no_storage_makes_each_period_an_exchange_option():
    problem = simple(12, cost=0.0, spot=flat_spot(12), storage_capacity=0.0, correlation=0.5)
    assert_optimum(problem, 3 * exchange_options(12, np.sqrt(0.25**2 + 0.3**2 - 0.25 * 0.3)), POLICIES)


def test_a_margin_never_positive_keeps_the_plant_idle():
    problem = simple(cost=5000.0, spot=flat_spot(6), holding_cost=1.0)
    for outcome in Solver(problem, ROUGH).scores().policies.values():
        assert not outcome.buy.any()
    assert_optimum(problem, 0, POLICIES)


def test_a_minimum_run_is_met_at_a_loss_from_stock_bought_ahead():
    problem = simple(
        3,
        cost=5000.0,
        spot=flat_spot(3),
        holding_cost=1.0,
        procurement_capacity=(5.0, 0.0),
        minimum_processing=(0.0, 2.0),
    )
    assert all(Solver(problem, ROUGH).today(name).buy == 2 for name in POLICIES)
    assert_optimum(problem, 2 * (1000 - 5000 - 900 - 1), POLICIES)


def test_correlation_one_leaves_no_option_value():
    forwards = (Forward(3, 1000.0, 0.25), Forward(6, 1000.0, 0.25))
    problem = simple(cost=0.0, spot=flat_spot(6), forwards=forwards, correlation=1.0, holding_cost=1.0)
    assert_optimum(problem, 5 * 3 * 100, POLICIES)


def test_without_mean_reversion_the_spot_drifts_up_and_storing_pays():
    growth = np.exp(0.5**2 / 2 / 52)
    exact = sum(5 * 900 * (growth**5 - growth**t) for t in range(5))
    assert_optimum(simple(process=0.0, spot=Spot(900.0, 0.5, 0.0, 900.0)), exact)


@pytest.mark.parametrize(("price", "commits"), [(1010.0, True), (990.0, False)])
def test_a_contract_expiring_next_period_is_decided_today(price, commits):
    forwards = (Forward(2, price, 0.3), Forward(6, 1000.0, 0.3))
    problem = simple(buy=0.0, forwards=forwards, output_stock=4.0)
    for name in ("optimized", "heuristic", "rolling_intrinsic"):
        assert Solver(problem, ROUGH).today(name).commit == (4 * commits,)
    assert_optimum(problem, 4 * max(price, 1000))


def test_contracts_beyond_the_horizon_are_all_open_on_the_last_date():
    forwards = (Forward(2, 1000.0, 0.3), Forward(9, 1020.0, 0.3))
    problem = simple(2, buy=0.0, forwards=forwards, output_stock=1.0, discount_factor=0.999)
    assert Solver(problem, ROUGH).today().contracts == (1,)
    assert_optimum(problem, 1020 * 0.999**8)


def test_a_vast_unused_capacity_does_not_drown_a_policy_in_noise():
    modest, vast = (Solver(simple(buy=buy), ROUGH).scores().policies["full_commitment"] for buy in (5.0, 1e9))
    found = estimate(vast.adjusted)
    assert found.stderr < 0.05 * found.mean
    assert found.mean == pytest.approx(modest.adjusted.mean(), abs=4 * found.stderr)


@pytest.mark.parametrize("vast", [1e10, 1e15])
@pytest.mark.parametrize("limit", ["process", "buy", "storage_capacity"])
def test_a_huge_number_for_no_limit_gives_what_an_ample_limit_does(limit, vast):
    ample, unlimited = (
        Solver(simple(**{"storage_capacity": 12.0, limit: size}), ROUGH).scores() for size in (40.0, vast)
    )
    for name, outcome in unlimited.policies.items():
        found, wanted = estimate(outcome.adjusted), estimate(ample.policies[name].adjusted)
        assert found.mean == pytest.approx(wanted.mean, abs=4 * np.hypot(found.stderr, wanted.stderr))
    gaps = unlimited.bounds["certified"] - unlimited.policies["optimized"].adjusted
    assert gaps.min() > -1e-6 and gaps.mean() < 0.01 * unlimited.bounds["certified"].mean()


@pytest.mark.parametrize("discount", [0.01, 1e-6])
def test_a_tiny_discount_factor_leaves_only_today(discount):
    forwards = (Forward(9, 1000.0, 0.3), Forward(20, 1000.0, 0.3))
    assert_optimum(simple(20, forwards=forwards, discount_factor=discount), 0, POLICIES)


def test_a_discount_factor_too_small_to_compute_with_is_refused():
    with pytest.raises(InputError, match=r"discount_factor.*annual_interest_rate"):
        Solver(simple(52, discount_factor=1e-6))

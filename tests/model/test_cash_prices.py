"""The basis's deviation and the book's cash flows, against closed forms and a plain ledger."""

from dataclasses import replace

import numpy as np
import pytest

from engine.model.case import Case
from engine.model.paths import Purpose, walk
from engine.model.problem import BasisRisk, Forward
from engine.solving.estimate import estimate
from tests.random_plants import random_cash_problem
from tests.solving.plants import cash_plant


def prices_of(case, blocks=1):
    return [snapshot.prices for snapshot in walk(case.market, 0, Purpose.SCORING, range(blocks))]


def test_the_deviations_have_the_variance_and_correlation_of_their_autoregressions():
    problem = cash_plant(volatility=0.0)
    risks = BasisRisk(0, 25.0, 0.1), BasisRisk(1, 10.0, 0.5)
    case = Case(
        replace(problem, market=replace(problem.market, basis_risks=risks, basis_correlation=((1, 0.4), (0.4, 1))))
    )
    decays = 2 ** (-1 / 52 / np.array([0.1, 0.5]))
    shocks, both = np.array([25, 10]) * np.sqrt(1 - decays**2), np.outer(decays, decays)
    exact = np.outer(shocks, shocks) * [[1, 0.4], [0.4, 1]] * (1 - both**7) / (1 - both)
    x = prices_of(case, 32)[7][case.market.basis_rows]
    for first, second in ((0, 0), (0, 1), (1, 1)):
        found = estimate(x[first] * x[second])
        assert found.mean == pytest.approx(exact[first, second], abs=4 * found.stderr)
    assert case.market.covariance_over(7)[:2, :2] == pytest.approx(exact)


def test_cash_takes_no_jump_from_the_spread_at_a_roll_and_then_gives_it_back():
    # The old contract is still, so all that cash can follow is the new one.
    curve = Forward(4, 900.0, 0.0), Forward(9, 910.0, 0.5)
    problem = cash_plant()
    case = Case(replace(problem, market=replace(problem.market, input=curve, basis_risks=(BasisRisk(0, 0.0, 1 / 52),))))
    prices = prices_of(case)
    new = [now[case.market.input.rows[1]] for now in prices]
    assert case.cash_price(3, prices[3]) == pytest.approx(910 + new[3] - new[2])
    assert case.cash_price(4, prices[4]) == pytest.approx(new[4] - (new[2] - 910) / 2)


@pytest.mark.parametrize("seed", range(6))
def test_expected_cash_prices_leave_nothing_to_predict(seed):
    case = Case(random_cash_problem(seed, most_periods=14))
    prices, t = prices_of(case, 16), case.steps // 3
    moved = np.sign(
        np.random.default_rng(seed).normal(size=len(prices[t]))
        @ (prices[t] - case.market.expected(t)[: len(prices[t]), None])
    )
    for cash in case.cash:
        assert cash.next_mean(t, prices[t]) == pytest.approx(cash.expected(t, np.array([t + 1]), prices[t])[0])
        miss = estimate(
            moved * (cash.at(case.steps, prices[-1]) - cash.expected(t, np.array([case.steps]), prices[t])[0])
        )
        assert abs(miss.mean) <= 4.5 * miss.stderr + 1e-9


def ledger(case, prices):
    """What the deals gain over cash, and the futures, period by period as a clerk would book them."""
    problem, market, last = case.problem, case.market, case.steps
    contracts = [market.input, *market.outputs]

    def quote(commodity, contract, t):
        if contracts[commodity] is None:
            return prices[min(t, last)][0]
        row = contracts[commodity].rows[contract]
        return next(now[row] for now in prices[min(t, last) :: -1] if row < len(now))

    def nearest(commodity, t):
        curve = contracts[commodity]
        return curve and next((index for index, each in enumerate(curve.delivery) if each > t), len(curve.rows) - 1)

    total = np.zeros(prices[0].shape[1])
    for deal in problem.deliveries:
        of, periods = deal.commodity, range(deal.first_period - 1, deal.last_period)
        for t in periods:
            now = min(t, last)
            cash = case.cash[of].at(now, prices[now]) + quote(of, nearest(of, t), t) - quote(of, nearest(of, now), t)
            futures = quote(of, nearest(of, t) if deal.contract is None else deal.contract, t)
            paid = (futures if deal.futures_price is None else deal.futures_price) + (
                cash - futures if deal.basis is None else deal.basis
            )
            total += case.discount**t * deal.quantity / len(periods) * (paid - cash if of else cash - paid)
    for held in problem.holdings:
        for t in range(1, last + 1):
            change = quote(held.commodity, held.contract, t) - quote(held.commodity, held.contract, t - 1)
            total += case.discount**t * held.quantity * change
    return total


@pytest.mark.parametrize("seed", [seed for seed in range(20) if random_cash_problem(seed, most_periods=14).deliveries])
def test_the_book_pays_what_its_ledger_does(seed):
    case = Case(random_cash_problem(seed, most_periods=14))
    prices = prices_of(case, 8)
    gains = ledger(case, prices)
    assert case.book.deal_gains(prices) + case.book.futures_gains(prices) == pytest.approx(gains, abs=1e-6)
    assert case.book.expected_gain == pytest.approx(gains.mean(), abs=4.5 * estimate(gains).stderr + 1e-6)

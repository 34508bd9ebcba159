import numpy as np
import pytest
from scipy import integrate

from engine.model.paths import BLOCK, Purpose, walk
from engine.model.prices import PriceModel
from engine.model.problem import Forward, Spot
from engine.model.proxy_hedge import stand_ins
from engine.solving.estimate import estimate
from tests.random_plants import random_problem
from tests.solving.plants import simple


def prices_of(model, blocks=64, seed=0, purpose=Purpose.SCORING):
    return [snapshot.prices for snapshot in walk(model, seed, purpose, range(blocks))]


@pytest.mark.parametrize("reversion", [0.0, 1.0, 80.0])
def test_log_prices_have_the_covariance_of_the_continuous_model(reversion):
    model = PriceModel(simple(9, spot=Spot(900.0, 0.4, reversion, 950.0), correlation=0.7).market)
    years = 8 / 52

    def faded(rate):
        return integrate.quad(lambda time: np.exp(-rate * time), 0, years)[0]

    cross = 0.7 * 0.4 * 0.3 * faded(reversion)
    exact = np.array([[0.16 * faded(2 * reversion), cross], [cross, 0.09 * years]])
    logs = np.log(prices_of(model)[-1])
    moves = logs - logs.mean(axis=1, keepdims=True)
    for row, column in ((0, 0), (0, 1), (1, 1)):
        found = estimate(moves[row] * moves[column])
        assert found.mean == pytest.approx(exact[row, column], abs=4 * found.stderr)
    assert model.covariance_over(8) == pytest.approx(exact)
    assert logs[0].mean() == pytest.approx(np.log(950) + np.exp(-reversion * years) * np.log(900 / 950))


def test_seasonality_multiplies_the_spot_and_leaves_today_alone():
    spot = Spot(880.0, 0.0, 2.0, 800.0, seasonality=(1.1, 1.0, 0.9))
    path = [prices[0, 0] for prices in prices_of(PriceModel(simple(3, spot=spot).market), blocks=1)]
    assert path == pytest.approx([880, 800, 720])


def test_the_spot_averages_its_expected_prices_and_forwards_do_not_drift():
    expected = (900.0, 930.0, 870.0, 1000.0)
    model = PriceModel(simple(4, spot=Spot(900.0, 0.9, 3.0, expected_prices=expected)).market)
    for prices, spot in zip(prices_of(model)[1:], expected[1:], strict=True):
        for row, mean in enumerate((spot, 1000)):
            found = estimate(prices[row])
            assert abs(found.mean - mean) < 4 * found.stderr


def test_perfectly_correlated_contracts_move_together():
    forwards = (Forward(4, 1000.0, 0.3), Forward(5, 500.0, 0.3))
    model = PriceModel(simple(4, forwards=forwards, correlation=1.0, spot=Spot(900.0, 0.3, 0.0, 900.0)).market)
    first, second = prices_of(model, blocks=1)[2][model.outputs[0].rows]
    assert first.std() > 10
    assert first == pytest.approx(2 * second, rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_each_contract_keeps_its_own_price_and_correlations_in_its_row(seed):
    market = random_problem(seed).market
    model = PriceModel(market)
    for contracts, curve in zip(model.outputs, market.outputs, strict=True):
        assert model.today[contracts.rows].tolist() == [forward.price for forward in curve]
        assert all(contracts.nearest_row < model.live)
    assert model.correlation[np.ix_(model.row_of_quote, model.row_of_quote)] == pytest.approx(
        np.array(market.correlation)
    )


def test_a_block_depends_on_its_seed_purpose_and_number_alone():
    model = PriceModel(simple().market)
    both = prices_of(model, blocks=2)[-1]
    second = list(walk(model, 0, Purpose.SCORING, range(1, 2)))[-1].prices
    assert second == pytest.approx(both[:, BLOCK:], rel=1e-6)
    assert not np.allclose(prices_of(model, blocks=2, seed=1)[-1], both)
    assert not np.allclose(prices_of(model, blocks=2, purpose=Purpose.FITTING)[-1], both)


def test_the_spot_hedge_is_the_textbook_ratio():
    model = PriceModel(simple(spot=Spot(900.0, 0.25, 0.0, 900.0)).market)
    assert stand_ins(model, 0) == pytest.approx(np.array([[0, 0.9 * 0.25 / 0.3], [0, 1]]))

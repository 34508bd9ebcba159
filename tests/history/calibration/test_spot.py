import numpy as np
import pytest
from scipy.signal import lfilter

from engine.base.errors import InputError
from engine.history.calibration.spot import fit_spot
from engine.reports.history.calibration import spot_doubts
from tests.history.markets import one_series, series_from


def spot(seed, *, years=30, reversion=3.0, volatility=0.25, level=900.0, swing=0.06):
    """Exact weekly steps, around a season that peaks at the start of July."""
    step = 7 / 365.25
    carried = np.exp(-reversion * step)
    shocks = np.random.default_rng(seed).normal(size=52 * years + 300)
    deviation = lfilter([volatility * np.sqrt((1 - carried**2) / (2 * reversion))], [1, -carried], shocks)[300:]
    rows = one_series(np.ones(len(deviation)), frequency="W-FRI")
    rows["price"] = level * np.exp(deviation - swing * np.cos(2 * np.pi * rows["date"].dt.day_of_year / 365.25))
    return series_from(rows)["Cash"]


def test_known_parameters_come_back_within_standard_errors_of_the_right_size():
    july = np.exp(-0.06 * np.cos(2 * np.pi * 196 / 365.25))
    scores = []
    for seed in range(100):
        fit = fit_spot(spot(seed))
        known = ((fit.mean_reversion, 3.0), (fit.long_run_price, 900.0), (fit.volatility, 0.25))
        factor, stderr = (each[6] for each in fit.monthly_factors())
        scores.append([*((found.mean - true) / found.stderr for found, true in known), (factor - july) / stderr])
    # Least squares overstates mean reversion κ by about 4 / years, and its standard error is about √(2κ / years).
    bias = [4 / 30 / np.sqrt(2 * 3 / 30), 0, 0, 0]
    assert np.abs(np.mean(scores, axis=0) - bias).max() < 4 / np.sqrt(len(scores))
    assert np.std(scores, axis=0) == pytest.approx(1, abs=4 / np.sqrt(2 * len(scores)))
    assert np.mean(np.abs(scores) < 2) > 0.954 - 4 * np.sqrt(0.954 * 0.046 / np.size(scores))


def test_a_well_identified_spot_draws_no_warning():
    assert list(spot_doubts(fit_spot(spot(0)))) == []


def test_a_random_walk_is_nearly_always_called_unidentified():
    fits = [fit_spot(spot(seed, years=5, reversion=1e-6, swing=0)) for seed in range(40)]
    assert sum(any("barely identify" in warning for warning in spot_doubts(fit)) for fit in fits) >= 36


def test_a_season_that_is_only_noise_is_seldom_used():
    fits = [fit_spot(spot(seed, years=10, swing=0)) for seed in range(40)]
    flat = [fit for fit in fits if not fit.is_seasonal]
    assert len(flat) >= 35
    assert flat[0].seasonality(np.array(["2027-07-01"], dtype="datetime64[D]")) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reversion": 40}, "a year is implausible"),
        ({"volatility": 1.6}, "spot volatility"),
        ({"years": 1}, "needs 2 years"),
    ],
)
def test_doubtful_fits_are_flagged(options, message):
    assert any(message in warning for warning in spot_doubts(fit_spot(spot(1, **options))))


@pytest.mark.parametrize("prices", [np.arange(1.0, 30), np.full(500, 7.0), np.full(500, -1.0)])
def test_too_few_or_still_prices_are_refused(prices):
    with pytest.raises(InputError, match="too few prices"):
        fit_spot(series_from(one_series(prices))["Cash"])

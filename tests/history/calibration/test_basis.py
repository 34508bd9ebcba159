from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from engine.history.calibration.basis import basis_correlation, fit_basis
from engine.history.calibration.cash import Rolls, basis_history
from tests.history.markets import BASIS, cash_market

FIRST, LAST = date(1900, 1, 1), date(2100, 1, 1)


def fits_of(seed, sampling, years=10):
    futures, cash = cash_market(seed, sampling, years)
    return [fit_basis(basis_history(cash[name], futures[name]).known(FIRST, LAST)) for name in BASIS]


@pytest.mark.parametrize("sampling", ["weekly", "monthly"])
def test_known_parameters_come_back_within_standard_errors_of_the_right_size(sampling):
    scores = []
    for seed in range(30):
        fits = fits_of(seed, sampling, 5 if sampling == "weekly" else 15)
        correlation, (usual, usual_error) = basis_correlation(fits), fits[0].usual()
        scores.append([(correlation.matrix[0, 1] - 0.5) / correlation.stderr[0, 1]])
        for fit, (deviation, half_life, level, swing) in zip(fits, BASIS.values(), strict=True):
            scores[-1].append((fit.deviation.mean - deviation) / fit.deviation.stderr)
            scores[-1].append(np.log(fit.half_life.mean / half_life) * fit.half_life.mean / fit.half_life.stderr)
            if swing:
                scores[-1].append((usual[6] - level - swing * np.cos(2 * np.pi * 195 / 365.25)) / usual_error[6])
    assert np.abs(np.mean(scores, axis=0)).max() < 4 / np.sqrt(len(scores))
    assert np.std(scores) == pytest.approx(1, abs=4 / np.sqrt(np.size(scores)))


def test_monthly_averages_taken_for_closes_would_overstate_the_half_life():
    futures, cash = cash_market(0, "monthly", years=60)
    averages = basis_history(cash["Soybeans"], futures["Soybeans"])
    closes = replace(averages, starts=averages.starts + 15, ends=averages.starts + 16)
    right, wrong = (fit_basis(history).half_life for history in (averages, closes))
    assert abs(right.mean - BASIS["Soybeans"][1]) < 3 * right.stderr < wrong.mean - BASIS["Soybeans"][1]


def test_the_roll_is_not_counted_as_season_or_as_risk():
    futures, cash = cash_market(1, "weekly")
    history = basis_history(cash["Meal"], futures["Meal"])
    fit, raw = fit_basis(history), fit_basis(replace(history, rolls=history.rolls.up_to(FIRST)))
    usual, error = fit.usual()
    assert (np.abs(usual - BASIS["Meal"][2]) < 4 * error).all()
    assert np.abs(raw.usual()[0] - BASIS["Meal"][2]).max() > 4 * error.max()


def test_the_forecast_starts_from_the_last_basis_and_takes_up_each_roll():
    fit = fits_of(2, "weekly")[0]
    days = fit.history.starts[-1] + np.array([0, 28, 3650])
    none, one = (Rolls(days[1:count], np.full(count - 1, 12.0)) for count in (1, 2))
    assert fit.expected(days, none)[0] == pytest.approx(fit.history.values[-1], abs=0.02 * fit.deviation.mean)
    assert fit.expected(days, one) - fit.expected(days, none) == pytest.approx([0, -12, 0], abs=0.2)


def test_a_monthly_average_is_known_only_once_the_month_is_over():
    futures, cash = cash_market(3, "monthly", years=3)
    history = basis_history(cash["Meal"], futures["Meal"])
    for day, month in ((date(2026, 3, 31), "2026-02-01"), (date(2026, 4, 1), "2026-03-01")):
        assert history.known(FIRST, day).starts[-1] == np.datetime64(month)
    assert history.real(date(2026, 3, 2)) == history.known(FIRST, date(2026, 4, 1)).values[-1]


def test_too_few_prices_give_no_estimate():
    assert fits_of(4, "monthly", years=1) == [None, None]

from datetime import date

import numpy as np
import pandas as pd
import pytest

from engine.base.errors import InputError
from engine.history.calibration import Calibration, Frequency, Match, Settings, calibrate_history
from engine.history.calibration.estimates import estimate
from engine.history.calibration.returns import Leg
from engine.history.calibration.sources import find_series
from engine.quotes.history import SeriesInfo
from engine.reports.history import calibration as report
from tests.history.markets import CORRELATION, VOLATILITY, futures, one_series, series_from, volatility_at

DAILY = Settings(years=4, frequency=Frequency.DAILY)
LEGS = [Leg(name, f"{name} {ahead}", ahead, ahead - 1) for name in VOLATILITY for ahead in (1, 4)]


def told(estimates):
    return Calibration(estimates, list(estimates.window.values()), date(2026, 12, 18))


@pytest.fixture(scope="module")
def prices():
    return futures(0)


@pytest.fixture(scope="module")
def histories():
    return [series_from(futures(seed)) for seed in range(24)]


@pytest.mark.parametrize("frequency", Frequency)
def test_known_parameters_come_back_within_standard_errors_of_the_right_size(histories, frequency):
    # Maturity is counted at the end of a return, and part of a long one falls in the month before.
    earlier = {"daily": 0, "weekly": 0.1, "monthly": 0.45}[frequency]
    # The generator's year has 252 of the calendar's 261 weekdays.
    stretch = 1 if frequency == "daily" else np.sqrt(260 / 252)
    true = np.array([volatility_at(leg.series, leg.ahead + earlier) for leg in LEGS]) * stretch
    pairs = ([0, 0, 2], [2, 4, 4])
    scores = []
    for series in histories:
        found = estimate(series, LEGS, Settings(years=4, frequency=frequency))
        missed = (found.correlation[pairs] - CORRELATION[np.triu_indices(3, 1)]) / found.correlation_error[pairs]
        scores.append([*(found.volatility - true) / found.volatility_error, *missed])
    assert np.abs(np.mean(scores, axis=0)).max() < 4 / np.sqrt(len(histories))
    assert 0.75 < np.std(scores) < 1.25
    assert np.mean(np.abs(scores) < 2) > 0.9


def test_daily_figures_equal_a_plain_calculation(prices):
    rows = prices.assign(move=np.log(prices["price"]).groupby([prices["series"], prices["contract"]]).diff())
    next_month = (rows["date"].dt.to_period("M") + 1).astype(str)
    moves = rows[rows["contract"] == next_month].pivot(index="date", columns="series", values="move")
    found = estimate(series_from(prices), LEGS, DAILY)
    assert found.volatility[0] == pytest.approx(moves["Soybeans"].std() * np.sqrt(252))
    assert found.correlation[0, 4] == pytest.approx(moves["Soybeans"].corr(moves["Oil"]))
    assert found.counts[0, 4] == len(moves.dropna())


@pytest.mark.parametrize("match", [Match.MATURITY, Match.NEARBY])
@pytest.mark.parametrize("frequency", Frequency)
def test_gaps_between_contracts_never_enter_a_return(prices, match, frequency):
    settings = Settings(frequency=frequency, match=match)
    level, gapped = (estimate(series_from(rows), LEGS, settings) for rows in (prices, futures(0, roll_gap=0.5)))
    assert gapped.volatility == pytest.approx(level.volatility)


def test_a_squeeze_in_the_delivery_month_counts_only_when_asked_for(prices):
    squeezed = prices.copy()
    squeezed.loc[(prices["contract"] == "2026-09") & (prices["date"] == "2026-09-11"), "price"] *= 1.5
    front = [Leg("Soybeans", "Front", 1, 0)]

    def volatility(rows, **options):
        settings = Settings(frequency=Frequency.DAILY, match=Match.NEARBY, **options)
        return estimate(series_from(rows), front, settings).volatility[0]

    assert volatility(squeezed) == volatility(prices)
    assert volatility(squeezed, delivery_month=True) > 1.5 * volatility(prices, delivery_month=True)


def test_window_and_season_choose_the_returns(prices):
    settings = Settings(start=date(2024, 1, 1), end=date(2025, 12, 31), season=(6,), frequency=Frequency.DAILY)
    found = estimate(series_from(prices), LEGS, settings)
    june_days = len(pd.bdate_range("2024-06-01", "2024-06-30")) + len(pd.bdate_range("2025-06-01", "2025-06-30"))
    assert found.counts[0, 0] == june_days - 2
    assert report.sample(found).endswith("3 Jun 2024 to 30 Jun 2025.")


def test_pairs_measured_on_different_dates_are_repaired_and_the_repair_is_shown():
    walk = 100 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.01, 300)))
    third = np.arange(300) // 100
    # A follows B, then B follows C, then C mirrors A. No three prices can do all that at once.
    columns = {
        "A": (walk, third != 1),
        "B": (walk, third != 2),
        "C": (np.where(third == 1, walk, 1e4 / walk), third != 0),
    }
    rows = pd.concat([one_series(price, name)[kept] for name, (price, kept) in columns.items()])
    rows.loc[len(rows) + 1000] = [pd.Timestamp("2026-12-18"), "B", "", 100.0]
    found = estimate(series_from(rows), [Leg(name, name, 0, 0) for name in "ABC"], DAILY)
    assert np.linalg.eigvalsh(found.measured)[0] < -0.5
    assert np.linalg.eigvalsh(found.correlation)[0] > -1e-5
    assert found.counts[0, 1] == 99
    assert len(report.tables(told(found))["Repairs to the matrix"]) == 3
    assert any("nearest valid matrix" in warning for warning in report.warnings(told(found)))


def test_common_days_give_every_pair_the_same_sample(prices):
    short = prices[(prices["series"] != "Oil") | (prices["date"] > "2026-01-01")]
    pairwise = estimate(series_from(short), LEGS, DAILY)
    common = estimate(series_from(short), LEGS, Settings(years=4, frequency=Frequency.DAILY, common_days=True))
    assert pairwise.counts[0, 2] > 3 * pairwise.counts[0, 4]
    assert any("different dates" in warning for warning in report.warnings(told(pairwise)))
    assert (common.counts == pairwise.counts[0, 4]).all()


def test_zero_and_negative_prices_are_left_out_with_a_message():
    walk = 50 * np.exp(np.cumsum(np.random.default_rng(2).normal(0, 0.02, 400)))
    walk[[100, 200]] = -37.63, 0
    result = calibrate_history(series_from(one_series(walk)), DAILY)
    assert result.estimates.counts[0, 0] == 399 - 4
    assert result.estimates.volatility[0] == pytest.approx(
        0.02 * np.sqrt(252), abs=4 * result.estimates.volatility_error[0]
    )
    assert any("2 zero or negative prices" in warning for warning in report.warnings(result))


def test_a_front_month_series_loses_its_roll_jumps_and_says_what_was_assumed():
    rows = one_series(np.ones(1000), "Soybeans")
    moves = np.random.default_rng(3).normal(0, 0.2 / np.sqrt(252), 1000)
    rolls = rows["date"].dt.month.isin([1, 3, 5, 7, 9, 11]) & rows["date"].dt.is_month_start
    rows["price"] = 1000 * np.exp(np.cumsum(moves + 0.15 * rolls))
    legs = [Leg("Soybeans", "Near", 1, 0), Leg("Soybeans", "Far", 5, 1)]
    known = estimate(series_from(rows), legs, DAILY)
    unknown = estimate(series_from(rows, {"Soybeans": SeriesInfo()}), legs, DAILY)
    assert known.volatility == pytest.approx([0.2, 0.2], abs=4 * known.volatility_error.max())
    assert known.correlation[0, 1] == pytest.approx(1)
    assert "move as one" in report.notes(told(known))[0] and "days are left out" in report.notes(told(known))[1]
    assert unknown.volatility[0] > 0.3 and "assumed free of rolls" in report.notes(told(unknown))[1]


def test_monthly_prices_are_annualised_as_monthly_whatever_was_asked():
    walk = 100 * np.exp(np.cumsum(np.random.default_rng(4).normal(0, 0.05, 49)))
    found = estimate(
        series_from(one_series(walk, frequency="MS")),
        [Leg("Cash", "Cash", 0, 0)],
        Settings(years=5, frequency=Frequency.DAILY),
    )
    assert found.volatility[0] == pytest.approx(np.diff(np.log(walk)).std(ddof=1) * np.sqrt(12))
    assert "only monthly" in report.notes(told(found))[0]


def test_a_blend_is_summed_before_its_returns_are_taken(prices):
    blend = find_series(series_from(prices), "2.2*meal + 11 * Oil")
    day = prices[(prices["date"] == "2026-12-18") & (prices["contract"] == "2027-03")].set_index("series")["price"]
    assert blend.prices[-1, -4] == pytest.approx(2.2 * day["Meal"] + 11 * day["Oil"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (Settings(years=0.1), "four-week returns in the window, and it takes 17"),
        (Settings(end=date(2001, 1, 1)), "its file covers"),
        (Settings(start=date(2030, 1, 1)), "its file covers"),
        (Settings(match=Match.MONTH), "needs the month of every contract"),
    ],
)
def test_too_little_to_go_on_is_refused(prices, settings, message):
    with pytest.raises(InputError, match=message):
        estimate(series_from(prices), LEGS, settings)

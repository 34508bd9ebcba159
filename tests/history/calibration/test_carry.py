from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from engine.history.calibration import Settings, calibrate_scenario
from engine.scenario import edit, load_scenario
from tests.history.markets import LEVEL, series_from

PLANT = Path(__file__).parents[3] / "data" / "backtest-plant.toml"
FULL_CARRY, VOLATILITY, REVERSION = 0.006, 1.6, 1.0


def history(capped):
    """Each month's slope falls short of full carry by a lognormal amount, or else wanders with no regard to it."""
    random, weeks = np.random.default_rng(0), pd.date_range(end="2026-12-18", periods=52 * 30, freq="W-FRI")
    wander = lfilter([VOLATILITY / np.sqrt(52)], [1, -np.exp(-REVERSION / 52)], random.normal(size=len(weeks)))
    slope = FULL_CARRY - (0.006 * np.exp(wander) if capped else 0.02 + 0.008 * wander)
    months = weeks.to_period("M")
    level, frames = np.cumsum(random.normal(0, 0.01, len(weeks))), []
    for ahead in range(1, 10):
        years = ((months + ahead).to_timestamp() - weeks).days / 365.25
        for name, price in LEVEL.items():
            prices = price * np.exp(level + slope * (12 * years - 5))
            frames.append(
                pd.DataFrame({"date": weeks, "series": name, "contract": (months + ahead).astype(str), "price": prices})
            )
    return series_from(pd.concat(frames))


def spread_move(series, shortfall, **options):
    """Over four weeks, of the beans' two-month spread as a share of their price, and its relative standard error."""
    contracts = [
        {"month": month, "price": 440 * np.exp((FULL_CARRY - shortfall) * apart), "volatility": 0.2}
        for month, apart in (("2002-05", 0), ("2002-07", 2))
    ]
    plant = edit(load_scenario(PLANT), {"input.contracts": contracts})
    result = calibrate_scenario(plant, series, Settings(years=30, **options), prices=False)
    move = next(move for move in result.spreads if move[:2] == (0, 4))
    return move.model / 440, move.stderr / move.history


def test_a_spread_moves_in_proportion_to_its_distance_from_full_carry():
    series, a_unit = history(capped=True), 2 * VOLATILITY * np.sqrt(4 / 52)
    for shortfall in (0.003, 0.02):
        move, error = spread_move(series, shortfall)
        # The rule's floor is chosen from a grid, and flattens it a little.
        assert move == pytest.approx(a_unit * shortfall, rel=4 * error, abs=a_unit * 0.001)
    assert spread_move(series, 0.003, carry=False)[0] > 3 * a_unit * 0.003


def test_the_rule_undoes_itself_where_history_does_not_show_it():
    series = history(capped=False)
    (near, error), (far, _) = (spread_move(series, shortfall) for shortfall in (0.003, 0.04))
    assert near == pytest.approx(far, rel=4 * error)

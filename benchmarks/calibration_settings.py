"""Which calibration settings predict the spread of the crush margin best, out of sample.

    python -m benchmarks.calibration_settings soybeans.csv soybean-meal.csv soybean-oil.csv

Every week from 2003 on, calibrate on the past and note the variance that the model predicts for the margin and for
the bean calendar spread. Then see how far those same contracts really moved. Each cell is the ratio of the predicted
to the real root mean square move, as shares of the bean price, with its standard error from resampling whole years.
"""

import sys
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from engine.history.backtest.days import Day
from engine.history.calibration import Frequency, Match, Settings, usable_series
from engine.history.calibration.moving import period_dates
from engine.history.calibration.quotes import Quotes
from engine.history.calibration.sources import match_series
from engine.history.calibration.spreads import model_spread, positions
from engine.model.prices import PriceModel
from engine.quotes.reading.reader import read_prices
from engine.scenario import Scenario, load_scenario, to_problem

WEEKS = (1, 4, 8, 13)
FIRST_DAY = date(2003, 1, 9)
CANDIDATES = {
    "Four-week, 2 years (default)": Settings(),
    "Four-week, 1 year": Settings(years=1),
    "Four-week, 3 years": Settings(years=3),
    "Four-week, by place on the curve": Settings(match=Match.NEARBY),
    "Four-week, by calendar month": Settings(match=Match.MONTH),
    "Weekly": Settings(frequency=Frequency.WEEKLY),
    "Daily": Settings(frequency=Frequency.DAILY),
    "Daily, by place, with delivery month": Settings(
        frequency=Frequency.DAILY, match=Match.NEARBY, delivery_month=True
    ),
}


def outcomes(plant: Scenario, series: Sequence[Quotes], settings: Settings) -> Iterator[tuple[object, ...]]:
    """Spread, weeks, year, predicted variance and real squared move."""
    last = min(quotes.dates[-1] for quotes in series).item()
    days = period_dates(FIRST_DAY, 52, (last - FIRST_DAY).days // 7 + 1)
    futures = [Day.of(plant, series, days, week).futures() for week in range(len(days))]
    for week, today in enumerate(days[: -WEEKS[-1]]):
        plan = Day.of(plant, series, period_dates(today, 52, 27), 0).plan(settings, 0.0)
        problem = to_problem(plan)
        market, now = PriceModel(problem.market), futures[week]
        rows = [(index, str(each.month)) for index, item in enumerate(plan.commodities) for each in item.contracts]
        for weeks in WEEKS:
            for spread, position in positions(problem, market, weeks).items():
                held = {row: quantity for row, quantity in zip(rows, position, strict=True) if quantity}
                if set(held) <= set(now):
                    move = sum(quantity * (futures[week + weeks][row] - now[row]) for row, quantity in held.items())
                    predicted = model_spread(market, position, weeks / 52)
                    yield spread, weeks, today.year, (predicted / now[rows[0]]) ** 2, (move / now[rows[0]]) ** 2


def ratio(rows: pd.DataFrame) -> str:
    years = rows.groupby("year")[["predicted", "real"]].sum().to_numpy()
    resampled = years[np.random.default_rng(0).integers(len(years), size=(2000, len(years)))].sum(axis=1)
    stderr = np.sqrt(resampled[:, 0] / resampled[:, 1]).std()
    return f"{np.sqrt(years[:, 0].sum() / years[:, 1].sum()):.2f} ± {stderr:.2f}"


def main(files: list[str]) -> None:
    plant = load_scenario(Path(__file__).parents[1] / "data" / "backtest-plant.toml")
    series, table = match_series(plant, usable_series(read_prices(files)), {}), {}
    for name, settings in CANDIDATES.items():
        rows = pd.DataFrame(outcomes(plant, series, settings), columns=["spread", "weeks", "year", "predicted", "real"])
        table[name] = rows.groupby(["spread", "weeks"]).apply(ratio)
    print(pd.DataFrame(table).T.to_string())


if __name__ == "__main__":
    main(sys.argv[1:])

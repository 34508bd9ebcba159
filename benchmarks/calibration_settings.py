"""Which calibration settings predict the moves of spreads, and the option value in them, out of sample.

    python -m benchmarks.calibration_settings FIRST_DAY LAST_DAY soybeans.csv soybean-meal.csv soybean-oil.csv

Every fourth week, calibrate on the past and note the deviation that the model predicts for the crush margin and each
calendar spread. Then see how far those same contracts really moved. An option here is the right to crush at the plant's
cost, or to store at its holding cost; its value is what it pays beyond what a plan on today's prices would lock in.
Standard errors come from resampling whole years.
"""

import sys
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import norm

from engine.history.backtest.days import Day, Past
from engine.history.calibration import Frequency, Match, Settings, usable_series
from engine.history.calibration.moving import period_dates
from engine.history.calibration.sources import match_series
from engine.history.calibration.spreads import MARGIN, ModelSpreads
from engine.quotes.reading.reader import read_prices
from engine.scenario import Scenario, load_scenario, to_problem

WEEKS = (4, 8, 13, 20)
SPREADS = {MARGIN: "Margin", 0: "Beans", 1: "Meal", 2: "Oil"}
CANDIDATES = {
    "Default": Settings(),
    "--no-carry": Settings(carry=False),
    "--years 1": Settings(years=1),
    "--years 3": Settings(years=3),
    "--match nearby": Settings(match=Match.NEARBY),
    "--frequency weekly": Settings(frequency=Frequency.WEEKLY),
    "Daily, nearby, delivery month": Settings(frequency=Frequency.DAILY, match=Match.NEARBY, delivery_month=True),
}


def outcomes(plant: Scenario, past: Past, days: Sequence[date]) -> Iterator[tuple[object, ...]]:
    """Setting, spread, year, weeks; then in ¢/bu the spread net of its cost before and after, and its deviation."""
    futures = [Day.of(plant, Settings(), past, days, week).futures() for week in range(len(days))]
    for week in range(0, len(days) - WEEKS[-1], 4):
        now = futures[week]
        for name, settings in CANDIDATES.items():
            plan = Day.of(plant, settings, past, period_dates(days[week], 52, 36), 0).plan([0.0] * 3)
            model, plant_costs = ModelSpreads(plan), to_problem(plan).plant
            weekly = [plant_costs.holding_cost, *(each.yield_ * each.holding_cost for each in plant_costs.products)]
            rows = [(index, str(each.month)) for index, item in enumerate(plan.commodities) for each in item.contracts]
            for weeks in WEEKS:
                for spread, position in model.positions(weeks).items():
                    held = {row: quantity for row, quantity in zip(rows, position, strict=True) if quantity}
                    if set(held) <= set(now) & set(futures[week + weeks]):
                        apart = np.ptp(np.array([month for _, month in held], "datetime64[M]").astype(int)) * 52 / 12
                        cost = plant_costs.processing_cost if spread == MARGIN else weekly[spread] * apart
                        values = (
                            sum(held[row] * each[row] for row in held) - cost for each in (now, futures[week + weeks])
                        )
                        figures = np.array([*values, model.deviation(position, weeks / 52)])
                        yield name, SPREADS[spread], days[week].year, weeks, *(100 * figures)


def scores(rows: pd.DataFrame) -> pd.Series:
    before, after, deviation = rows["before"], rows["after"], rows["deviation"].clip(lower=1e-9)
    out_of_money = -before.abs() / deviation
    parts = {
        "variance": deviation**2,
        "square": (after - before) ** 2,
        # Bachelier's time value, and what the option paid with the intrinsic position hedged.
        "predicted": deviation * (norm.pdf(out_of_money) + out_of_money * norm.cdf(out_of_money)),
        "paid": after.clip(lower=0) - after * (before > 0),
        "count": 1,
    }
    years = pd.DataFrame(parts).groupby(rows["year"]).sum().to_numpy()
    drawn = np.random.default_rng(0).integers(len(years), size=(2000, len(years)))
    variance, square, predicted, paid, count = np.vstack([years.sum(axis=0), years[drawn].sum(axis=1)]).T
    figures = {"Move ÷ real": np.sqrt(variance / square), "Option": predicted / count, "Paid": paid / count}
    return pd.Series({name: f"{values[0]:.2f} ± {values[1:].std():.2f}" for name, values in figures.items()})


def main(first: str, last: str, *files: str) -> None:
    plant, start = load_scenario(Path(__file__).parents[1] / "data" / "backtest-plant.toml"), date.fromisoformat(first)
    series = match_series(plant, usable_series(read_prices(list(files))), {})
    days = period_dates(start, 52, (date.fromisoformat(last) - start).days // 7 + 1)
    rows = pd.DataFrame(
        outcomes(plant, Past(series, {}), days),
        columns=["setting", "spread", "year", "weeks", "before", "after", "deviation"],
    )
    table = rows.groupby(["setting", "spread"], sort=False).apply(scores)
    for figure in table:
        print(f"\n{figure}\n{table[figure].unstack(sort=False).to_string()}")
    beans = rows[(rows["spread"] == "Beans") & rows["setting"].isin(["Default", "--no-carry"])]
    for split in (beans["weeks"], pd.cut(beans["before"], [-np.inf, -20, -5, np.inf]).rename("¢/bu over the cost")):
        ratios = beans.groupby(["setting", split]).apply(scores)["Move ÷ real"]
        print(f"\nBeans, move ÷ real\n{ratios.unstack().to_string()}")


if __name__ == "__main__":
    main(*sys.argv[1:])

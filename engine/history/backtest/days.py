"""The days of a backtest, and what was known on each."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from ...base.errors import InputError
from ...scenario import Scenario, build_scenario, money_factor
from ..calibration.fitting import fit_scenario
from ..calibration.moving import STALE_DAYS, basis_for, input_basis, latest_prices, moved, period_dates
from ..calibration.quotes import Quotes, month_text, span_label
from ..choices import DAYS_A_YEAR, Settings, Terms
from .books import Future


def seasons(scenario: Scenario, series: Sequence[Quotes], terms: Terms) -> list[list[date]]:
    """The dates of each whole season. One's last day is the next one's first."""
    per_year = scenario.horizon.periods_per_year
    first: date = max(quotes.dates[0] for quotes in series).item()
    last = min(quotes.last_day for quotes in series)
    start = terms.start or first + timedelta(round(terms.calibration.years * DAYS_A_YEAR))
    end = min(terms.end or last, last)
    found: list[list[date]] = []
    if first < start <= end:
        # Starting on a trading day keeps weekly decisions off weekends.
        day = series[0].dates[np.searchsorted(series[0].dates, np.datetime64(start))].item()
        periods = 1 + max(1, round(terms.season_weeks * per_year / 52))
        while (days := period_dates(day, per_year, periods))[-1] <= end:
            found.append(days)
            day = days[-1]
    if not found:
        raise InputError(
            f"No season of {terms.season_weeks} weeks fits from {span_label(start, end)}. The prices run from "
            f"{span_label(first, last)}, and some must come before the start, to calibrate on. Change the dates, or "
            "shorten the season or the calibration window."
        )
    return found


@dataclass(frozen=True, eq=False)
class Day:
    """One day's market. `series` stop at that day, so whatever is computed from them cannot look ahead.

    `days` are the season's dates from today on, and `elapsed` counts the periods before them.
    """

    scenario: Scenario
    series: list[Quotes]
    days: Sequence[date]
    elapsed: int

    @classmethod
    def of(cls, scenario: Scenario, series: Sequence[Quotes], season: Sequence[date], elapsed: int) -> "Day":
        today = np.datetime64(season[elapsed])
        return cls(scenario, [quotes.between(quotes.dates[0], today) for quotes in series], season[elapsed:], elapsed)

    def cash(self) -> list[float]:
        """Today's prices with basis: of the input, and of each output's nearest contract."""
        today, prices = self.days[0], []
        for commodity, quotes in zip(self.scenario.commodities, self.series, strict=True):
            month, price = next(iter(latest_prices(quotes, today).items()))
            if commodity is self.scenario.input:
                basis = input_basis(self.scenario, today, self.elapsed)
            else:
                basis = basis_for(commodity, month, today, self.elapsed, self.scenario)
            prices.append((price + basis) * money_factor(commodity))
        return prices

    def futures(self) -> dict[Future, float]:
        """The price of every contract quoted, without basis."""
        return {
            (index, month_text(month)): price * money_factor(commodity)
            for index, (commodity, quotes) in enumerate(zip(self.scenario.commodities, self.series, strict=True))
            for month, price in quotes.curve(np.datetime64(self.days[0]), STALE_DAYS).items()
        }

    def plan(self, settings: Settings, stock: float) -> Scenario:
        """The rest of the season, calibrated to what is known. `stock` is what its limits are checked against."""
        data = moved(self.scenario, self.series, self.days, self.elapsed)[0]
        data["input"]["inventory"] = stock
        return fit_scenario(build_scenario(data), self.series, settings)[0]

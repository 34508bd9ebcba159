"""The days of a backtest, and what was known on each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...quotes.calendar import last_day
from ...scenario import Scenario, build_scenario, commodity_tables, money_factor, per_period, schedules_from
from ..calibration.basis import BasisFit, fit_basis
from ..calibration.cash import BasisHistory, Rolls
from ..calibration.fitting import fit_scenario
from ..calibration.moving import basis_for, latest_prices, moved, period_dates
from ..calibration.quotes import STALE_DAYS, Quotes, month_text, span_label
from ..choices import DAYS_A_YEAR, Settings, Terms
from .books import Future


class Past(NamedTuple):
    """All that happened, by the commodity's position: futures or spot prices, and the plant's own cash prices."""

    series: Mapping[int, Quotes]
    local: Mapping[int, BasisHistory]

    def real_basis(self, day: date) -> dict[int, float]:
        """With hindsight, for the books alone."""
        return {index: basis for index, each in self.local.items() if (basis := each.real(day)) is not None}


def seasons(scenario: Scenario, series: Mapping[int, Quotes], terms: Terms) -> list[list[date]]:
    """The dates of each whole season. One's last day is the next one's first."""
    per_year = scenario.horizon.periods_per_year
    first: date = max(quotes.dates[0] for quotes in series.values()).item()
    last = min(quotes.last_day for quotes in series.values())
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
    """One day's market. `series` and `local` stop at that day, so whatever is computed from them cannot look ahead.

    `days` are the season's dates from today on, and `elapsed` counts the periods before them. `local` has the cash
    prices that are known by then. Both go by the commodity's position.
    """

    scenario: Scenario
    settings: Settings
    series: Mapping[int, Quotes]
    local: Mapping[int, BasisHistory]
    days: Sequence[date]
    elapsed: int

    @classmethod
    def of(cls, scenario: Scenario, settings: Settings, past: Past, season: Sequence[date], elapsed: int) -> "Day":
        today = season[elapsed]
        series = {index: quotes.between(quotes.dates[0], today) for index, quotes in past.series.items()}
        local = {index: each.known(*settings.window(today, spot=True)) for index, each in past.local.items()}
        known = {index: each for index, each in local.items() if len(each.values)}
        return cls(scenario, settings, series, known, season[elapsed:], elapsed)

    def cash(self, basis: Mapping[int, float] | None = None) -> list[float]:
        """Each commodity's cash price today, as far as it is known, or with this basis (for a by-product, price)."""
        today, prices = self.days[0], []
        tables = commodity_tables(schedules_from(self.scenario, today, 2, self.elapsed))
        known = {index: path[0] for index, path in self._expected_basis.items()} | dict(basis or {})
        for index, (commodity, table) in enumerate(zip(self.scenario.commodities, tables, strict=True)):
            own = per_period(table["basis"], 1)[0]
            if index not in self.series:
                price = known.get(index, table["price"] + own)
            else:
                month, nearest = next(iter(latest_prices(self.series[index], today).items()))
                own += basis_for(commodity, month, today, self.elapsed, self.scenario) if index else 0.0
                price = nearest + known.get(index, own)
            prices.append(price * money_factor(commodity))
        return prices

    def futures(self) -> dict[Future, float]:
        """The price of every contract quoted, without basis."""
        return {
            (index, month_text(month)): price * money_factor(self.scenario.commodities[index])
            for index, quotes in self.series.items()
            for month, price in quotes.curve(np.datetime64(self.days[0]), STALE_DAYS).items()
        }

    def plan(self, stocks: Sequence[float]) -> Scenario:
        """The rest of the season, calibrated to what is known. `stocks` are what its limits are checked against."""
        data = moved(self.scenario, self.series, self.days, self.elapsed)[0]
        for index, table in enumerate(commodity_tables(data)):
            table["inventory"] = stocks[index]
            if path := self._expected_basis.get(index):
                table |= {"basis": path} if index in self.series else {"price": path[0], "basis": 0.0}
                table["rest_of_year"] = [row for row in table["rest_of_year"] if row["key"] != "basis"]
                table["contracts"] = [row | {"basis": 0.0} for row in table["contracts"]]
        return fit_scenario(build_scenario(data), self.series, self.settings, self._fits)[0]

    @cached_property
    def _fits(self) -> list[BasisFit | None]:
        positions = range(len(self.scenario.commodities))
        return [fit_basis(self.local[at]) if at in self.local and at in self.series else None for at in positions]

    @cached_property
    def _expected_basis(self) -> dict[int, list[float]]:
        """On each of the days. A by-product's price, or a basis with too short a history, stays as last known."""
        expected = {}
        for index, history in self.local.items():
            expected[index] = [float(history.values[-1])] * len(self.days)
            if fit := self._fits[index]:
                curve = latest_prices(self.series[index], self.days[0])
                last = np.array([last_day(month, self.series[index].commodity) for month in curve], "datetime64[D]")
                coming = Rolls(last[:-1] + 1, np.diff(list(curve.values())))
                expected[index] = fit.expected(np.array(self.days, "datetime64[D]"), coming).tolist()
        return expected

"""A walk-forward backtest: seasons that follow one another, and share nothing, so that they can run side by side."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date

import numpy as np

from ...base.errors import InputError
from ...base.parallel import Progress, no_progress, thread_count
from ...base.processes import in_processes
from ...quotes.calendar import date_label
from ...scenario import Scenario, build_scenario, commodity_tables, plain, schedules_from
from ..calibration.cash import match_cash
from ..calibration.quotes import Quotes
from ..calibration.sources import in_unit_of, match_series, with_basis_in_spot
from ..choices import Terms
from .days import Past, seasons
from .results import Results
from .season import Season

# Fewer periods are done before the processes have started.
_PERIODS_FOR_PROCESSES = 60
# A window ends with the last price, which may be some days old.
_SPARE_DAYS = 31


class Backtest:
    """`run` it, or `step` through it. It can be stopped and run again: `results` covers whatever is done."""

    def __init__(
        self,
        scenario: Scenario,
        series: Mapping[str, Quotes],
        terms: Terms,
        *,
        chosen: Mapping[str, str] | None = None,
        cash: Mapping[str, str] | None = None,
    ) -> None:
        """`chosen` and `cash` name the series of futures and of cash prices, as in a calibration."""
        self.terms, self.units, matched = terms, [], match_series(scenario, series, chosen or {})
        self.cash = match_cash(scenario.commodities, matched, series, cash or {}, scenario.currency_code)
        for index, quotes in matched.items():
            commodity = scenario.commodities[index]
            if commodity.contracts and (quotes.cash or not quotes.has_contracts):
                raise InputError(
                    f"{quotes.name} has no futures' contract months. A backtest commits and hedges in real contracts, "
                    "and a front-month series would book its roll jumps as profit. Add prices of "
                    f"{commodity.name} by contract."
                )
            # Its contracts will follow the calendar of the scenario's commodity.
            converted, reading = in_unit_of(quotes, commodity, scenario.currency_code)
            matched[index] = replace(converted, commodity=commodity.commodity)
            self.units.append(reading)
        self.past = Past(matched, {index: each for index, each in enumerate(self.cash.histories) if each})
        self.scenario, self.has_book = _as_run(with_basis_in_spot(scenario, matched), self.past), bool(scenario.book)
        self.seasons = seasons(scenario, matched, terms)
        self._walks = [
            Season(self.scenario, _needed(self.past, days, terms), terms, days, number)
            for number, days in enumerate(self.seasons, 1)
        ]
        self._stepping = threading.Lock()

    @property
    def progress(self) -> float:
        return sum(walk.elapsed for walk in self._walks) / sum(map(len, self.seasons))

    @property
    def finished(self) -> bool:
        return self._walks[-1].finished

    @property
    def outran_quotes(self) -> bool:
        return any(walk.outran_quotes for walk in self._walks)

    def results(self) -> Results:
        return Results(self.scenario, tuple(entry for walk in self._walks for entry in walk.entries))

    def step(self) -> None:
        """Do the next period for every policy, wholly or not at all."""
        with self._stepping:
            if left := self._left():
                self._walks[left[0].number - 1] = left[0].stepped()

    def run(self, progress: Progress = no_progress, processes: int | None = None) -> Results:
        """Do what is left. To stop, raise from `progress`: seasons under way in other processes are then lost.

        By default a long run has a process for each core. The results are the same with any number.
        """
        left = self._left()
        if processes is None:
            processes = thread_count() if sum(len(walk.days) for walk in left) >= _PERIODS_FOR_PROCESSES else 1

        def report(*_: object) -> None:
            done = [walk.entries[-1].day for walk in self._walks if walk.entries]
            progress(self.progress, f"Up to {date_label(done[-1])}" if done else "Starting")

        if processes > 1 and len(left) > 1:
            with closing(in_processes(Season.as_far_as_it_goes, left, report, processes=processes)) as walks:
                for walk in walks:
                    self._walks[walk.number - 1] = walk
                    report()
                    if not walk.finished:
                        # The step below meets the same refusal, and raises it.
                        break
        while not self.finished:
            self.step()
            report()
        return self.results()

    def _left(self) -> list[Season]:
        return [walk for walk in self._walks if not walk.finished]


def _as_run(scenario: Scenario, past: Past) -> Scenario:
    """With no book, its bids written out as basis, and that basis certain wherever there are no cash prices."""
    start = scenario.horizon.start_date
    data = schedules_from(scenario, start, scenario.horizon.periods) if start else plain(scenario) | {"book": {}}
    for index, table in enumerate(commodity_tables(data)):
        if index not in past.local:
            table |= {"basis_deviation": 0.0, "basis_half_life": None}
    return build_scenario(data)


def _needed(past: Past, days: Sequence[date], terms: Terms) -> Past:
    """Only the prices that a season can use, since they are copied to its process."""
    first = np.datetime64(min(terms.calibration.window(days[0], spot=spot)[0] for spot in (False, True))) - _SPARE_DAYS
    return past._replace(series={index: quotes.between(first, days[-1]) for index, quotes in past.series.items()})

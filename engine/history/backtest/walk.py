"""A walk-forward backtest: seasons that follow one another, and share nothing, so that they can run side by side."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import closing
from datetime import date

import numpy as np

from ...base.errors import InputError
from ...base.parallel import Progress, no_progress, thread_count
from ...base.processes import in_processes
from ...quotes.calendar import date_label
from ...scenario import Scenario
from ..calibration.quotes import Quotes
from ..calibration.sources import in_scenario_unit, match_series, with_basis_in_spot
from ..choices import Terms
from .days import seasons
from .results import Results
from .season import Season

# Fewer periods are done before the processes have started.
_PERIODS_FOR_PROCESSES = 60
# A window ends with the last price, which may be some days old.
_SPARE_DAYS = 31


class Backtest:
    """`run` it, or `step` through it. It can be stopped and run again: `results` covers whatever is done."""

    def __init__(
        self, scenario: Scenario, series: Mapping[str, Quotes], terms: Terms, *, chosen: Mapping[str, str] | None = None
    ) -> None:
        self.terms, self.series, self.units = terms, [], []
        for commodity, quotes in zip(scenario.commodities, match_series(scenario, series, chosen or {}), strict=True):
            if commodity.contracts and not quotes.has_contracts:
                raise InputError(
                    f"{quotes.name} has no contract months. A backtest commits and hedges in real contracts, and a "
                    "front-month series would book its roll jumps as profit. Add prices of "
                    f"{commodity.name} by contract."
                )
            converted, reading = in_scenario_unit(quotes, commodity, scenario)
            self.series.append(converted)
            self.units.append(reading)
        self.scenario = with_basis_in_spot(scenario, self.series)
        self.seasons = seasons(scenario, self.series, terms)
        self._walks = [
            Season(self.scenario, _needed(self.series, days, terms), terms, days, number)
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


def _needed(series: Sequence[Quotes], days: Sequence[date], terms: Terms) -> list[Quotes]:
    """Only the prices that a season can use, since they are copied to its process."""
    first = min(terms.calibration.window(days[0], spot=spot)[0] for spot in (False, True))
    return [quotes.between(np.datetime64(first) - _SPARE_DAYS, days[-1]) for quotes in series]

"""A walk-forward backtest: each period, calibrate and solve on what was known then, act, and book the cash."""

import copy
import threading
from collections.abc import Mapping
from dataclasses import replace

from ...base.errors import InputError
from ...quotes.calendar import date_label
from ...scenario import Scenario, to_problem, units_of
from ..calibration.quotes import Quotes
from ..calibration.sources import in_scenario_unit, match_series, with_basis_in_spot
from ..choices import Terms
from .books import Account, LogEntry
from .days import Day, seasons
from .orders import solve_orders
from .results import Results


class Backtest:
    """Call `step` until `finished`. Stopping is just not calling it again: `results` covers whatever is done."""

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
        self.outran_quotes = False
        self._steps = [(number, elapsed) for number, days in enumerate(self.seasons) for elapsed in range(len(days))]
        self._accounts: dict[str, Account] = {}
        self._done: list[list[LogEntry]] = []
        self._stepping = threading.Lock()

    @property
    def progress(self) -> float:
        return len(self._done) / len(self._steps)

    @property
    def finished(self) -> bool:
        return len(self._done) == len(self._steps)

    def results(self) -> Results:
        return Results(self.scenario, tuple(entry for entries in list(self._done) for entry in entries))

    def run(self) -> Results:
        while not self.finished:
            self.step()
        return self.results()

    def step(self) -> str:
        """Do the next period for every policy, wholly or not at all, and return its date in words."""
        with self._stepping:
            number, elapsed = self._steps[min(len(self._done), len(self._steps) - 1)]
            today = date_label(self.seasons[number][elapsed])
            if not self.finished:
                day = Day.of(self.scenario, self.series, self.seasons[number], elapsed)
                opening = [commodity.inventory for commodity in self.scenario.commodities]
                fresh = {policy: Account(list(opening)) for policy in self.terms.policies}
                accounts = copy.deepcopy(self._accounts) if elapsed else fresh
                try:
                    entries = self._trade(day, number + 1, accounts)
                except InputError as error:
                    raise InputError(f"The backtest cannot get past {today}. {error}") from None
                self._accounts, self._done = accounts, [*self._done, entries]
            return today

    def _trade(self, day: Day, season: int, accounts: dict[str, Account]) -> list[LogEntry]:
        cash, futures, opening, closing = day.cash(), day.futures(), not day.elapsed, len(day.days) == 1
        discount, entries = self.scenario.horizon.beta**day.elapsed, []
        lots = [units.lot_size for units in units_of(self.scenario).commodities]
        if not closing:
            plan = day.plan(self.terms.calibration, max(account.stocks[0] for account in accounts.values()))
            months = {(index, each.month) for index, item in enumerate(plan.commodities) for each in item.contracts}
            self.outran_quotes |= not months <= set(futures)
            plant, orders = to_problem(plan).plant, solve_orders(day, plan, accounts, self.terms)
        for policy, account in accounts.items():
            held, gain = account.value(cash), account.settle(futures)
            entry = LogEntry(day.days[0], season, policy, cash[0], discount, gain, opening, closing)
            if closing:
                flow, trades = account.sell_off(cash), account.trade_to({})
            else:
                own = orders[policy]
                flow = account.operate(plant, cash[0], own.buy, own.process, own.sales) - held * opening
                trades = account.trade_to(own.futures)
                entry = replace(entry, buy=own.buy, process=own.process, sales=own.sales)
                entry = replace(entry, expected=own.profit.mean - held, expected_error=own.profit.stderr)
            traded = sum(abs(round(each.traded / lot)) for each in trades if (lot := lots[each.commodity]))
            cost = self.terms.cost_per_lot * traded
            account.plant_cash += discount * flow
            account.futures_cash += discount * (gain - cost)
            unhedged = account.plant_cash + discount * account.value(cash)
            entry = replace(entry, stocks=tuple(account.stocks), cash_flow=flow, trades=trades, futures_cost=cost)
            entries.append(replace(entry, unhedged=unhedged, hedged=unhedged + account.futures_cash))
        return entries

"""One season of a backtest: each period, calibrate and solve on what was known then, act, and book the cash."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

from ...base.errors import InputError
from ...quotes.calendar import date_label
from ...scenario import Scenario, to_problem, units_of
from ..calibration.quotes import Quotes
from ..choices import Terms
from .books import Account, LogEntry
from .days import Day
from .orders import solve_orders


@dataclass(frozen=True, eq=False)
class Season:
    """As it stands once `elapsed` of its days are done. A step makes a new one, so a stop leaves nothing half done."""

    scenario: Scenario
    series: Sequence[Quotes]
    terms: Terms
    days: Sequence[date]
    number: int
    elapsed: int = 0
    accounts: dict[str, Account] = field(default_factory=dict)
    entries: tuple[LogEntry, ...] = ()
    outran_quotes: bool = False

    @property
    def finished(self) -> bool:
        return self.elapsed == len(self.days)

    def as_far_as_it_goes(self) -> "Season":
        """To its end, or to the day that is refused."""
        season = self
        with suppress(InputError):
            while not season.finished:
                season = season.stepped()
        return season

    def stepped(self) -> "Season":
        try:
            return self._traded(Day.of(self.scenario, self.series, self.days, self.elapsed))
        except InputError as error:
            raise InputError(f"The backtest cannot get past {date_label(self.days[self.elapsed])}. {error}") from None

    def _traded(self, day: Day) -> "Season":
        stocks, outran = [commodity.inventory for commodity in self.scenario.commodities], self.outran_quotes
        accounts = copy.deepcopy(self.accounts) or {policy: Account(list(stocks)) for policy in self.terms.policies}
        cash, futures, opening, closing = day.cash(), day.futures(), not day.elapsed, len(day.days) == 1
        discount, entries = self.scenario.horizon.beta**day.elapsed, []
        lots = [units.lot_size for units in units_of(self.scenario).commodities]
        if not closing:
            plan = day.plan(self.terms.calibration, max(account.stocks[0] for account in accounts.values()))
            months = {(index, each.month) for index, item in enumerate(plan.commodities) for each in item.contracts}
            outran |= not months <= set(futures)
            plant, orders = to_problem(plan).plant, solve_orders(day, plan, accounts, self.terms)
        for policy, account in accounts.items():
            held, gain = account.value(cash), account.settle(futures)
            entry = LogEntry(day.days[0], self.number, policy, cash[0], discount, gain, opening, closing)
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
        done = (*self.entries, *entries)
        return replace(self, elapsed=self.elapsed + 1, accounts=accounts, entries=done, outran_quotes=outran)

"""One season of a backtest: each period, calibrate and solve on what was known then, act, and book the cash."""

import copy
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from ...base.errors import InputError
from ...quotes.calendar import date_label
from ...scenario import Scenario, to_problem
from ..choices import Terms
from .books import Account, LogEntry
from .days import Day, Past
from .orders import backtest_rule, solve_orders


@dataclass(frozen=True, eq=False)
class Season:
    """As it stands once `elapsed` of its days are done. A step makes a new one, so a stop leaves nothing half done."""

    scenario: Scenario
    past: Past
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
            return self._traded(Day.of(self.scenario, self.terms.calibration, self.past, self.days, self.elapsed))
        except InputError as error:
            raise InputError(f"The backtest cannot get past {date_label(self.days[self.elapsed])}. {error}") from None

    def _traded(self, day: Day) -> "Season":
        stocks, outran = [commodity.inventory for commodity in self.scenario.commodities], self.outran_quotes
        accounts = copy.deepcopy(self.accounts) or {policy: Account(list(stocks)) for policy in self.terms.policies}
        futures, opening, closing = day.futures(), not day.elapsed, len(day.days) == 1
        # The plan sees only the first. A month's average is paid before it is known.
        known, cash = day.cash(), day.cash(self.past.real_basis(day.days[0]))
        rule, discount, entries = backtest_rule(self.scenario, self.terms), self.scenario.horizon.beta**day.elapsed, []
        if not closing:
            plan = day.plan(np.max([account.stocks for account in accounts.values()], axis=0).tolist())
            months = {(index, each.month) for index, item in enumerate(plan.commodities) for each in item.contracts}
            outran |= not months <= set(futures)
            plant, orders = to_problem(plan).plant, solve_orders(day, plan, accounts, self.terms)
        for policy, account in accounts.items():
            gain, bought, reckoned = account.settle(futures), account.value(cash) * opening, account.value(known)
            entry = LogEntry(day.days[0], self.number, policy, cash[0], discount, gain, opening, closing)
            if closing:
                flow, trades = account.sell_off(cash), account.trade_to({})
            else:
                own, made = orders[policy], orders[policy].decision
                real = zip(own.sales, cash[1:], known[1:], strict=True)
                sales = tuple(replace(sale, price=sale.price + paid - expected) for sale, paid, expected in real)
                flow = account.operate(plant, cash[0], made.buy - made.resell, made.process, sales) - bought
                trades, bands = account.trade_to(own.futures), tuple(each - reckoned for each in own.bands)
                entry = replace(entry, buy=made.buy, resell=made.resell, process=made.process, sales=sales, bands=bands)
                entry = replace(entry, expected=own.profit.mean - reckoned, expected_error=own.profit.stderr)
            traded = sum(abs(round(each.traded / lot)) for each in trades if (lot := rule.lot_sizes[each.commodity]))
            cost = rule.cost_per_lot * traded
            account.plant_cash += discount * flow
            account.futures_cash += discount * (gain - cost)
            unhedged = account.plant_cash + discount * account.value(cash)
            entry = replace(entry, stocks=tuple(account.stocks), cash_flow=flow, trades=trades, futures_cost=cost)
            entries.append(replace(entry, unhedged=unhedged, hedged=unhedged + account.futures_cash))
        done = (*self.entries, *entries)
        return replace(self, elapsed=self.elapsed + 1, accounts=accounts, entries=done, outran_quotes=outran)

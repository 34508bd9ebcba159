"""The walk through history: each period, calibrate and solve on what was known then, act, and book the cash."""

import copy
import threading
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from ...base.errors import InputError
from ...model.problem import Problem
from ...quotes.calendar import date_label
from ...scenario import Scenario, units_of
from ..calibration.quotes import Quotes
from ..calibration.sources import in_scenario_unit, match_series
from ..choices import Terms
from .books import Cash, Future, Hedge, Sale, Stock
from .days import Day, Plan, seasons
from .orders import Orders, solve_orders
from .record import Entry, Trade
from .results import Results

_UNQUOTED = (
    "On some days a season ran past the furthest contract quoted. Later months were then planned at its price and "
    "hedged in it, which makes predictions and hedges rougher. A shorter season avoids that."
)


@dataclass
class _Account:
    stock: Stock
    hedge: Hedge = field(default_factory=Hedge)


class Backtest:
    """Call `step` until `finished`. Stopping is just not calling it again: `results` covers whatever is done."""

    def __init__(
        self,
        scenario: Scenario,
        series: Mapping[str, Quotes],
        terms: Terms,
        *,
        chosen: Mapping[str, str] | None = None,
    ) -> None:
        self.scenario, self.terms = scenario, terms
        self._series, self.notes = _prepared(scenario, series, chosen or {})
        self.seasons = seasons(scenario, self._series, terms)
        self._steps = [(number, elapsed) for number, days in enumerate(self.seasons) for elapsed in range(len(days))]
        self._lots = [units.lot_size for units in units_of(scenario).commodities]
        self._accounts: dict[str, _Account] = {}
        self._done: list[list[Entry]] = []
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
                accounts = copy.deepcopy(self._accounts) if elapsed else {}
                try:
                    entries = self._trade(
                        Day.of(self.scenario, self._series, self.seasons[number], elapsed), number, accounts
                    )
                except InputError as error:
                    raise InputError(f"The backtest cannot get past {today}. {error}") from None
                self._accounts, self._done = accounts, [*self._done, entries]
            return today

    def _trade(self, day: Day, season: int, accounts: dict[str, _Account]) -> list[Entry]:
        cash, futures, plan = day.cash(), day.futures(), None
        discount, entries = self.scenario.horizon.beta**day.elapsed, []
        if len(day.days) > 1:
            most = max((account.stock.input for account in accounts.values()), default=self.scenario.input.inventory)
            plan = day.plan(self.terms.calibration, most)
            if plan.outruns_quotes and _UNQUOTED not in self.notes:
                self.notes.append(_UNQUOTED)
            if not day.elapsed:
                accounts |= {policy: _Account(Stock.bought(plan.problem.plant, cash)) for policy in self.terms.policies}
            problems = {policy: _with_stock(plan.problem, account.stock) for policy, account in accounts.items()}
            orders = solve_orders(problems, self.terms)
        for policy in self.terms.policies:
            stock, hedge = accounts[policy].stock, accounts[policy].hedge
            entry = Entry(day.days[0], season + 1, policy, cash.input, discount, hedge.settle(futures, discount))
            if plan:
                entry = _operated(replace(entry, opening=not day.elapsed), stock, orders[policy], plan, cash)
                trades = self._trades(hedge, self._lots_against(orders[policy], plan.hedges))
            else:
                entry = replace(entry, closing=True, cash_flow=stock.sell_off(cash, discount))
                trades = self._trades(hedge, {})
            cost = self.terms.cost_per_lot * sum(abs(trade.lots_traded or 0) for trade in trades)
            hedge.cash -= discount * cost
            unhedged = stock.cash + discount * stock.value(cash)
            entry = replace(entry, stocks=(stock.input, *stock.outputs), trades=trades, futures_cost=cost)
            entries.append(replace(entry, unhedged=unhedged, hedged=unhedged + hedge.cash))
        return entries

    def _lots_against(self, orders: Orders, hedges: list[Future | None]) -> dict[Future, float]:
        """The positions that offset the plan's exposure, in whole lots where the commodity has a lot size."""
        exposure: dict[Future, float] = defaultdict(float)
        for future, quantity in zip(hedges, orders.exposure, strict=True):
            if future:
                exposure[future] -= quantity
        for future, quantity in exposure.items():
            if lot := self._lots[future[0]]:
                exposure[future] = lot * round(quantity / lot)
        return {future: quantity for future, quantity in exposure.items() if quantity}

    def _trades(self, hedge: Hedge, wanted: dict[Future, float]) -> tuple[Trade, ...]:
        return tuple(
            Trade(*future, hedge.marks[future], wanted.get(future, 0.0), change, self._lots[future[0]])
            for future, change in hedge.trade_to(wanted).items()
        )


def _prepared(
    scenario: Scenario, series: Mapping[str, Quotes], chosen: Mapping[str, str]
) -> tuple[list[Quotes], list[str]]:
    """A series for each commodity, in the scenario's unit, and what had to be assumed."""
    prepared, notes = [], []
    matched = match_series(scenario, series, chosen)
    for commodity, units, quotes in zip(scenario.commodities, units_of(scenario).commodities, matched, strict=True):
        if commodity.contracts and not quotes.has_contracts:
            raise InputError(
                f"{quotes.name} has no contract months. A backtest commits and hedges in real contracts, and a "
                f"front-month series would book its roll jumps as profit. Add prices of {commodity.name} by contract."
            )
        converted, note = in_scenario_unit(quotes, commodity, scenario)
        prepared.append(converted)
        notes += [note] if note else []
        if not quotes.has_contracts:
            notes.append(f"{quotes.name} has no futures, so the hedge leaves {commodity.name} open.")
        elif units.lot_size is None:
            notes.append(f"{commodity.name} has no lot size, so it is hedged in any quantity and at no cost.")
        if count := int((quotes.prices <= 0).sum()):
            notes.append(f"{quotes.name} has {count:,} zero or negative prices. The last price above zero stands in.")
    return prepared, notes


def _with_stock(problem: Problem, stock: Stock) -> Problem:
    plant = problem.plant
    products = (replace(product, inventory=held) for product, held in zip(plant.products, stock.outputs, strict=True))
    return replace(problem, plant=replace(plant, inventory=stock.input, products=tuple(products)))


def _operated(entry: Entry, stock: Stock, orders: Orders, plan: Plan, cash: Cash) -> Entry:
    plant, sales, held = plan.problem.plant, [], stock.value(cash)
    for index, (quantity, contract) in enumerate(orders.commitments):
        product, forward = plant.products[index], plan.problem.market.outputs[index][contract]
        month = plan.scenario.outputs[index].contracts[contract].month or ""
        wait = 0 if product.prompt else forward.delivery_period - 1
        sales.append(Sale(quantity, month, forward.price + product.basis[contract], wait))
    flow = stock.operate(plant, cash, orders.buy, orders.process, sales, entry.discount)
    return replace(
        entry,
        buy=orders.buy,
        process=orders.process,
        sales=tuple(sales),
        cash_flow=flow - held * entry.opening,
        expected=orders.profit - held,
        expected_error=orders.stderr,
    )

"""The one simulator: follow a policy's rules along price paths, and book the real cash flows."""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import Flags, Floats, Singles
from ..base.kernel import kernel
from ..methods.decisions import Rule, act
from ..methods.dual_bound.pathwise import KnownPrices, Penalty
from ..model.case import Case
from ..model.cash import CashPrice
from ..model.recursion import integrate

_Pair = tuple[Floats, Floats]


class Run:
    """What a policy does from today's stocks. Arrays have a row for each period, and a column for each path.

    `stock` and `output_stock` are closing stocks, and `inflow` and `premium` are as in `Action`. `outflow`, `earnings`,
    `contracts` and `output_stock` are (periods, outputs, paths). `outflow` is all that leaves, booked or newly sold,
    and `earnings` is zero where nothing may be sold. `transfer` is (periods, tanks, paths).
    """

    def __init__(self, case: Case, paths: int, periods: int, rules: Iterable[Rule] = ()) -> None:
        self.case = case
        self.inflow, self.process, self.premium, self.stock = np.empty((4, periods, paths))
        self.outflow, self.earnings, self.output_stock = np.empty((3, periods, len(case.sales), paths))
        self.contracts = np.empty(self.outflow.shape, dtype=np.int64)
        self.transfer = np.empty((periods, len(case.tanks), paths))
        self._period = 0
        self._stock = np.full(paths, case.limits.inventory)
        self._output_stock = np.outer([sales.inventory for sales in case.sales], np.ones(paths))
        for rule in rules:
            self.follow(rule)

    def follow(self, rule: Rule) -> None:
        """Act in the next period."""
        t, tanks = self._period, list(self.case.tanks)
        action = act(self.case, t, rule, self._stock, self._output_stock[tanks])
        self.inflow[t], self.process[t], self.premium[t] = action.inflow, action.process, action.premium
        opening, closing = (self._stock, self._output_stock), (self.stock[t], self.output_stock[t])
        offers, sales = (rule.commit, rule.offers.earnings), (self.outflow[t], self.earnings[t])
        _update_stocks(opening, action.inflow, action.process, self.case.yields, offers, closing, sales)
        if tanks:
            self.outflow[t, tanks] -= action.kept
            self.output_stock[t, tanks], self.transfer[t] = action.kept, action.transfer
        self._stock, self._output_stock = closing
        self.contracts[t] = rule.offers.contracts
        self._period += 1

    def trades(self, paths: slice = slice(None)) -> tuple[Floats, Floats, Floats, Floats]:
        """Beyond the book: the input bought and resold, and each output sold and bought in."""
        booked = self.case.book.quantities[:, : len(self.inflow)].T[..., None]
        bought, sold = self.inflow[:, paths] - booked[:, 0], self.outflow[..., paths] - booked[:, 1:]
        return np.maximum(bought, 0), np.maximum(-bought, 0), np.maximum(sold, 0), np.maximum(-sold, 0)

    def closing_stocks(self, t: int) -> Floats:
        """(commodities, paths)."""
        return np.vstack([self.stock[t], self.output_stock[t]])

    def cash_flows(self, cash_prices: Floats) -> Floats:
        """Each decision period's cash in its own money, from S (periods, paths). Booked deliveries count at cash."""
        case, periods = self.case, len(self.inflow)
        holding = np.array([sales.holding_cost for sales in case.sales]) @ self.output_stock
        costs = cash_prices[:periods] * self.inflow + self.premium + case.processing_cost * self.process
        for output, sales in enumerate(case.sales):
            if (due := case.book.quantities[output + 1, :periods]).any():
                costs += sales.buy_in_premium * np.maximum(due[:, None] - self.outflow[:, output], 0)
        return (self.outflow * self.earnings).sum(axis=1) - costs - case.holding_cost * self.stock - holding

    def profit(self, prices: KnownPrices) -> Floats:
        """The discounted cash of the whole horizon, with what is left in the stores sold at its end."""
        worth = self.case.discount ** np.arange(self.case.steps + 1)
        profit = worth[:-1] @ self.cash_flows(prices.cash) + worth[-1] * prices.cash[-1] * self.stock[-1]
        for output, cash in prices.tanks.items():
            profit += worth[-1] * cash[-1] * self.output_stock[-1, output]
        return profit

    def charge(self, t: int, penalty: Penalty) -> Floats:
        """The penalty on the stocks carried out of period t, discounted to today."""
        floor = penalty.floor
        for output, slopes in penalty.tanks.items():
            floor = floor + integrate(self.case.tanks[output].grid.levels[t + 1], slopes, self.output_stock[t, output])
        charges, stocks = (floor, penalty.slopes, penalty.outputs), (self.stock[t], self.output_stock[t])
        return _charge(self.case.grid.levels[t + 1], *charges, *stocks, self.case.discount ** (t + 1))

    def exposures(self, prices: list[Floats]) -> Floats:
        """Pathwise deltas (rows, paths): how later cash moves with each of today's prices, the decisions held fixed.

        They are in units of each commodity, positive where the plan gains from a rise. Deliveries count at cash.
        """
        case, market = self.case, self.case.market
        money = np.zeros(prices[0].shape)
        self._add_cash_exposures(case.cash[0], [*-self.inflow, self.stock[-1]], prices, money)
        for output, sales in enumerate(case.sales):
            sold, contracts = self.outflow[:, output], self.contracts[:, output]
            if sales.prompt:
                self._add_cash_exposures(sales.cash, [*sold, self.output_stock[-1, output]], prices, money)
                continue
            first, last = contracts.min(axis=1), contracts.max(axis=1)
            for t in (np.flatnonzero(sold[1:].any(axis=1)) + 1).tolist():
                for contract in range(first[t], last[t] + 1):
                    row, worth = sales.contracts.rows[contract], case.discount**t * sales.scale[t, contract]
                    on_it = sold[t] if first[t] == last[t] else sold[t] * (contracts[t] == contract)
                    money[row] += worth * on_it * prices[t][row]
        return money / market.sizes(market.today)[:, None]

    def _add_cash_exposures(self, cash: CashPrice, sold: list[Floats], prices: list[Floats], money: Floats) -> None:
        """From the quantity `sold` at cash in each period. A contract also moves later cash through each roll."""
        fade, to_basis = self.case.market.spot_decay if cash.is_spot else 1.0, np.zeros(len(sold[0]))
        for t in range(self.case.steps, 0, -1):
            worth, row = self.case.discount**t, cash.rows[t]
            money[row] += worth * fade**t * sold[t] * prices[t][row]
            if cash.risk:
                if t < self.case.steps and (new := cash.rows[t + 1]) != row:
                    money[new] -= to_basis * prices[t][new]
                    money[row] += to_basis * prices[t][row]
                to_basis = worth * sold[t] + cash.risk.decay * to_basis
        if cash.risk:
            money[cash.risk.row] = to_basis


@kernel
def _update_stocks(
    opening: _Pair,
    buy: Floats,
    process: Floats,
    yields: Floats,
    offers: tuple[Flags, Floats],
    ends: _Pair,
    sales: _Pair,
) -> None:
    """Fill the closing stocks of input (paths) and outputs (outputs, paths), and what is sold and earned of each."""
    (stock, outputs), (commit, offered), (closing, closing_outputs), (sold, earnings) = opening, offers, ends, sales
    for path in range(len(stock)):
        closing[path] = stock[path] + buy[path] - process[path]
    for output in range(len(yields)):
        for path in range(len(stock)):
            made, sells = outputs[output, path] + yields[output] * process[path], commit[output, path]
            sold[output, path] = made if sells else 0.0
            closing_outputs[output, path] = 0.0 if sells else made
            earnings[output, path] = offered[output, path] if sells else 0.0


@kernel
def _charge(
    levels: Floats, floor: Floats, slopes: Singles, on_outputs: Floats, stock: Floats, outputs: Floats, worth: float
) -> Floats:
    """A `Penalty` on the closing `stock` (paths) and `outputs` (outputs, paths), times the discount `worth`."""
    total = integrate(levels, slopes, stock)
    for output in range(len(outputs)):
        for path in range(len(total)):
            total[path] += on_outputs[output, path] * outputs[output, path]
    for path in range(len(total)):
        total[path] = worth * (floor[path] + total[path])
    return total

"""The one simulator: follow a policy's rules along price paths, and book the real cash flows."""

from collections.abc import Iterable

import numpy as np

from ..base.arrays import Flags, Floats, Singles
from ..base.kernel import kernel
from ..methods.decisions import Rule, quantities
from ..methods.dual_bound.pathwise import Penalty
from ..model.case import Case
from ..model.recursion import integrate

_Pair = tuple[Floats, Floats]


class Run:
    """What a policy does from today's stocks. Arrays have a row for each period, and a column for each path.

    `stock` and `output_stock` are closing stocks. `sold`, `earnings`, `contracts` and `output_stock` are (periods,
    outputs, paths), and `earnings` is zero where nothing may be sold.
    """

    def __init__(self, case: Case, paths: int, periods: int, rules: Iterable[Rule] = ()) -> None:
        self.case = case
        self.buy, self.process, self.premium, self.stock = np.empty((4, periods, paths))
        self.sold, self.earnings, self.output_stock = np.empty((3, periods, len(case.sales), paths))
        self.contracts = np.empty(self.sold.shape, dtype=np.int64)
        self._period = 0
        self._stock = np.full(paths, case.limits.inventory)
        self._output_stock = np.outer([sales.inventory for sales in case.sales], np.ones(paths))
        for rule in rules:
            self.follow(rule)

    def follow(self, rule: Rule) -> None:
        """Act in the next period."""
        t = self._period
        self.buy[t], self.process[t], self.premium[t] = buy, process, _ = quantities(self.case, t, rule, self._stock)
        opening, closing = (self._stock, self._output_stock), (self.stock[t], self.output_stock[t])
        offers, sales = (rule.commit, rule.offers.earnings), (self.sold[t], self.earnings[t])
        _update_stocks(opening, buy, process, self.case.yields, offers, closing, sales)
        self._stock, self._output_stock = closing
        self.contracts[t] = rule.offers.contracts
        self._period += 1

    def cash_flows(self, cash_prices: Floats) -> Floats:
        """Each decision period's cash in its own money, from S (periods, paths)."""
        case = self.case
        holding = np.array([sales.holding_cost for sales in case.sales]) @ self.output_stock
        costs = cash_prices[: len(self.buy)] * self.buy + self.premium + case.processing_cost * self.process
        return (self.sold * self.earnings).sum(axis=1) - costs - case.holding_cost * self.stock - holding

    def profit(self, cash_prices: Floats) -> Floats:
        """The discounted cash of the whole horizon, with the leftover input sold at its end."""
        worth = self.case.discount ** np.arange(self.case.steps + 1)
        return worth[:-1] @ self.cash_flows(cash_prices) + worth[-1] * cash_prices[-1] * self.stock[-1]

    def charge(self, t: int, penalty: Penalty) -> Floats:
        """The penalty on the stocks carried out of period t, discounted to today."""
        charges, stocks = (penalty.floor, penalty.slopes, penalty.outputs), (self.stock[t], self.output_stock[t])
        return _charge(self.case.grid.levels[t + 1], *charges, *stocks, self.case.discount ** (t + 1))

    def exposures(self, prices: list[Floats]) -> Floats:
        """Pathwise deltas (rows, paths): how later cash moves with each of today's prices, the decisions held fixed.

        It is in units of each commodity, and positive where the plan gains from a rise.
        """
        case, market = self.case, self.case.market
        exposures = np.zeros(prices[0].shape)
        for t in range(1, case.steps + 1):
            worth, row = case.discount**t, market.input_row[t]
            sold = -self.buy[t] if t < case.steps else self.stock[-1]
            exposures[row] += worth * market.spot_decay**t * sold * prices[t][row]
        for output, sales in enumerate(case.sales):
            sold, contracts = self.sold[:, output], self.contracts[:, output]
            first, last = contracts.min(axis=1), contracts.max(axis=1)
            for t in (np.flatnonzero(sold[1:].any(axis=1)) + 1).tolist():
                for contract in range(first[t], last[t] + 1):
                    row, worth = sales.contracts.rows[contract], case.discount**t * sales.scale[t, contract]
                    on_it = sold[t] if first[t] == last[t] else sold[t] * (contracts[t] == contract)
                    exposures[row] += worth * on_it * prices[t][row]
        return exposures / market.today[:, None]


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

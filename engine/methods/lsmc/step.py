"""The regression's state variables for one period's step: a few *signals*.

The *primitives* are next period's expected prices, then each forward output's tails. A signal is a fixed weighted sum
of them, such as a margin or a calendar spread, so its loading on every price is known on every path.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Integers, Singles
from ...base.kernel import kernel
from ...model.case import Case
from .tails import TailModel, Tails

_NEAR_SPREADS = 3
_NEAR_STRETCHES = 2
_FAR_STRETCHES = 2


@dataclass(frozen=True)
class StepView:
    """A step on a set of paths. `primitives`, their `loadings` and the tails' values are known in
    period t. `Step.links` says what each row of `loadings` is.

    The rest have mean zero: the `shocks` to the log prices, the exact `returns`, and the `gains` that those
    returns bring each primitive through its loadings.
    """

    primitives: Singles
    loadings: Singles
    tails: dict[int, Tails]
    shocks: Singles
    returns: Singles
    gains: Singles


class Step:
    """The step from t to t + 1. `tails` holds the forward outputs that can still be committed after t.

    Each of `links` is a row of a view's loadings, the primitive whose loading it is, and the price that it is on.
    """

    def __init__(self, case: Case, t: int) -> None:
        market = case.market
        self.case, self.t = case, t
        self.live = live = int(market.live[t])
        self._later = np.arange(t + 1, case.steps + 1)
        self.tails = {
            output: TailModel(market, sales, t)
            for output, sales in enumerate(case.sales)
            if not sales.prompt and t + 1 < case.steps
        }
        self.tail_rows: dict[int, slice] = {}
        self._loading_rows: dict[int, slice] = {}
        self.size = self._loadings = live
        links = [np.tile(np.arange(live), (3, 1))]
        for output, model in self.tails.items():
            count = len(model.rows)
            tail, contract = np.nonzero(np.tri(count).T)
            links.append(np.array([self._loadings + tail * count + contract, self.size + tail, model.rows[contract]]))
            self.tail_rows[output] = slice(self.size, self.size + count)
            self._loading_rows[output] = slice(self._loadings, self._loadings + count**2)
            self.size += count
            self._loadings += count**2
        self.links = np.ascontiguousarray(np.hstack(links).T)

    def view(self, prices: Floats, shocks: Singles) -> StepView:
        live, paths = self.live, prices.shape[1]
        primitives = np.empty((self.size, paths), dtype=np.float32)
        loadings = np.empty((self._loadings, paths), dtype=np.float32)
        market = self.case.market
        primitives[:live] = market.next_mean(self.t, prices[:live])
        loadings[:live] = primitives[:live]
        loadings[market.basis_rows] = 1
        returns = market.returns(shocks)
        tails = {
            output: model(primitives, shocks, primitives[self.tail_rows[output]], loadings[self._loading_rows[output]])
            for output, model in self.tails.items()
        }
        return StepView(primitives, loadings, tails, shocks, returns, self.gains(loadings, returns))

    def gains(self, loadings: Singles, returns: Singles) -> Singles:
        """What these returns on the prices bring each primitive."""
        gains = np.empty((self.size, returns.shape[1]), dtype=np.float32)
        _add_gains(self.links, loadings, returns, gains)
        return gains

    def cash_gain(self, commodity: int, gains: Singles) -> Singles:
        """The innovation in a commodity's cash price, from the primitives' `gains`."""
        cash = self.case.cash[commodity]
        gain = gains[cash.rows[self.t + 1]]
        return gain + gains[cash.risk.row] if cash.risk else gain

    def on_prices(self, view: StepView, slopes: Singles) -> Singles:
        """The gain from a return of 1 on each price, for a value with these `slopes` (primitives, paths)."""
        money = np.zeros(view.shocks.shape, dtype=np.float32)
        _add_exposures(self.links, view.loadings, slopes, money)
        return money

    def output_signals(self, output: int) -> Floats:
        """What an output's value turns on: committing against keeping at the next few dates, then its price level."""
        model, first = self.tails[output], self.tail_rows[output].start
        choices = min(_NEAR_SPREADS, len(model.rows) - 1)
        weights = np.zeros((choices + 1, self.size))
        for choice in range(choices):
            weights[choice, model.rows[choice]] = model.scale[choice]
            weights[choice, first + choice + 1] = -1
        weights[-1, first] = 1
        return weights

    def input_signals(self) -> Floats:
        """What input stock's value turns on: next period's margin, calendar spreads, later margins, the price level."""
        case, later = self.case, self._later
        costs = self._cash(0, later)
        if len(later) == 1:
            return costs
        margins = self._revenues(later[:-1]) - costs[:-1]
        # A stretch is a run of periods with the same nearest contracts. The far ones are pooled.
        nearest = np.array([cash.rows for cash in case.cash])[:, later[:-1]]
        starts = np.flatnonzero(np.diff(nearest).any(axis=0)) + 1
        far = [group[0] for group in np.array_split(starts[_NEAR_STRETCHES:], _FAR_STRETCHES) if len(group)]
        later_margins = [stretch.mean(axis=0) for stretch in np.split(margins, [*starts[:_NEAR_STRETCHES], *far])[1:]]
        filling = [self._deviation(output + 1) for output in case.tanks]
        return np.vstack([margins[0], self._deviation(0), self._spreads(0), *later_margins, *filling, costs[0]])

    def tank_signals(self, output: int) -> Floats:
        """What a tank's stock turns on: its basis, the margin that fills it, calendar spreads, the price level."""
        first = self._later[:1]
        level = self._cash(output + 1, first)
        if len(self._later) == 1:
            return level
        margin = self._revenues(first) - self._cash(0, first)
        return np.vstack([self._deviation(output + 1), margin, self._spreads(output + 1), self._deviation(0), level])

    def _deviation(self, commodity: int) -> Floats:
        """Weights for a commodity's x, if it has one."""
        risk = self.case.cash[commodity].risk
        return np.eye(self.size)[[risk.row] if risk else []]

    def _spreads(self, commodity: int) -> Floats:
        """Weights for the next few contracts, and the last, over the nearest."""
        rows = self.case.cash[commodity].rows[self._later]
        rolls = np.flatnonzero(np.diff(rows)) + 1
        waits = np.union1d(rolls[:_NEAR_SPREADS], rolls[-1:])
        one_hot = np.eye(self.size)
        return self.case.discount ** waits[:, None] * one_hot[rows[waits]] - one_hot[rows[0]]

    def _cash(self, commodity: int, later: Integers) -> Floats:
        """Weights for a commodity's cash price in each later period, discounted to the next."""
        weights = np.zeros((len(later), self.size))
        weights[:, : self.live] = self.case.cash[commodity].loadings(self.t + 1, later)[:, : self.live]
        return weights * self.case.discount ** (later[:, None] - self.t - 1)

    def _revenues(self, later: Integers) -> Floats:
        """Weights for the value of the outputs from a unit processed in each later period."""
        weights = np.zeros((len(later), self.size))
        for output, sales in enumerate(self.case.sales):
            if sales.prompt:
                weights += sales.yield_ * self._cash(output + 1, later)
            else:
                dates = sales.contracts.commit_date[self.tails[output].open]
                weights[np.arange(len(later)), self.tail_rows[output].start + np.searchsorted(dates, later)] = (
                    sales.yield_
                )
        return weights


@kernel
def _add_gains(links: Integers, loadings: Singles, returns: Singles, gains: Singles) -> None:
    """Fill `gains` (primitives, paths) from `returns` (prices, paths). A primitive's links are next to one another."""
    for link in range(len(links)):
        loading, gain, change = loadings[links[link, 0]], gains[links[link, 1]], returns[links[link, 2]]
        if link == 0 or links[link, 1] != links[link - 1, 1]:
            for path in range(len(gain)):
                gain[path] = loading[path] * change[path]
        else:
            for path in range(len(gain)):
                gain[path] += loading[path] * change[path]


@kernel
def _add_exposures(links: Integers, loadings: Singles, slopes: Singles, money: Singles) -> None:
    """The transpose of `_add_gains`: add to `money` (prices, paths) from `slopes` (primitives, paths)."""
    for link in range(len(links)):
        loading, slope, total = loadings[links[link, 0]], slopes[links[link, 1]], money[links[link, 2]]
        for path in range(len(total)):
            total[path] += loading[path] * slope[path]

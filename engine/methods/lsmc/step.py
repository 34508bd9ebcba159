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
    """A step on a set of paths. `primitives`, their `loadings`, `expected_input` and the tails' values are known in
    period t. `Step.links` says what each row of `loadings` is.

    The rest have mean zero: the `shocks` to the log prices, the exact `returns`, and the `gains` that those
    returns bring each primitive through its loadings.
    """

    primitives: Singles
    loadings: Singles
    expected_input: Floats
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
        self.input_row = int(market.input_row[t + 1])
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
        self._half_variance = (np.diag(market.covariance)[:live, None] / 2).astype(np.float32)

    def view(self, prices: Floats, shocks: Singles) -> StepView:
        live, paths = self.live, prices.shape[1]
        primitives = np.empty((self.size, paths), dtype=np.float32)
        loadings = np.empty((self._loadings, paths), dtype=np.float32)
        expected_input = self.case.market.expected_input(self.t, np.array([self.t + 1]), prices)[0]
        primitives[:live] = prices[:live]
        primitives[self.input_row] = expected_input
        loadings[:live] = primitives[:live]
        returns = np.expm1(shocks - self._half_variance)
        tails = {
            output: model(primitives, shocks, primitives[self.tail_rows[output]], loadings[self._loading_rows[output]])
            for output, model in self.tails.items()
        }
        return StepView(primitives, loadings, expected_input, tails, shocks, returns, self.gains(loadings, returns))

    def gains(self, loadings: Singles, returns: Singles) -> Singles:
        """What these returns on the prices bring each primitive."""
        gains = np.empty((self.size, returns.shape[1]), dtype=np.float32)
        _add_gains(self.links, loadings, returns, gains)
        return gains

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
        case, market = self.case, self.case.market
        later = np.arange(self.t + 1, case.steps + 1)
        costs = self._costs(later)
        if len(later) == 1:
            return costs
        margins = self._revenues(later[:-1]) - costs[:-1]

        rolls = np.flatnonzero(np.diff(market.input_row[later])) + 1
        spreads = costs[np.union1d(rolls[:_NEAR_SPREADS], rolls[-1:])] - costs[0]
        # A stretch is a run of periods with the same nearest contracts. The far ones are pooled.
        nearest = np.array([market.input_row, *(sales.contracts.nearest for sales in case.sales)])[:, later[:-1]]
        starts = np.flatnonzero(np.diff(nearest).any(axis=0)) + 1
        far = [group[0] for group in np.array_split(starts[_NEAR_STRETCHES:], _FAR_STRETCHES) if len(group)]
        stretches = np.split(margins, [*starts[:_NEAR_STRETCHES], *far])[1:]
        return np.vstack([margins[0], spreads, *(stretch.mean(axis=0) for stretch in stretches), costs[0]])

    def _costs(self, later: Integers) -> Floats:
        """Weights for the input's price in each later period."""
        market, wait = self.case.market, later - self.t - 1
        weights = np.zeros((len(later), self.size))
        weights[np.arange(len(later)), market.input_row[later]] = (self.case.discount * market.spot_decay) ** wait
        return weights

    def _revenues(self, later: Integers) -> Floats:
        """Weights for the value of the outputs from a unit processed in each later period."""
        weights, each = np.zeros((len(later), self.size)), np.arange(len(later))
        for output, sales in enumerate(self.case.sales):
            if sales.prompt:
                weights[each, sales.contracts.nearest_row[later]] = sales.yield_ * self.case.discount ** (
                    later - self.t - 1
                )
            else:
                dates = sales.contracts.commit_date[self.tails[output].open]
                weights[each, self.tail_rows[output].start + np.searchsorted(dates, later)] = sales.yield_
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

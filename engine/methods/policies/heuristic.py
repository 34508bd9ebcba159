"""The paper's heuristic (EC.1 to EC.4): expectations that know the spot and the nearest forward, and nothing else.

Each output is valued on its own nearest contract. The input is valued on a lattice of its price and the composite of
the outputs, where each output stands at its expected price given the composite. It knows where the basis is
heading over one period, and keeps nothing in a tank.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ...base.arrays import Floats, Singles
from ...base.parallel import Progress, no_progress
from ...model.accuracy import Accuracy
from ...model.case import Case
from ...model.recursion import SlopeStep
from ..decisions import Rule, Values, rule_from_values
from ..dual_bound.pathwise import Penalties, Penalty
from ..lattice.factors import Composite, input_factor
from ..lattice.output import OutputValue
from ..lattice.plane import Lattice

# Stock cells times nodes, over all periods, at four bytes each. Larger problems get a coarser lattice.
_MOST_TABLE_ENTRIES = 48_000_000


class Heuristic:
    """Read-only once built, so threads may share it."""

    def __init__(self, case: Case, accuracy: Accuracy, progress: Progress = no_progress) -> None:
        self.case = case
        market, levels = case.market, case.grid.levels
        # The published penalty is defined for a spot price and one output, outside the cash market.
        cash_market = market.basis or case.tanks or case.book.quantities.any()
        self.is_published_model = market.spot is not None and len(case.sales) == 1 and not cash_market
        self._spot = input_factor(market)
        # A plant that makes nothing may still have stock to sell, and so prices to follow.
        mix = case.yields if case.yields.any() else np.ones_like(case.yields)
        self._composite = Composite(market, np.array([each.nearest_row for each in market.outputs]).T, mix)
        self._outputs = [OutputValue(case, sales) for sales in case.sales]
        covariance = self._composite.step_covariance(market.input_row)
        most_nodes = _MOST_TABLE_ENTRIES / case.grid.starts[-1]
        self.lattice = Lattice(self._spot, self._composite.factor, covariance, accuracy.lattice, most_nodes)

        # A table holds β E[Θ − S] of the next period, which is small and smooth. The carry is added in closed form.
        self._tables: dict[int, Singles] = {}
        self._steps: dict[int, SlopeStep] = {}
        for t in range(case.steps - 1, 0, -1):
            progress(1 - t / case.steps, "Building the heuristic's lattice")
            self._steps[t] = SlopeStep(case.limits, t, levels[t], levels[t + 1])
            x, y = self.lattice.planes[t].factors()
            edge = self._tables.get(t, self._no_table(t, len(x))) + self._carry(t, x)
            nearest = self._composite.expected_given(t, self._composite.rows[t], y)
            slopes = self._slopes(t, edge, self._worth(t, nearest), self._spot.price(t, x) + case.basis[t])
            self._tables[t - 1] = self.lattice.transition(t - 1).expect(slopes)
            self._tables[t - 1] *= np.float32(case.discount)

    def values(self, t: int, prices: Floats) -> Values:
        x = self._spot.of(t, prices[self.case.market.input_row[t]])
        if t in self._tables:
            edge = self.lattice.planes[t].interpolate(self._tables[t], x, self._composite.of(t, prices))
        else:
            edge = self._no_table(t, len(x))
        edge += self._carry(t, x)
        if risk := self.case.cash[0].risk:
            edge += (self.case.discount * risk.next_mean(t, prices) - prices[risk.row]).astype(np.float32)
        nearest = prices[self._composite.rows[t]]
        return Values(edge, np.array([each.keep(t, price) for each, price in zip(self._outputs, nearest, strict=True)]))

    def rule(self, t: int, prices: Floats) -> Rule:
        return rule_from_values(self.case, t, prices, self.values(t, prices))

    def penalty(self, t: int, prices: Floats, next_prices: Floats) -> Penalty:
        """EC.8: the next period's marginal values, less what the lattice expected of them.

        At an expiry its mean is not zero for a planner who looks at the next contract, so it proves no bound.
        """
        return self._penalty(t, prices, self.values(t, prices), next_prices, self._next_values(t, next_prices))

    def penalised_rules(self, prices: Sequence[Floats], penalties: Penalties) -> Iterator[Rule]:
        """Each period's rule along these paths, setting its penalty too. It looks each period up only once."""
        values: Values | None = self.values(0, prices[0])
        for t in range(self.case.steps):
            assert values is not None
            now, values = values, self._next_values(t, prices[t + 1])
            penalties[t] = self._penalty(t, prices[t], now, prices[t + 1], values)
            yield rule_from_values(self.case, t, prices[t], now)

    def _next_values(self, t: int, next_prices: Floats) -> Values | None:
        return self.values(t + 1, next_prices) if t + 1 < self.case.steps else None

    def _penalty(self, t: int, prices: Floats, now: Values, next_prices: Floats, then: Values | None) -> Penalty:
        case, later = self.case, t + 1
        cash, paths = case.cash_price(later, next_prices), prices.shape[1]
        if then:
            worth = self._worth(later, next_prices[self._composite.rows[later]])
            slopes = self._slopes(later, then.input_edge, worth, cash)
        else:
            worth, slopes = np.zeros(now.output_keep.shape), self._no_table(t, paths)
        slopes -= now.input_edge / np.float32(case.discount)
        slopes += (cash - (case.cash_price(t, prices) + case.holding_cost) / case.discount).astype(np.float32)

        outputs = np.zeros(worth.shape)
        for output, sales in enumerate(case.sales):
            if not sales.prompt:
                outputs[output] = worth[output] - (now.output_keep[output] + sales.holding_cost) / case.discount
        return Penalty(np.zeros(paths), slopes, outputs)

    def _no_table(self, t: int, points: int) -> Singles:
        """After the last decision, input is worth its price and no more."""
        return np.zeros((len(self.case.grid.widths[t + 1]), points), dtype=np.float32)

    def _carry(self, t: int, x: Floats) -> Singles:
        """The expected gain from holding a unit of input for one period and then selling it."""
        case, spot = self.case, self._spot
        later = spot.price(t + 1, spot.slope[t] * x + spot.noise[t] / 2) + case.basis[t + 1]
        return (case.discount * later - case.holding_cost - spot.price(t, x) - case.basis[t]).astype(np.float32)

    def _worth(self, t: int, nearest: Floats) -> Floats:
        return np.array([each.worth(t, price) for each, price in zip(self._outputs, nearest, strict=True)])

    def _slopes(self, t: int, edge: Singles, output_worth: Floats, cash_price: Floats) -> Singles:
        """Θ − S from W − S (EC.3 and EC.4)."""
        return self._steps[t](edge, self.case.net_value(output_worth) - cash_price, np.zeros(len(cash_price)))

"""One fitted step: the values that it gives a policy, and the penalty that it gives the bound.

With coefficients c on basis functions φ, the continuation value is c · E[φ], and the penalty is the martingale
increment c · (φ − E[φ]), whose mean is zero however poor the fit.

To keep them small, the targets leave out what is known without regression. A forward output's is its value less the
closed form. A store's are the value at the lowest stock and then the slope on each cell, all net of the stock at its
cash price.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Singles
from ...model.case import Case, Store
from ...model.recursion import force_falling
from ..decisions import Values
from ..dual_bound.pathwise import Penalty
from .basis_kernel import BasisValues
from .least_squares import Regression
from .step import Step, StepView

# The key of the input's regression; a forward output's or a tank's is the output's index.
INPUT = -1


def stores_of(case: Case) -> dict[int, Store]:
    """By the keys of their regressions."""
    return {INPUT: case.silo, **case.tanks}


@dataclass(frozen=True)
class Stage:
    step: Step
    regressions: dict[int, Regression]

    def regressors(self, view: StepView) -> dict[int, BasisValues]:
        return {key: regression.basis.evaluate(view) for key, regression in self.regressions.items()}

    def values(
        self, prices: Floats, view: StepView, regressors: dict[int, BasisValues]
    ) -> tuple[Values, dict[int, Floats]]:
        """The policy's values, and each store's worth if it closes on its lowest stock, net of that stock at cash."""
        case, t = self.step.case, self.step.t
        edges, at_floor = {}, {}
        for key, store in stores_of(self.step.case).items():
            later, carry = self.regressions[key].mean(regressors[key]), case.carry(t, prices, key + 1)
            edges[key] = np.float32(case.discount) * later[1:]
            edges[key] += carry.astype(np.float32)
            force_falling(edges[key])
            at_floor[key] = case.discount * later[0] + carry * store.grid.levels[t + 1][0]

        keep = np.empty((len(case.sales), prices.shape[1]))
        for output, sales in enumerate(case.sales):
            keep[output] = -np.inf if sales.prompt else -sales.holding_cost
            if output in view.tails:
                correction = self.regressions[output].mean(regressors[output])[0].astype(float)
                keep[output] += case.discount * (view.tails[output].values[0] + correction)
        return Values(edges.pop(INPUT), keep, edges), at_floor

    def penalty(self, view: StepView, regressors: dict[int, BasisValues]) -> Penalty:
        """The martingale part of next period's values. This uses up the regressors' realised values."""
        step, paths = self.step, view.shocks.shape[1]
        fitted = {key: regression.innovation(regressors[key]) for key, regression in self.regressions.items()}
        floor, slopes, outputs = np.zeros(paths), {}, np.zeros((len(step.case.sales), paths))
        for output, rows in step.tail_rows.items():
            outputs[output] = fitted[output][0] + view.tails[output].bend + view.gains[rows.start]
        for key, store in stores_of(self.step.case).items():
            price_gain = step.cash_gain(key + 1, view.gains)
            floor += fitted[key][0] + store.grid.levels[step.t + 1][0] * price_gain
            slopes[key] = fitted[key][1:] + price_gain
        return Penalty(floor, slopes.pop(INPUT), outputs, slopes)

    def exposures(self, view: StepView, regressors: dict[int, BasisValues], stocks: Floats) -> Singles:
        """What the plan's value gains from a return of 1 on each price over the step: (prices, paths).

        `stocks` (commodities, paths) are the closing stocks. The money is that of period t + 1.
        """
        step, held = self.step, stocks.astype(np.float32)
        slopes = np.zeros(view.primitives.shape, dtype=np.float32)
        for key, store in stores_of(self.step.case).items():
            levels, stock = store.grid.levels[step.t + 1].astype(np.float32), held[key + 1]
            mix = np.ones((len(levels), len(stock)), dtype=np.float32)
            np.clip(stock - levels[:-1, None], 0, np.diff(levels)[:, None], out=mix[1:])
            slopes += self.regressions[key].gradient(regressors[key], mix)
            slopes[[store.cash.rows[step.t + 1], *([store.cash.risk.row] if store.cash.risk else [])]] += stock
        for output, rows in step.tail_rows.items():
            slopes += self.regressions[output].gradient(regressors[output], held[output + 1 : output + 2])
            slopes[rows.start] += held[output + 1]
        return step.on_prices(view, slopes)

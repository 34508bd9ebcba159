"""One fitted step: the values that it gives a policy, and the penalty that it gives the bound.

With coefficients c on basis functions φ, the continuation value is c · E[φ], and the penalty is the martingale
increment c · (φ − E[φ]), whose mean is zero however poor the fit.

To keep them small, the targets leave out what is known without regression. An output's is its value less the closed
form. The input's are the value at the lowest stock and then the slope on each cell, all net of the stock at its cash
price.
"""

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Singles
from ...model.proxy_hedge import stand_ins
from ...model.recursion import force_falling
from ..decisions import Values
from ..dual_bound.pathwise import Penalty
from .basis_kernel import BasisValues
from .least_squares import Regression
from .step import Step, StepView

# The key of the input's regression; each forward output's is its index.
INPUT = -1


@dataclass(frozen=True)
class Stage:
    step: Step
    regressions: dict[int, Regression]

    def regressors(self, view: StepView) -> dict[int, BasisValues]:
        return {key: regression.basis.evaluate(view) for key, regression in self.regressions.items()}

    def values(self, prices: Floats, view: StepView, regressors: dict[int, BasisValues]) -> tuple[Values, Floats]:
        """The policy's values, and the worth of closing on the lowest stock, net of that stock at its cash price."""
        case, t = self.step.case, self.step.t
        later = self.regressions[INPUT].mean(regressors[INPUT])
        carry = (
            case.discount * (view.expected_input + case.basis[t + 1]) - case.holding_cost - case.cash_price(t, prices)
        )
        edge = np.float32(case.discount) * later[1:]
        edge += carry.astype(np.float32)
        force_falling(edge)

        keep = np.empty((len(case.sales), len(carry)))
        for output, sales in enumerate(case.sales):
            keep[output] = -np.inf if sales.prompt else -sales.holding_cost
            if output in view.tails:
                correction = self.regressions[output].mean(regressors[output])[0].astype(float)
                keep[output] += case.discount * (view.tails[output].values[0] + correction)
        return Values(edge, keep), case.discount * later[0] + carry * case.grid.levels[t + 1][0]

    def penalty(self, view: StepView, regressors: dict[int, BasisValues]) -> Penalty:
        """The martingale part of next period's values. This uses up the regressors' realised values."""
        innovations = {key: regression.innovation(regressors[key]) for key, regression in self.regressions.items()}
        for output, tails in view.tails.items():
            innovations[output] += tails.bend
        return self._with_closed_forms(innovations, view.gains)

    def hedgeable(self, view: StepView, regressors: dict[int, BasisValues]) -> Penalty:
        """The part of that martingale which futures positions, set in period t, pay or cost."""
        step, gains = self.step, view.gains
        if step.case.market.untraded:
            returns = stand_ins(step.case.market, step.t).astype(np.float32) @ view.returns
            gains = step.gains(view.loadings, returns)
        parts = {key: regression.first_order(regressors[key], gains) for key, regression in self.regressions.items()}
        return self._with_closed_forms(parts, gains)

    def _with_closed_forms(self, fitted: dict[int, Singles], gains: Singles) -> Penalty:
        step = self.step
        price_gain = gains[step.input_row]
        outputs = np.zeros((len(step.case.sales), len(price_gain)))
        for output, rows in step.tail_rows.items():
            outputs[output] = fitted[output][0] + gains[rows.start]
        floor = fitted[INPUT][0] + step.case.grid.levels[step.t + 1][0] * price_gain
        return Penalty(floor, fitted[INPUT][1:] + price_gain, outputs)

"""The inner problem of an information relaxation (Brown, Smith and Sun 2010; the paper's EC.5 to EC.7).

    optimum ≤ E max over plans of (cash flows − Σ penalty(t, stocks carried))      the whole path being known

This holds whenever each penalty has mean zero given all earlier prices.

Each forward output is a stopping problem of its own. The silo and the tanks are solved in `lagrangian.py`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ...base.arrays import Floats, Singles
from ...base.kernel import kernel
from ...model.case import Case, Store
from .lagrangian import RelaxedStores, StorePaths


@dataclass(frozen=True)
class Penalty:
    """What the step from t to t + 1 charges for the stocks carried over it, in the money of t + 1.

    `floor` (paths) is the charge at the lowest level of `grid.levels[t + 1]`, `slopes` (cells, paths) the charge for
    each further unit of input, and `outputs` (outputs, paths) the charge for each unit of forward output. `tanks`
    has slopes for each tank.
    """

    floor: Floats
    slopes: Singles
    outputs: Floats
    tanks: dict[int, Singles] = field(default_factory=dict)


class Penalties:
    """Every step's penalty on a set of paths: zero until set."""

    def __init__(self, case: Case, paths: int) -> None:
        self._case = case
        self.floor = np.zeros((case.steps, paths))
        self.slopes = np.zeros((case.grid.starts[-1], paths), dtype=np.float32)
        self.outputs = np.zeros((case.steps, len(case.sales), paths))
        self.tanks = {key: np.zeros((tank.grid.starts[-1], paths), np.float32) for key, tank in case.tanks.items()}

    def __setitem__(self, t: int, penalty: Penalty) -> None:
        own = self[t]
        own.floor[:], own.slopes[:], own.outputs[:] = penalty.floor, penalty.slopes, penalty.outputs
        for output, slopes in penalty.tanks.items():
            own.tanks[output][:] = slopes

    def __getitem__(self, t: int) -> Penalty:
        tanks = {output: self.tanks[output][tank.grid.cells(t + 1)] for output, tank in self._case.tanks.items()}
        return Penalty(self.floor[t], self.slopes[self._case.grid.cells(t + 1)], self.outputs[t], tanks)


@dataclass(frozen=True)
class KnownPrices:
    """S (N, paths); what selling each output earns (steps, outputs, paths); each tank's cash price (N, paths)."""

    cash: Floats
    sales: Floats
    tanks: dict[int, Floats]

    @classmethod
    def along(cls, case: Case, prices: Sequence[Floats]) -> Self:
        """From every period's price rows."""

        def cash(store: Store) -> Floats:
            return np.array([store.cash.at(t, now) for t, now in enumerate(prices)])

        sales = np.array([case.offers(t, prices[t]).earnings for t in range(case.steps)])
        return cls(cash(case.silo), sales, {output: cash(tank) for output, tank in case.tanks.items()})


class PathwiseProblem:
    """One case's inner problem, ready for any paths. It takes booked deliveries at cash, and leaves out their terms."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self._stores = RelaxedStores(case)

    def solve(
        self,
        prices: KnownPrices,
        penalties: Penalties | None,
        transfer: Floats | None = None,
        floor: Floats | None = None,
    ) -> Floats:
        """At least the optimum on each path. `transfer` is (steps, tanks, paths), and zero if not given.

        `floor` (paths) is what some plan is known to earn. With it, the transfer prices are improved where that pays.
        """
        case = self.case
        output_values = np.empty_like(prices.sales)
        charges = penalties.outputs if penalties else np.zeros_like(prices.sales)
        keeping_costs = np.array([np.inf if sales.prompt else sales.holding_cost for sales in case.sales])
        _value_outputs(prices.sales, charges, keeping_costs, case.discount, output_values)

        opening = [0 if output in case.tanks else sales.inventory for output, sales in enumerate(case.sales)]
        best = np.array(opening, dtype=float) @ output_values[0]
        if penalties:
            best -= case.discount ** np.arange(1, case.steps + 1) @ penalties.floor
        slopes = [penalties.slopes, *penalties.tanks.values()] if penalties else []
        stores = StorePaths([prices.cash, *prices.tanks.values()], case.net_value(output_values), slopes)
        transfer = np.zeros((case.steps, len(case.tanks), len(best))) if transfer is None else transfer
        return best + self._stores.bound(stores, transfer, None if floor is None else floor - best)


@kernel
def _value_outputs(sales: Floats, charges: Floats, keeping_costs: Floats, discount: float, values: Floats) -> None:
    """Optimal stopping: fill `values` from the `sales` and `charges` of a unit, all (steps, outputs, paths)."""
    steps, outputs, paths = sales.shape
    for output in range(outputs):
        later = np.zeros(paths)
        for t in range(steps - 1, -1, -1):
            for path in range(paths):
                keep = discount * (later[path] - charges[t, output, path]) - keeping_costs[output]
                later[path] = values[t, output, path] = max(sales[t, output, path], keep)

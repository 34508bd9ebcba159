"""The silo and the tanks on a known path, by Lagrangian relaxation with subgradient descent (Polyak's step).

A tank is tied to the silo by "filling = yield × the run". Relaxed, it fills as it likes and pays the plant a *transfer
price* λ over cash, so each store is a program of its own. Their sum is an upper bound at any λ, even one chosen path by
path, and the least found is kept:

    λ ← λ − step × (yield × run − filling)
"""

from typing import NamedTuple, Self

import numpy as np

from ...base.arrays import Floats, Integers, Singles
from ...model.case import Case
from .store_program import StoreProgram

_ROUNDS = 8
# A path is left alone once its bound is above a known plan by less than this share of the mean profit.
_CLOSE_ENOUGH = 5e-4
# Polyak's step is stretched at first, and shortened after each round that brings no gain.
_STRETCH, _SHORTENING = 1.5, 0.9


class StorePaths(NamedTuple):
    """For the silo and then each tank, `cash` prices (N, paths) and any penalty's `slopes` (cells, paths).

    `net` (steps, paths) is Δ − p.
    """

    cash: list[Floats]
    net: Floats
    slopes: list[Singles]

    def only(self, paths: Integers) -> Self:
        cash, slopes = [each.take(paths, 1) for each in self.cash], [each.take(paths, 1) for each in self.slopes]
        return self._replace(cash=cash, net=self.net.take(paths, axis=1), slopes=slopes)


class RelaxedStores:
    def __init__(self, case: Case) -> None:
        stores = [case.silo, *case.tanks.values()]
        self._programs = [StoreProgram(store, case.discount) for store in stores]
        self._inventories = np.array([store.limits.inventory for store in stores])
        self._yields = case.yields[list(case.tanks)]
        self._tolerance = 1e3 * case.limits.tolerance

    def bound(self, paths: StorePaths, transfer: Floats, floor: Floats | None) -> Floats:
        """From first `transfer` prices (steps, tanks, paths), improved if a plan is known to earn `floor` (paths)."""
        best = self._relaxed(paths, transfer)[0]
        if floor is None or not len(self._yields):
            return best
        slack = _CLOSE_ENOUGH * abs(floor.mean() - self._inventories @ [cash[0, 0] for cash in paths.cash])
        # In units of the input, every tank's mismatch weighs alike.
        per_input = np.where(self._yields > 0, self._yields, 1)[:, None]
        loose, stretch = np.flatnonzero(best - floor > slack), np.full(len(best), _STRETCH)
        transfer = transfer[..., loose]
        for round_ in range(_ROUNDS + 1):
            if not len(loose):
                break
            value, excess = self._relaxed(paths.only(loose), transfer, traced=round_ < _ROUNDS)
            stretch[loose] *= np.where((value < best[loose]) | (round_ == 0), 1, _SHORTENING)
            best[loose] = np.minimum(best[loose], value)
            gap, size = (best - floor)[loose], np.square(excess / per_input).sum(axis=(0, 1))
            going = (gap > slack) & (size > self._tolerance**2)
            step = (value - best[loose] + stretch[loose] * gap)[going] / size[going]
            loose, transfer = (
                loose[going],
                np.maximum(transfer[..., going] - step * excess[..., going] / per_input**2, 0),
            )
        return best

    def _relaxed(self, paths: StorePaths, transfer: Floats, traced: bool = False) -> tuple[Floats, Floats]:
        """The stores' optima together and, if `traced`, what the plant makes beyond what each tank takes."""
        flows, excess = np.zeros((2 * traced, *paths.net.shape)), np.zeros(transfer.shape)
        slopes = paths.slopes or [np.zeros((0, paths.net.shape[1]), dtype=np.float32)] * len(paths.cash)
        total = self._programs[0].solve(paths.cash[0], paths.net + self._yields @ transfer, slopes[0], flows)
        if traced:
            excess += self._yields[:, None] * flows[1][:, None]
        for tank, (program, cash) in enumerate(zip(self._programs[1:], paths.cash[1:], strict=True)):
            total += program.solve(
                np.vstack([cash[:-1] + transfer[:, tank], cash[-1]]), cash[:-1], slopes[tank + 1], flows
            )
            if traced:
                excess[:, tank] -= flows[0]
        return total, excess

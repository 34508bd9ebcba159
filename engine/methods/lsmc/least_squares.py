"""Least squares over chunks of paths."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ...base.arrays import Singles
from .basis_functions import Basis, Columns

# Just above the rounding of a single-precision Gram matrix whose columns are near 1.
_RIDGE = 2e-6


@dataclass(frozen=True)
class Regression:
    """Fitted coefficients (targets, columns) on a basis."""

    basis: Basis
    coefficients: Singles

    def mean(self, columns: Columns) -> Singles:
        """Each target's conditional expectation: (targets, paths)."""
        return self.coefficients[:, : len(columns.expected)] @ columns.expected

    def surprise(self, columns: Columns) -> Singles:
        """Each target's martingale part. This uses up `columns.realised`."""
        columns.realised[: len(columns.expected)] -= columns.expected
        return self.coefficients @ columns.realised

    def first_order(self, columns: Columns, gains: Singles) -> Singles:
        return self.basis.first_order(self.coefficients, columns, gains)


def moments(columns: Columns, targets: Singles) -> tuple[Singles, Singles]:
    """One chunk's share of the normal equations."""
    return columns.realised @ columns.realised.T, columns.realised @ targets.T


def solve(basis: Basis, shares: list[tuple[Singles, Singles]], centre: Singles) -> Regression:
    """The ridge solution, for targets from which `centre` (targets, 1) was taken."""
    gram, right = (np.sum(parts, axis=0, dtype=float) for parts in zip(*shares, strict=True))
    ridge = np.full(len(gram), _RIDGE * gram[0, 0])
    ridge[0] = 0
    for stiffness in 10.0 ** np.arange(7):
        _, solution, failed = lapack.dposv(gram + np.diag(stiffness * ridge), right)
        if not failed and np.isfinite(solution).all():
            solution[0] += centre[:, 0]
            return Regression(basis, np.ascontiguousarray(solution.T, dtype=np.float32))
    raise ArithmeticError("The regression has no finite solution.")

"""Ridge regression by the normal equations, (ΦΦᵀ + λI) c = Φ y, summed over chunks of paths."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ...base.arrays import Singles
from .basis_functions import Basis
from .basis_kernel import BasisValues

# Just above the rounding of a single-precision Gram matrix whose regressors are near 1.
_RIDGE = 2e-6


@dataclass(frozen=True)
class Regression:
    """Fitted coefficients (targets, regressors) on a basis."""

    basis: Basis
    coefficients: Singles

    def mean(self, regressors: BasisValues) -> Singles:
        """Each target's conditional expectation: (targets, paths)."""
        return self.coefficients[:, : len(regressors.expected)] @ regressors.expected

    def innovation(self, regressors: BasisValues) -> Singles:
        """Each target's martingale part. This uses up `regressors.realised`."""
        regressors.realised[: len(regressors.expected)] -= regressors.expected
        return self.coefficients @ regressors.realised

    def gradient(self, regressors: BasisValues, mix: Singles) -> Singles:
        return self.basis.gradient(self.coefficients, regressors, mix)


def moments(regressors: BasisValues, targets: Singles) -> tuple[Singles, Singles]:
    """One chunk's share of the normal equations."""
    return regressors.realised @ regressors.realised.T, regressors.realised @ targets.T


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

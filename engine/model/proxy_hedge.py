"""The minimum-variance cross hedge, weights = Σ⁻¹ cov, of a price with no futures: a spot, or an unlisted output."""

import numpy as np

from ..base.arrays import Floats
from .prices import PriceModel


def stand_ins(market: PriceModel, t: int) -> Floats:
    """Row i is the money in each live contract that best tracks one unit of money in price i over the step from t.

    A traded contract tracks itself. Any other price is tracked by the closest month of each traded commodity. More
    months would track a little better, with large opposing positions. Nothing tracks a basis.
    """
    live = market.live[t]
    weights = np.eye(live)
    weights[market.basis_rows] = 0
    for row, delivery in market.untraded:
        if row < live:
            weights[row, row] = 0
            rows = [
                curve.rows[max(np.abs(curve.delivery - delivery).argmin(), curve.nearest[t])] for curve in market.traded
            ]
            if rows:
                among, with_own = market.covariance[np.ix_(rows, rows)], market.covariance[rows, row]
                weights[row, rows] = np.linalg.lstsq(among, with_own, rcond=1e-6)[0]
    return weights

"""Standing futures in for a spot price, which cannot be traded."""

import numpy as np

from ..compute.arrays import Floats
from .model import PriceModel


def spot_hedge(market: PriceModel, t: int) -> Floats:
    """The money in each live contract that best tracks one unit of money in the spot over the step from t.

    Only each output's nearest contract is used. Later ones would track a little better, with large opposing positions.
    """
    weights = np.zeros(market.live[t])
    if market.spot:
        rows = [contracts.nearest_row[t] for contracts in market.outputs]
        weights[rows] = np.linalg.lstsq(market.covariance[np.ix_(rows, rows)], market.covariance[rows, 0], rcond=1e-6)[
            0
        ]
    return weights

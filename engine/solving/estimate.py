"""A simulated figure with its standard error."""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A mean over simulated paths, and its standard error."""

    mean: float
    stderr: float


def estimate(samples: Floats) -> Estimate:
    """From one value a path. Antithetic paths are not independent, so each pair counts once."""
    pairs = (samples[::2].astype(float) + samples[1::2]) / 2
    return Estimate(float(pairs.mean()), float(np.std(pairs - pairs[0], ddof=1) / np.sqrt(len(pairs))))

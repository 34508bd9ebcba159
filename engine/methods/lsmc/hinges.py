"""Knot placement for the hinge basis, max(0, a · z + b): locally weighted linear fits to the decision boundaries.

Next period's values are smooth but for kinks where a decision flips. The regression does best with hinges laid along
those very kinks, so they are located on a pilot set of paths. More hinges, turned a little from those, take up the
curvature that later kinks leave behind.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats, Singles

# A kink is located from this share of the paths, those nearest to it, and only if enough lie on each side.
_NEAR_SHARE = 0.2
_LEAST_SIDE = 0.01
_AXIS_OFFSETS = np.array([-1.0, 0.0, 1.0])
_FURTHEST_OFFSET = 2.2
_SOFTNESS = 0.45


class Hinges(NamedTuple):
    """Hinge i is max(0, directions[i] · z + offsets[i]) of the standardised signals z, blurred by `softness[i]`."""

    directions: Singles
    offsets: Singles
    softness: Singles


def standardise(signals: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """The matrix that makes centred signals (signals, paths) orthonormal, and each signal as a direction after it.

    A signal is dropped if the earlier ones explain it to within the rounding of prices of these `sizes`.
    """
    covariance = signals @ signals.T / signals.shape[1]
    transform = np.zeros((0, len(signals)))
    for index, unit in enumerate(np.eye(len(signals))):
        new = unit - (transform @ covariance[index]) @ transform
        variance = new @ covariance @ new
        if variance > max(1e-6 * covariance[index, index], (1e-5 * sizes[index]) ** 2):
            transform = np.vstack([transform, new / np.sqrt(variance)])
    return transform, _unit(covariance @ transform.T)


def place_hinges(z: Floats, axes: Floats, kinks: Singles, count: int, seed: int) -> Hinges:
    """About `count` hinges on standardised signals z (signals, paths). Each row of `kinks` is zero along a kink."""
    dimensions = len(z)
    if not dimensions:
        return Hinges(np.zeros((0, 0), np.float32), np.zeros(0, np.float32), np.zeros(0, np.float32))
    rng = np.random.Generator(np.random.SFC64(seed))
    # Fewer signals need fewer hinges.
    count = min(count, count * (dimensions + 1) // 8, 16 * dimensions**2)
    normals, crossings = _locate(z, kinks, count // 6, rng)

    extra = max(count - 2 * len(normals) - len(_AXIS_OFFSETS) * len(axes), 0)
    pool = np.vstack([normals, normals, axes])
    first, second = pool[rng.integers(len(pool), size=(2, extra))]
    jitter = _unit(rng.standard_normal((extra, dimensions)))
    turned = _unit(first + 0.5 * rng.standard_normal((extra, 1)) * second + 0.1 * jitter)
    even = rng.permutation(np.linspace(-1, 1, extra))

    directions = np.vstack([normals, normals, np.repeat(axes, len(_AXIS_OFFSETS), axis=0), turned])
    offsets = np.concatenate(
        [crossings, crossings, np.tile(_AXIS_OFFSETS, len(axes)), _FURTHEST_OFFSET * (0.6 * even + 0.4 * even**3)]
    )
    softness = np.concatenate([np.zeros(len(normals)), np.full(len(offsets) - len(normals) - extra, _SOFTNESS)])
    softness = np.append(softness, 2 * _SOFTNESS * rng.random(extra))
    # Beside the linear terms a hinge may face either way. Facing outward keeps the regressors small and apart.
    outward = np.where(offsets > 0, -1, 1)
    return Hinges(
        (directions * outward[:, None]).astype(np.float32),
        (offsets * outward).astype(np.float32),
        softness.astype(np.float32),
    )


def _locate(z: Floats, kinks: Singles, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Planes that touch the kinks, as unit normals and offsets. A curved kink gets several, along its length."""
    above, below = (kinks > 0).mean(axis=1), (kinks < 0).mean(axis=1)
    crossed = np.flatnonzero(np.minimum(above, below) >= _LEAST_SIDE)
    if not len(crossed):
        return np.zeros((0, len(z))), np.zeros(0)
    heights = kinks[crossed[np.linspace(0, len(crossed) - 1, min(count, 3 * len(crossed))).round().astype(int)]]
    rank = int(_NEAR_SHARE * heights.shape[1])
    distances = np.abs(heights)
    reach = np.maximum(np.partition(distances, rank)[:, rank], 1e-3 * distances.mean(axis=1))
    leanings = rng.standard_normal((len(heights), len(z))) * np.where(np.arange(len(z)) < 3, 1, 0.3)
    weights = np.exp(_unit(leanings) @ z - np.minimum(distances / reach[:, None], 8) ** 2 / 2)

    terms = np.vstack([np.ones(z.shape[1]), z])
    size = len(terms)
    grams = (weights @ (terms[:, None] * terms).reshape(size * size, -1).T).reshape(-1, size, size)
    planes = np.linalg.solve(grams + 1e-3 * np.eye(size), ((weights * heights) @ terms.T)[:, :, None])[:, :, 0]
    steepness = np.linalg.norm(planes[:, 1:], axis=1) + 1e-300
    return planes[:, 1:] / steepness[:, None], np.clip(planes[:, 0] / steepness, -4, 4)


def _unit(vectors: Floats) -> Floats:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)

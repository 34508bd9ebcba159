"""Bachelier's option formula, to single precision and free of library calls, so that kernels vectorise it."""

import math
from collections.abc import Callable

import numpy as np

from ...base.kernel import inlined

# Beyond this many standard deviations both tails are below single precision.
_REACH = np.float32(5.6)
_TO_UNIT = np.float32(2 / _REACH)
_ZERO, _ONE, _TINY = np.float32(0), np.float32(1), np.float32(1e-30)


def _eighth_root_series(function: Callable[[float], float]) -> tuple[np.float32, ...]:
    """A tail's eighth root is so smooth that nine terms give the tail within 4e-7."""
    nodes = np.polynomial.chebyshev.chebpts1(64)
    root = np.array([function((node + 1) / float(_TO_UNIT)) for node in nodes]) ** (1 / 8)
    return tuple(np.polyfit(nodes, root, 8, w=root**7 + 1e-3).astype(np.float32))


def _upper_tail(z: float) -> float:
    return math.erfc(z / math.sqrt(2)) / 2


_TAIL = _eighth_root_series(_upper_tail)
_LOSS = _eighth_root_series(lambda z: math.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * _upper_tail(z))


@inlined
def _tail_at(c: tuple[np.float32, ...], mean: np.float32, deviation: np.float32) -> np.float32:
    x = min(abs(mean) / (deviation + _TINY), _REACH) * _TO_UNIT - _ONE
    root = (((((((c[0] * x + c[1]) * x + c[2]) * x + c[3]) * x + c[4]) * x + c[5]) * x + c[6]) * x + c[7]) * x + c[8]
    root *= root
    root *= root
    return root * root


@inlined
def positive_part(mean: np.float32, deviation: np.float32) -> np.float32:
    """E max(X, 0) for a normal X."""
    return max(mean, _ZERO) + deviation * _tail_at(_LOSS, mean, deviation)


@inlined
def chance_positive(mean: np.float32, deviation: np.float32) -> np.float32:
    """P(X > 0) for a normal X, which is also the slope of `positive_part` in the mean."""
    tail = _tail_at(_TAIL, mean, deviation)
    return _ONE - tail if mean > _ZERO else tail

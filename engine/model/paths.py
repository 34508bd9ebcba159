"""Exact simulation of price paths, with antithetic variates and common random numbers.

Paths come in blocks, each with its own random stream. A block depends on the seed, its purpose and its number alone,
so two scenarios on the same contracts share their random numbers, whatever the plant or the thread count.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache

import numpy as np

from ..base.arrays import Floats, Singles
from ..base.kernel import kernel
from .prices import PriceModel
from .problem import Market

BLOCK = 512
# Passing a stream to a kernel holds the interpreter lock for long.
_DRAWS_AT_ONCE = 12
_LEAST_CHUNK_BLOCKS, _MOST_CHUNK_BLOCKS = 2, 8
_MOST_CHUNK_NUMBERS = 64_000_000
# The chunks of one standard solve are kept, if they are small: 48 MB each at most.
_CHUNKS_KEPT = 4
_MOST_PRICES_KEPT = 4_000_000


class Purpose(IntEnum):
    """Keeps the paths that score a policy apart from those that it was fitted on."""

    FITTING = 0
    SCORING = 1
    GRID = 2


@dataclass(frozen=True)
class Snapshot:
    """One period on a set of paths. Paths 2i and 2i + 1 are an antithetic pair.

    `prices` is (live, paths). `shocks` has the same shape, and holds the innovations in the logarithms that lead to the
    next period: nothing that decides in this period may read it.
    """

    t: int
    prices: Floats
    shocks: Singles


def walk(model: PriceModel, seed: int, purpose: Purpose, blocks: range, spread: float = 0.0) -> Iterator[Snapshot]:
    """Each period in turn. The paths start from today's prices, scattered by `spread` periods' worth of shocks."""
    streams = [np.random.Generator(np.random.SFC64([seed, purpose, block])) for block in blocks]
    factor = model.factor.astype(np.float32)
    drift = -np.diag(model.covariance) / 2

    normals = _normals(streams, [len(drift)] * bool(spread) + model.live.tolist())

    def draw(live: int) -> Singles:
        return factor[:live, :live] @ next(normals)

    logs = np.zeros((len(drift), len(blocks) * BLOCK))
    if spread:
        scatter = np.sqrt(np.diag(model.covariance_over(spread)) / np.maximum(np.diag(model.covariance), 1e-300))
        logs += scatter[:, None] * draw(len(drift))
    # An x is a level and not a logarithm, so it is carried apart.
    basis, basis_rows = logs[model.basis_rows].copy(), model.basis_rows
    drift[basis_rows] = 0
    for t, live in enumerate(model.live):
        centre = model.today[:live] * np.exp(t * drift[:live])
        if model.spot and t:
            centre[0] = np.exp(model.spot_centre[t])
        logs = logs[:live]
        logs[basis_rows] = 0
        prices, shocks = np.exp(logs) * centre[:, None], draw(live)
        prices[basis_rows] = basis
        yield Snapshot(t, prices, shocks)
        logs[0] *= model.spot_decay
        logs += shocks
        if model.basis and t + 1 < model.periods:
            basis = np.array([each.next_mean(t, prices) for each in model.basis.values()]) + shocks[basis_rows]


def _normals(streams: list[np.random.Generator], counts: list[int]) -> Iterator[Singles]:
    """Standard normals (count, paths), for each count in turn."""
    for first in range(0, len(counts), _DRAWS_AT_ONCE):
        ends = np.cumsum(counts[first : first + _DRAWS_AT_ONCE])
        normals = np.empty((ends[-1], len(streams) * BLOCK), dtype=np.float32)
        for index, stream in enumerate(streams):
            _fill_antithetic(stream, normals, index * BLOCK)
        yield from np.split(normals, ends[:-1])


def chunks_of(paths: int, rows: int) -> list[range]:
    """The blocks of each chunk, for work that holds so many numbers a path.

    Large chunks leave the threads the least Python to queue for. So there are two, unless memory calls for more.
    """
    blocks = paths // BLOCK
    size = max(min(blocks // 2, _MOST_CHUNK_BLOCKS, _MOST_CHUNK_NUMBERS // (rows * BLOCK)), _LEAST_CHUNK_BLOCKS)
    count = -(-blocks // size)
    count = min(count + count % 2, blocks // _LEAST_CHUNK_BLOCKS)
    return [range(blocks * index // count, blocks * (index + 1) // count) for index in range(count)]


def remembered_walk(
    model: PriceModel, seed: int, purpose: Purpose, blocks: range, spread: float = 0.0
) -> Iterable[Snapshot]:
    """`walk`, shared with recent solves in the same market, so a plant edit draws no new prices. Read only."""
    if model.live.sum() * len(blocks) * BLOCK > _MOST_PRICES_KEPT:
        return walk(model, seed, purpose, blocks, spread)
    return _kept_walk(model.description, seed, purpose, blocks, spread)


@lru_cache(maxsize=_CHUNKS_KEPT)
def _kept_walk(market: Market, seed: int, purpose: Purpose, blocks: range, spread: float) -> tuple[Snapshot, ...]:
    return tuple(walk(PriceModel(market), seed, purpose, blocks, spread))


@kernel
def _fill_antithetic(stream: np.random.Generator, normals: Singles, start: int) -> None:
    """Fill one block of `normals` (rows, paths), from path `start`."""
    for row in range(normals.shape[0]):
        for path in range(start, start + BLOCK, 2):
            draw = stream.standard_normal()
            normals[row, path] = draw
            normals[row, path + 1] = -draw

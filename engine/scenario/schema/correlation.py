"""Correlation matrices: expanding the short form, explaining an impossible one, and finding the nearest valid one."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .tables import ScenarioTables, delivery_period

Array = NDArray[np.float64]

# A singular matrix written to six decimals can have an eigenvalue this far below zero for each of its rows.
_ROUNDING = 5e-7
# Written to three decimals, a valid matrix can become impossible. One that is this near a valid one is mended.
_MENDABLE = 1e-3


@dataclass(frozen=True)
class CorrelationChange:
    row: int
    column: int
    before: float
    after: float


@dataclass(frozen=True)
class NearestCorrelation:
    """A valid matrix and the entries above the diagonal that moved, the largest move first."""

    matrix: tuple[tuple[float, ...], ...]
    changes: tuple[CorrelationChange, ...]


def price_labels(scenario: ScenarioTables) -> tuple[str, ...]:
    """A distinct name for each row of the full matrix, such as "Oil Mar 2027"."""
    labels: list[str] = []
    for commodity in (scenario.commodities[index] for index in scenario.correlated):
        for name in [contract.name for contract in commodity.contracts] or ["spot"]:
            label = f"{commodity.name} {name}"
            numbered = (f"{label} ({count})" for count in itertools.count(2))
            labels.append(next(text for text in itertools.chain([label], numbered) if text not in labels))
    return tuple(labels)


def price_positions(scenario: ScenarioTables) -> tuple[NDArray[np.intp], Array]:
    """For each row of the full matrix, its commodity's index and its years to delivery (0 for the spot)."""
    horizon = scenario.horizon
    rows = [
        (index, (period - 1) / horizon.periods_per_year)
        for index in scenario.correlated
        for period in [delivery_period(horizon, contract) for contract in scenario.commodities[index].contracts] or [1]
    ]
    return np.array([row[0] for row in rows]), np.array([row[1] for row in rows])


def correlation_matrix(scenario: ScenarioTables) -> Array:
    """The full matrix, in the order of `price_labels`.

    The short form expands to ρ(commodity, commodity) × exp(−decay × years between deliveries). That is an entrywise
    product of two valid matrices, so it is always valid.
    """
    given = scenario.correlation
    if given.matrix is not None:
        return _tidy(np.array(given.matrix))
    owner, years = price_positions(scenario)
    fade = np.exp(-(given.maturity_decay or 0.0) * np.abs(years[:, None] - years))
    rows = np.searchsorted(scenario.correlated, owner)
    return _tidy(np.array(given.commodities))[np.ix_(rows, rows)] * fade


def _tidy(matrix: Array) -> Array:
    matrix = (matrix + matrix.T) / 2
    np.fill_diagonal(matrix, 1.0)
    return matrix


def _is_possible(matrix: Array) -> bool:
    return bool(np.linalg.eigvalsh(matrix)[0] >= -_ROUNDING * len(matrix))


def correlation_fault(matrix: ArrayLike, labels: Sequence[str]) -> str | None:
    """Why no prices can have these correlations, in plain words; None for a valid square matrix."""
    values = np.asarray(matrix, dtype=float)
    if not np.all(np.abs(values) <= 1 + 1e-9):
        return "Every correlation must be a number from -1 to 1."
    worst = int(np.argmax(np.abs(np.diag(values) - 1)))
    if abs(values[worst, worst] - 1) > 1e-9:
        return f"The correlation of {labels[worst]} with itself is {values[worst, worst]:g}. Set the diagonal to 1."
    row, column = divmod(int(np.argmax(np.abs(values - values.T))), len(values))
    if abs(values[row, column] - values[column, row]) > 1e-9:
        return (
            f"The matrix is not symmetric: {labels[row]} with {labels[column]} is {values[row, column]:g} in row "
            f"{row + 1} but {values[column, row]:g} in row {column + 1}. Make the two equal."
        )
    if _is_possible(values) or rounding_repair(values):
        return None
    return (
        f"These correlations cannot all hold at once (the matrix is not positive semidefinite). "
        f"{_contradiction(values, labels)} Change them, or take the nearest valid matrix on the Prices page."
    )


def rounding_repair(matrix: Array) -> NearestCorrelation | None:
    """The valid matrix to use in place of one that only rounding has made impossible; None for any other."""
    if _is_possible(matrix) or np.linalg.eigvalsh(matrix)[0] < -_MENDABLE * len(matrix):
        return None
    return _near_enough(tuple(map(tuple, matrix.tolist())))


@lru_cache(maxsize=16)
def _near_enough(rows: tuple[tuple[float, ...], ...]) -> NearestCorrelation | None:
    nearest = nearest_correlation(rows)
    return nearest if nearest.changes and np.abs(np.subtract(nearest.matrix, rows)).max() <= _MENDABLE else None


def _contradiction(matrix: Array, labels: Sequence[str]) -> str:
    trios = np.array(list(itertools.combinations(range(len(matrix)), 3)))
    lowest = np.linalg.eigvalsh(matrix[trios[:, :, None], trios[:, None, :]])[:, 0]
    if lowest.min() >= -3 * _ROUNDING:
        weights = np.abs(np.linalg.eigh(matrix)[1][:, 0])
        first, second, third = (labels[index] for index in sorted(np.argsort(-weights)[:3]))
        return f"No three prices clash alone; those most involved are {first}, {second} and {third}."
    # Blame the weakest link: the two strong ones are what the planner is likely to be sure of.
    a, b, pivot = min(itertools.permutations(trios[np.argmin(lowest)]), key=lambda t: abs(matrix[t[0], t[1]]))
    left, right = matrix[pivot, a], matrix[pivot, b]
    slack = np.sqrt(max((1 - left**2) * (1 - right**2), 0.0))
    return (
        f"If {labels[pivot]} moves with {labels[a]} at {left:g} and with {labels[b]} at {right:g}, then "
        f"{labels[a]} with {labels[b]} must lie between {left * right - slack:.3f} and {left * right + slack:.3f}, "
        f"but it is {matrix[a, b]:g}."
    )


def nearest_correlation(matrix: ArrayLike) -> NearestCorrelation:
    """The valid matrix nearest in least squares, to six decimals, by Higham's (2002) alternating projections."""
    given = _tidy(np.array(matrix, dtype=float))
    nearest = given if _is_possible(given) else np.round(_project(given), 6)
    changes = [
        CorrelationChange(row, column, float(given[row, column]), float(nearest[row, column]))
        for row, column in itertools.combinations(range(len(given)), 2)
        if abs(nearest[row, column] - given[row, column]) > _ROUNDING
    ]
    changes.sort(key=lambda change: -abs(change.after - change.before))
    return NearestCorrelation(tuple(map(tuple, nearest.tolist())), tuple(changes))


def _project(matrix: Array) -> Array:
    correction = np.zeros_like(matrix)
    for _ in range(500):
        shifted = matrix - correction
        values, vectors = np.linalg.eigh(shifted)
        possible = (vectors * np.maximum(values, 0)) @ vectors.T
        correction = possible - shifted
        matrix = _tidy(possible)
        if np.abs(np.diag(possible) - 1).max() < 1e-9:
            break
    # Rescaling keeps the result valid even if the loop ran out.
    scale = np.sqrt(np.diag(possible))
    return _tidy(np.clip(possible / np.outer(scale, scale), -1, 1))

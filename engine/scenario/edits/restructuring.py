"""Rebuilding a scenario whose contracts have changed, so that its correlation matrix follows them."""

from collections.abc import Sequence

import numpy as np

from ..schema.correlation import Array, correlation_matrix, nearest_correlation, price_positions
from ..schema.model import Data, Scenario, build_scenario, build_table

# For a matrix that holds no two maturities of one commodity to measure it from: about what grain futures show.
_USUAL_DECAY = 0.05

# For each row of a new matrix, the row of the old one that it continues, or None for a new price.
Origins = Sequence[int | None]


def matrix_rows(scenario: Scenario) -> list[list[int]]:
    """Each commodity's rows in the full matrix."""
    owner = price_positions(scenario)[0]
    return [np.flatnonzero(owner == index).tolist() for index in range(len(scenario.commodities))]


def short_form(scenario: Scenario) -> tuple[Array, float]:
    """Correlations between commodities and a maturity decay: the scenario's own, or fitted to its matrix.

    Every commodity has a row here, and a by-product's is tied to nothing.
    """
    if scenario.correlation.commodities is not None:
        between = np.eye(len(scenario.commodities))
        between[np.ix_(scenario.correlated, scenario.correlated)] = scenario.correlation.commodities
        return between, scenario.correlation.maturity_decay or 0.0
    matrix = correlation_matrix(scenario)
    owner, years = price_positions(scenario)
    apart = np.abs(years[:, None] - years)
    pairs = (owner[:, None] == owner) & (apart > 0)
    decay = _USUAL_DECAY
    if pairs.any():
        decay = float(-np.log(np.maximum(matrix[pairs], 0.01)) @ apart[pairs] / (apart[pairs] @ apart[pairs]))
    fade, member = np.exp(-decay * apart), np.eye(len(scenario.commodities))[owner]
    weight = np.maximum(member.T @ fade**2 @ member, 1e-12)
    between = np.clip(member.T @ (matrix * fade) @ member / weight, -1, 1)
    return np.array(nearest_correlation(np.round(between, 4)).matrix), round(decay, 4) + 0.0


def rebuild(old: Scenario, data: Data, origins: Origins, between: Array | None = None, shift: int = 0) -> Scenario:
    """The scenario in `data`, with the old one's correlations for every price that it keeps.

    `between` gives the correlations between commodities if those have changed; new ones must come last. `shift` is
    how many periods later the new scenario starts.
    """
    fitted, decay = short_form(old)
    between = fitted if between is None else between
    moving = [0, *(index for index, table in enumerate(data["outputs"], start=1) if table.get("price") is None)]
    basis = {"basis": data["correlation"].get("basis")}
    short = {"commodities": between[np.ix_(moving, moving)].tolist(), "maturity_decay": decay or None, **basis}
    new = build_table(Scenario, {**data, "correlation": short}, ())
    if old.correlation.matrix is None:
        return new
    matrix = correlation_matrix(old)
    added = [row for row, origin in enumerate(origins) if origin is None]
    if added:
        (old_owner, old_years), (owner, years) = price_positions(old), price_positions(new)
        owner = np.concatenate([old_owner, owner[added]])
        years = np.concatenate([old_years, years[added] + shift / old.horizon.periods_per_year])
        matrix = _extended(matrix, between[np.ix_(owner, owner)] * np.exp(-decay * np.abs(years[:, None] - years)))
    appended = iter(range(len(matrix) - len(added), len(matrix)))
    order = [next(appended) if origin is None else origin for origin in origins]
    # Dropping rows tightens the rounding allowance, and rounding new ones uses some up.
    valid = nearest_correlation(matrix[np.ix_(order, order)]).matrix
    return build_scenario({**data, "correlation": {"matrix": valid, **basis}})


def _extended(known: Array, model: Array) -> Array:
    """`known` with further rows, each tied to the known prices as it is in `model`.

    A new price is its regression on the known ones under `model`, plus the residual. That is a real random variable,
    so the result is valid, and no known entry moves.
    """
    count = len(known)
    slopes = model[count:, :count] @ np.linalg.pinv(model[:count, :count], rcond=1e-5, hermitian=True)
    variance = slopes @ known @ slopes.T + model[count:, count:] - slopes @ model[:count, count:]
    scale = np.sqrt(np.maximum(np.diag(variance), 1e-12))
    cross = np.round(slopes @ known / scale[:, None], 6)
    return np.clip(np.block([[known, cross.T], [cross, np.round(variance / np.outer(scale, scale), 6)]]), -1, 1)

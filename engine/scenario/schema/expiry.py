"""Opening a scenario whose contracts the calendar has overtaken."""

import numpy as np

from ...quotes import calendar
from .correlation import price_positions
from .declarations import KeyPath, rewritten
from .tables import Contract, Horizon, ScenarioTables, commit_deadline, commodity_path, delivery_period
from .values import MAX_CONTRACTS


def with_expired_aside(scenario: ScenarioTables) -> ScenarioTables:
    """A copy whose expired months have gone from `contracts` to `expired`, and from the correlation matrix.

    A curve that has nothing else is left to be refused. Nothing is checked.
    """
    horizon, start, matrix = scenario.horizon, scenario.horizon.start_date, scenario.correlation.matrix
    every = [contract for commodity in scenario.commodities for contract in commodity.contracts]
    if start is None or max(len(every), len(scenario.outputs)) > MAX_CONTRACTS:
        return scenario
    if not all(contract.delivery_period or commit_deadline(contract) for contract in every):
        return scenario
    if any(output.price and output.contracts for output in scenario.outputs):
        return scenario
    changes: list[tuple[KeyPath, object]] = []
    owner, rows = price_positions(scenario)[0], []
    for index, commodity in enumerate(scenario.commodities):
        own = list(zip(np.flatnonzero(owner == index).tolist(), commodity.contracts, strict=False))
        if own and (following := _following(own[-1][1], horizon)):
            own.append((own[-1][0], following))
        live = [(row, c) for row, c in own if c.commit_date or delivery_period(horizon, c) >= 2] or own
        gone = [contract for row, contract in own if (row, contract) not in live]
        rows += [row for row, _ in live] or np.flatnonzero(owner == index).tolist()
        path = commodity_path(index)
        changes += [
            ((*path, "contracts"), tuple(c for _, c in live)),
            ((*path, "expired"), (*commodity.expired, *gone)),
        ]
    if matrix and {len(matrix), *map(len, matrix)} == {len(owner)}:
        changes.append((("correlation", "matrix"), tuple(tuple(matrix[i][j] for j in rows) for i in rows)))
    return rewritten(scenario, changes)


def _following(last: Contract, horizon: Horizon) -> Contract | None:
    """The next month at the same price, if a curve ends too soon only because it expires before first notice.

    Files may count on first notice for every commodity, and must still open.
    """
    if last.month and delivery_period(horizon, last) < horizon.periods <= delivery_period(
        horizon, last.traded_as(None)
    ):
        month = calendar.add_months(calendar.month_start(last.month), 1).isoformat()[:7]
        return last.model_copy(update={"month": month, "name": calendar.month_label(month)})
    return None

"""The shocks that are not a plain change in percent."""

from ..base.errors import InputError
from ..scenario import Scenario, edit, tidy, with_outage


def shut_from_today(scenario: Scenario, periods: int) -> Scenario:
    """No processing for so many periods, or to the end of the plan if that comes first."""
    return with_outage(scenario, 1, min(periods, scenario.horizon.periods - 1))


def more_storage(scenario: Scenario, share: float) -> Scenario:
    storage = scenario.plant.storage_capacity
    if not storage:
        state = "has no limit" if storage is None else "is zero"
        raise InputError(f"Storage {state}, so a percentage adds nothing. Set the capacity on the Plant page.")
    return edit(scenario, {"plant.storage_capacity": tidy(storage * (1 + share))})

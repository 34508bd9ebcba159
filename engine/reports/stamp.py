"""What every export says of itself, as a file may be mailed on without the screen that it came from."""

from dataclasses import dataclass, replace

import pandas as pd

from ..scenario import Scenario, differences, scenario_warnings, units_of
from .csv_file import flat_table

STAMP_HEADERS = ("Report", "Plant", "Plan date", "Warnings")


@dataclass(frozen=True)
class Stamp:
    """`day` is an ISO date, or "Week 1" for a plan without dates."""

    plant: str
    day: str
    warnings: tuple[str, ...]

    def also(self, *warnings: str | None) -> "Stamp":
        """With any further warnings that are not None."""
        return replace(self, warnings=(*self.warnings, *filter(None, warnings)))


def stamp_of(scenario: Scenario, base: Scenario | None = None) -> Stamp:
    """With the scenario's own warnings, after that of a what-if where it differs from a pinned `base`."""
    day = str(scenario.horizon.start_date or units_of(scenario).period_labels[0])
    own = (warning.message for warning in scenario_warnings(scenario))
    return Stamp(scenario.name, day, ()).also(what_if_warning(scenario, base), *own)


def what_if_warning(scenario: Scenario, base: Scenario | None) -> str | None:
    if not base or not (changed := differences(base, scenario)):
        return None
    more = f" and {len(changed) - 1:,} more" * (len(changed) > 1)
    return f"This is a what-if, not an order. It differs from the pinned base case in: {changed[0].label}{more}."


def stamped(frame: pd.DataFrame, name: str, stamp: Stamp) -> pd.DataFrame:
    """The table with `STAMP_HEADERS` last. Title rows would break programs that read it, and go with the first sort."""
    table = flat_table(frame)
    for header, text in zip(STAMP_HEADERS, (name, stamp.plant, stamp.day, " ".join(stamp.warnings)), strict=True):
        table.insert(table.shape[1], header, text, allow_duplicates=True)
    return table

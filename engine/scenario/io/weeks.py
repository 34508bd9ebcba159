"""Each plant's earlier plans, kept by their dates as ordinary scenario files in the data folder."""

import contextlib
import hashlib
from pathlib import Path

from ...base.errors import InputError, ScenarioError
from ...base.file_names import file_name
from ...base.folders import data_folder, why_unwritten, write_whole
from ..review.freshness import quoted_prices
from ..schema.model import Scenario
from .files import dump_scenario, load_scenario

MOST_PLANS = 60


def is_priced(scenario: Scenario) -> bool:
    """False for a plan that has moved on and been given no price since: a step on the way, and not a week's plan."""
    prices = (price for index in scenario.correlated for _, price in quoted_prices(scenario, index))
    start = scenario.horizon.start_date
    return any(price.quoted_period is None and (price.quoted or start) == start for price in prices)


def keep_plan(scenario: Scenario) -> None:
    """In place of any of the same name and day. One without a date or prices is not kept. The oldest go."""
    if not (scenario.horizon.start_date and is_priced(scenario)):
        return
    folder = _folder(scenario)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        write_whole({folder / f"{scenario.horizon.start_date}.toml": dump_scenario(scenario).encode()})
    except OSError as error:
        raise InputError(
            f"This plan is not kept for next week's comparison. Cannot write to {folder}: {why_unwritten(error)}. "
            "Mend that, or set CRUSHPLAN_HOME to a folder that you may write to."
        ) from None
    for path in _kept(scenario)[MOST_PLANS:]:
        with contextlib.suppress(OSError):
            path.unlink()


def earlier_plan(scenario: Scenario) -> Scenario | None:
    """The latest that has this name and an earlier day, and can still be read."""
    start = scenario.horizon.start_date
    for path in _kept(scenario):
        if start and path.stem < start.isoformat():
            with contextlib.suppress(ScenarioError):
                return load_scenario(path)
    return None


def _kept(scenario: Scenario) -> list[Path]:
    """The latest first."""
    try:
        return sorted(_folder(scenario).glob("????-??-??.toml"), reverse=True)
    except OSError:
        return []


def _folder(scenario: Scenario) -> Path:
    """Names that differ only in what a file's name cannot hold still get a folder each."""
    name = scenario.name.strip().casefold()
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return data_folder() / "weeks" / file_name(name[:30], digest)

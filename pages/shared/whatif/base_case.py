"""The pinned base case. It is kept with the tab's unsaved work, so a refresh finds it again."""

import contextlib

from engine.errors import InputError
from engine.scenario import Scenario, dump_scenario, parse_scenario
from pages.shared import state

_NOTE = "base case"


def pinned() -> Scenario | None:
    if text := state.recall(_NOTE):
        with contextlib.suppress(InputError):
            return parse_scenario(text)
    return None


def pin(scenario: Scenario | None) -> None:
    """None unpins."""
    state.remember(_NOTE, dump_scenario(scenario) if scenario else None)

"""The base case that a what-if is compared with. It is kept with the tab's unsaved work, so a refresh finds it again.

One that the planner pins stays until unpinned. One that a shock pins lasts only as long as that what-if.
"""

import contextlib

from engine.base.errors import InputError
from engine.scenario import Scenario, dump_scenario, parse_scenario
from pages.session import state
from pages.session.workspace import SHOCKED_FROM, Edit

_NOTE = "base case"


def pinned() -> Scenario | None:
    if text := state.recall(_NOTE) or state.recall(SHOCKED_FROM):
        with contextlib.suppress(InputError):
            return parse_scenario(text)
    return None


def pin(scenario: Scenario | None) -> None:
    """None unpins."""
    state.remember(SHOCKED_FROM, None)
    state.remember(_NOTE, dump_scenario(scenario) if scenario else None)


def shock(edit: Edit) -> None:
    """Make the edit, or raise `InputError`. With no base yet, what it starts from becomes the base."""
    before = state.scenario()
    state.apply(edit)
    if pinned() is None and state.scenario() != before:
        state.remember(SHOCKED_FROM, dump_scenario(before))

"""One browser tab's work: its scenario, its undo history and its refused edits. Free of Streamlit."""

import contextlib
import os
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from engine.base.errors import InputError
from engine.scenario import Scenario, ScenarioError, differences, load_example, load_scenario, parse_scenario
from pages.session import last_used

UNDO_DEPTH = 50
# The note with the scenario that a shock started from. It goes when that what-if does, and Undo brings both back.
SHOCKED_FROM = "shocked from"

Edit = Callable[[Scenario], Scenario]


def reason(error: InputError) -> str:
    """The message without the file's key, which means nothing beside an input."""
    return error.reason if isinstance(error, ScenarioError) else str(error)


@dataclass(frozen=True)
class Entry:
    """What was typed in one input, and the edit that it asks for."""

    label: str
    page: str
    typed: Any
    edit: Edit
    restructures: bool = False


@dataclass(frozen=True)
class Refusal:
    """An entry that would have made the scenario invalid. It is kept, so that nothing typed is lost."""

    entry: Entry
    message: str


@dataclass
class Workspace:
    """`scenario` is always valid. `origin` is what Reset returns to; `notes` are texts that pages keep with it."""

    scenario: Scenario
    origin: Scenario
    notes: dict[str, str] = field(default_factory=dict)
    refusals: dict[str, Refusal] = field(default_factory=dict)
    history: deque[tuple[Scenario, Scenario, str]] = field(default_factory=lambda: deque(maxlen=UNDO_DEPTH))

    def apply(self, edit: Edit, *, restructures: bool = False) -> None:
        """Make an edit, or raise `InputError` and change nothing. Refused entries that it makes valid follow it.

        An edit that `restructures` the scenario (its units, outputs or periods) drops them: they meant something else.
        """
        edited = edit(self.scenario)
        for key, refusal in list(self.refusals.items()):
            if restructures:
                del self.refusals[key]
                continue
            with contextlib.suppress(InputError):
                edited, restructures = refusal.entry.edit(edited), refusal.entry.restructures
                del self.refusals[key]
        self._move_to(edited, self.origin)

    def attempt(self, key: str, entry: Entry) -> None:
        """Make the edit that the input `key` asks for, or keep it as refused."""
        self.discard(key)
        try:
            self.apply(entry.edit, restructures=entry.restructures)
        except InputError as error:
            self.refusals[key] = Refusal(entry, reason(error))

    def discard(self, key: str) -> None:
        """Forget the refused entry in this input, if there is one."""
        self.refusals.pop(key, None)

    def replace(self, scenario: Scenario, *, as_origin: bool = False) -> None:
        """Take another scenario. Refused entries were meant for the old one, so they go."""
        self.refusals.clear()
        starts_afresh = (as_origin or scenario == self.origin) and scenario != self.scenario
        self._move_to(scenario, scenario if as_origin else self.origin)
        if starts_afresh:
            self.notes[SHOCKED_FROM] = ""

    def undo(self) -> None:
        """Take back the last edit, which is a refused one if there is any."""
        if self.refusals:
            self.refusals.popitem()
        elif self.history:
            self.scenario, self.origin, self.notes[SHOCKED_FROM] = self.history.pop()

    def _move_to(self, scenario: Scenario, origin: Scenario) -> None:
        if scenario != self.scenario:
            base = self.notes.get(SHOCKED_FROM, "")
            self.history.append((self.scenario, self.origin, base))
            if base and not differences(parse_scenario(base), scenario):
                self.notes[SHOCKED_FROM] = ""
        self.scenario, self.origin = scenario, origin


def named_scenario() -> Scenario | None:
    """The file named on the command line."""
    path = os.environ.get("CRUSHPLAN_SCENARIO")
    return load_scenario(path) if path else None


def opening_scenario() -> Scenario:
    """The file named on the command line, else the plant last used, else the example."""
    draft = last_used.draft()
    return named_scenario() or (parse_scenario(draft["scenario"]) if draft else load_example())

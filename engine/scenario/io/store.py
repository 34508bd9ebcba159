"""Named scenarios, kept as ordinary scenario files in one folder."""

import contextlib
import hashlib
import itertools
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from filelock import FileLock, Timeout

from ...base.errors import InputError, ScenarioError, shown
from ...base.file_names import file_name
from ...base.folders import data_folder, why_unwritten, write_whole
from ..edits.keys import edit
from ..schema.model import Scenario
from ..schema.values import MAX_NAME_LENGTH
from .files import dump_scenario, load_scenario, parse_scenario, read_bytes


class ConflictError(InputError):
    """Going on would overwrite or delete what the user has not seen. `current` is what the folder now holds."""

    def __init__(self, message: str, current: "SavedScenario | None" = None) -> None:
        super().__init__(message)
        self.current = current


@dataclass(frozen=True)
class SavedScenario:
    """A file as it was when read. `revision` digests its bytes. If it is damaged, `fault` stands for `scenario`."""

    file_name: str
    revision: str
    modified: datetime
    scenario: Scenario | None
    fault: str = ""

    @property
    def name(self) -> str:
        return self.scenario.name if self.scenario else self.file_name


class ScenarioStore:
    """Every change takes the `SavedScenario` that the caller last saw, and is refused if the file has moved on."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or data_folder() / "scenarios"

    def saved(self) -> list[SavedScenario]:
        """All of them, the latest first."""
        found = (self.find(path.name) for path in self.folder.glob("*.toml"))
        return sorted(filter(None, found), key=lambda entry: entry.modified, reverse=True)

    def find(self, name_of_file: str) -> SavedScenario | None:
        path = self._path(name_of_file)
        try:
            modified = datetime.fromtimestamp(path.stat().st_mtime)
        except OSError:
            return None
        content, scenario, fault = b"", None, ""
        try:
            content = read_bytes(path)
            scenario = parse_scenario(content, name_of_file)
        except ScenarioError as error:
            fault = str(error)
        return SavedScenario(name_of_file, hashlib.sha256(content).hexdigest(), modified, scenario, fault)

    def named(self, name: str) -> SavedScenario | None:
        """The one with this name, in any case."""
        return next((entry for entry in self.saved() if _same(entry.name, name)), None)

    def open(self, entry: SavedScenario) -> Scenario:
        """The scenario that the entry's file holds now."""
        return load_scenario(self._path(entry.file_name))

    def save(self, scenario: Scenario, over: SavedScenario | None = None) -> SavedScenario:
        """Save under the scenario's name: as a new file, or in place of `over`."""
        with self._locked():
            if over:
                self._require_unchanged(over)
            if over is None or not _same(over.name, scenario.name):
                self._require_free(scenario.name)
            target = over.file_name if over and _same(over.name, scenario.name) else self._free_file(scenario.name)
            write_whole({self._path(target): dump_scenario(scenario).encode()})
            if over and over.file_name != target:
                self._path(over.file_name).unlink()
            saved = self.find(target)
        assert saved is not None
        return saved

    def rename(self, entry: SavedScenario, name: str) -> SavedScenario:
        return self.save(edit(self.open(entry), {"name": name}), over=entry)

    def duplicate(self, entry: SavedScenario) -> SavedScenario:
        scenario = self.open(entry)
        return self.save(edit(scenario, {"name": self.unused_name(scenario.name)}))

    def unused_name(self, name: str) -> str:
        """`name` marked as a copy, in a way that no saved scenario has."""
        taken, stem = [entry.name for entry in self.saved()], name[: MAX_NAME_LENGTH - 15]
        names = itertools.chain([f"{stem} (copy)"], (f"{stem} (copy {count})" for count in itertools.count(2)))
        return next(name for name in names if not any(_same(name, other) for other in taken))

    def delete(self, entry: SavedScenario) -> None:
        with self._locked():
            self._require_unchanged(entry)
            self._path(entry.file_name).unlink()

    def _path(self, name_of_file: str) -> Path:
        if Path(name_of_file).name != name_of_file or not name_of_file.endswith(".toml") or "\0" in name_of_file:
            raise InputError(f"{shown(name_of_file)} is not the file of a saved scenario. Choose one from the list.")
        return self.folder / name_of_file

    def _free_file(self, name: str) -> str:
        first = file_name(name, "toml")
        names = itertools.chain([first], (f"{Path(first).stem}-{count}.toml" for count in itertools.count(2)))
        return next(name for name in names if not os.path.lexists(self._path(name)))

    def _require_free(self, name: str) -> None:
        if entry := self.named(name):
            raise ConflictError(f"A saved scenario is already named {shown(entry.name)}. Choose another name.", entry)

    def _require_unchanged(self, entry: SavedScenario) -> None:
        current = self.find(entry.file_name)
        if current is None:
            raise ConflictError(f"{shown(entry.name)} was deleted or renamed, perhaps in another tab.")
        if current.revision != entry.revision:
            raise ConflictError(
                f"{shown(entry.name)} was changed since you opened it, perhaps in another tab. Look at it again first.",
                current,
            )

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with FileLock(self.folder / ".lock", timeout=10):
                yield
        except Timeout:
            raise InputError("Another window is still saving. Try again in a moment.") from None
        except OSError as error:
            place = error.filename if str(error.filename).endswith(".toml") else self.folder
            raise InputError(
                f"Cannot write to {place}: {why_unwritten(error)}. Download the scenario instead, or set "
                "CRUSHPLAN_HOME to a folder that you may write to."
            ) from None


def _same(name: str, other: str) -> bool:
    return name.strip().casefold() == other.strip().casefold()

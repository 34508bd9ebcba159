"""Saving over a workbook without losing what its owner added: formulas, remarks, columns and sheets."""

import io
import itertools
import zipfile
from pathlib import Path

from ...base.errors import ScenarioError
from ..schema.model import Scenario
from .workbook_cells import Filled, rows_by_sheet
from .workbook_reading import read_workbook_scenario
from .workbook_writing import workbook_of

_KEPT_IN = "The formulas and additions of the workbook that this replaced are kept beside it, in "
_ADDED_PARTS = ("xl/comments", "xl/threadedComments", "xl/charts", "xl/media")


def files_to_write(scenario: Scenario, path: Path) -> dict[Path, bytes]:
    """The workbook, after a copy of the one that it replaces if that holds more than a scenario."""
    if not path.is_file() or not (old := path.read_bytes()) or not _has_additions(old):
        return {path: workbook_of(scenario)}
    copies = (path.with_stem(f"{path.stem} (earlier {count})") for count in itertools.count(1))
    copy = next(name for name in copies if not name.exists())
    return {copy: old, path: workbook_of(scenario, f"{_KEPT_IN}{copy.name}")}


def _has_additions(content: bytes) -> bool:
    try:
        rewritten = {cell.words for cell in _cells(workbook_of(read_workbook_scenario(content)))}
    except ScenarioError:
        return True
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if any(name.startswith(_ADDED_PARTS) for name in archive.namelist()):
            return True
    return any(
        cell.is_formula or not (cell.words in rewritten or cell.words.startswith(_KEPT_IN)) for cell in _cells(content)
    )


def _cells(content: bytes) -> list[Filled]:
    return [cell for rows in rows_by_sheet(content).values() for row in rows for cell in row.values()]

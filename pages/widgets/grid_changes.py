"""From the list of changes that an editable table reports to the table that the planner sees."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

UNTOUCHED: Mapping[str, Any] = {"edited_rows": {}, "added_rows": [], "deleted_rows": []}


def edited_frame(base: pd.DataFrame, changes: Mapping[str, Any]) -> pd.DataFrame:
    """`base` with its cells changed and its rows added and deleted. An emptied number is NaN, and a date NaT."""
    rows = base.to_dict("records")
    for position, cells in changes["edited_rows"].items():
        rows[int(position)].update(cells)
    kept = [row for position, row in enumerate(rows) if position not in changes["deleted_rows"]]
    frame = pd.DataFrame([*kept, *changes["added_rows"]], columns=base.columns)
    for column, kind in base.dtypes.items():
        if pd.api.types.is_datetime64_any_dtype(kind):
            frame[column] = pd.to_datetime(frame[column], format="ISO8601", errors="coerce")
        elif pd.api.types.is_numeric_dtype(kind):
            frame[column] = pd.to_numeric(frame[column], errors="coerce").astype(float)
    return frame


def mirrored(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """`after` with each changed entry copied across the diagonal. The first column holds names."""
    old, new = before.iloc[:, 1:].to_numpy(float), after.iloc[:, 1:].to_numpy(float)
    changed = ~np.isclose(old, new, rtol=0, atol=0, equal_nan=True)
    result = after.copy()
    result.iloc[:, 1:] = np.where(changed.T & ~changed, new.T, new)
    return result


def same_cells(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    """Whether two tables show the same, whatever their column types."""
    if first.shape != second.shape or not first.columns.equals(second.columns):
        return False
    left, right = (frame.astype(object).where(frame.notna(), None).to_numpy() for frame in (first, second))
    return bool((left == right).all())

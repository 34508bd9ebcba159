"""A linear or mixed-integer program, put together from whole arrays and maximised by HiGHS."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike

from ...base.arrays import Floats, Integers

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-9,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
}


class ProgramError(RuntimeError):
    """HiGHS did not reach an optimum. The message gives its status."""


@dataclass(frozen=True)
class Optimum:
    objective: float
    columns: Floats


class Program:
    """Add all columns and rows, then solve. Not to be shared between threads."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[Floats] = []
        self._highs: highspy.Highs | None = None

    def add_columns(self, gain: Floats, lower: ArrayLike, upper: ArrayLike, *, whole: bool = False) -> Integers:
        """One variable for each objective coefficient. Returns their numbers, in the same shape."""
        return _append(self._columns, gain, lower, upper, whole)

    def add_rows(self, lower: Floats, upper: ArrayLike) -> Integers:
        """One constraint for each lower limit. Returns their numbers, in the same shape."""
        return _append(self._rows, lower, upper)

    def add_terms(self, rows: Integers, columns: Integers, coefficients: ArrayLike) -> None:
        """The three broadcast against each other."""
        _append(self._entries, rows, columns, coefficients)

    def solve(self, columns: Sequence[int] | Integers = (), lower: ArrayLike = (), upper: ArrayLike = ()) -> Optimum:
        """The optimum, after giving these columns new limits. A later solve starts from the earlier one's basis."""
        highs = self._highs = self._highs or self._passed()
        if len(columns):
            limits = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
            _check(highs.changeColsBounds(len(columns), np.asarray(columns, dtype=np.int32), *limits), "new limits")
        # HiGHS fixes a thread's worker count at its first run, and the caller may want another for work of its own.
        with ThreadPoolExecutor(1) as own_thread:
            run = own_thread.submit(highs.run).result()
        status = highs.getModelStatus()
        if status != highspy.HighsModelStatus.kOptimal:
            raise ProgramError(f"HiGHS found no optimum. Its status is: {highs.modelStatusToString(status)}.")
        _check(run, "solve")
        return Optimum(highs.getObjectiveValue(), np.array(highs.getSolution().col_value))

    def _passed(self) -> highspy.Highs:
        gain, lower, upper, whole = np.hstack(self._columns)
        row_lower, row_upper = np.hstack(self._rows)
        entries = np.hstack(self._entries)
        rows, columns, coefficients = entries[:, np.argsort(entries[1], kind="stable")]
        highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            _check(highs.setOptionValue(name, value), f"option {name}")
        sizes = len(gain), len(row_lower), len(coefficients)
        form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0
        matrix = np.searchsorted(columns, np.arange(len(gain))).astype(np.int32), rows.astype(np.int32), coefficients
        limits = lower, upper, row_lower, row_upper
        _check(highs.passModel(*sizes, *form, gain, *limits, *matrix, whole.astype(np.int32)), "model")
        return highs


def _append(blocks: list[Floats], *fields: ArrayLike) -> Integers:
    """Add a block with one row a field, and number its entries on from the earlier blocks'."""
    arrays = np.broadcast_arrays(*fields)
    first = sum(block.shape[1] for block in blocks)
    blocks.append(np.array([array.ravel() for array in arrays], dtype=float))
    return first + np.arange(arrays[0].size).reshape(arrays[0].shape)


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise ProgramError(f"HiGHS reported an error in the {what}.")

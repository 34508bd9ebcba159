"""Answers that last as long as their solver."""

import functools
import weakref
from collections.abc import Callable
from typing import Any, TypeVar, cast

from ..base.parallel import serial_blas
from ..solving.solver import Solver

Work = TypeVar("Work", bound=Callable[..., Any])


def kept(work: Work) -> Work:
    """Keep `work(solver, *arguments)` as long as the solver lives. Its answer must not refer to the solver.

    Keywords are for what does not change the answer, such as `progress`.
    """
    answers: weakref.WeakKeyDictionary[Solver, dict[tuple, Any]] = weakref.WeakKeyDictionary()

    @functools.wraps(work)
    def remembering(solver: Solver, *arguments: Any, **keywords: Any) -> Any:
        known = answers.setdefault(solver, {})
        if arguments not in known:
            with serial_blas():
                known[arguments] = work(solver, *arguments, **keywords)
        return known[arguments]

    return cast(Work, remembering)

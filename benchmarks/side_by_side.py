"""What the benchmarks against other solvers share."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import numpy as np

from engine.base.arrays import Floats
from engine.model.case import Case
from engine.model.problem import Problem
from engine.scenario import load_scenario, to_problem

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class SideBySide:
    """Processor seconds for the same work."""

    ours: float
    theirs: float

    @property
    def ratio(self) -> float:
        return self.theirs / self.ours

    def __str__(self) -> str:
        return f"{self.ours:.3g} s against {self.theirs:.3g} s: {self.ratio:,.0f} times as fast"


def reference(name: str) -> Problem:
    return to_problem(load_scenario(Path(__file__).parent.parent / "tests" / "reference" / f"{name}.toml"))


def reference_case(name: str) -> Case:
    return Case(reference(name))


def timed(work: Callable[[], Answer], repeats: int = 1) -> tuple[Answer, float]:
    """The answer, and the least processor time of so many runs. Repeat work that compiles on its first run."""
    seconds = []
    for _ in range(repeats):
        start = time.process_time()
        answer = work()
        seconds.append(time.process_time() - start)
    return answer, min(seconds)


def require_equal(ours: Floats, theirs: Floats, within: float) -> None:
    """`within` is a share of the largest answer."""
    np.testing.assert_allclose(ours, theirs, rtol=0, atol=within * np.abs(theirs).max(), err_msg="The answers differ.")

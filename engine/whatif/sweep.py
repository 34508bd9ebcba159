"""A scenario at each value of one input, or of several on a grid. Every point uses the same seed."""

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ..base.errors import InputError
from ..scenario import Scenario, to_problem
from .figures import Figures, Job
from .levers import Move, moved

MOST_POINTS = 1000


@dataclass
class Point:
    """One set of moves. It has a `job` if they leave a valid scenario, and else a `fault`; `figures` once solved."""

    moves: tuple[Move, ...]
    job: Job | None = None
    fault: InputError | None = None
    figures: Figures | None = None

    @property
    def is_waiting(self) -> bool:
        return self.figures is None and self.fault is None


def grid(axes: Sequence[Sequence[Move]]) -> list[tuple[Move, ...]]:
    """Every choice of one move from each axis. The last axis changes fastest."""
    size = math.prod(map(len, axes))
    if size > MOST_POINTS:
        raise InputError(f"The sweep has {size:,} points, and the limit is {MOST_POINTS:,}. Give fewer values.")
    return list(itertools.product(*axes))


def points_of(
    scenario: Scenario, choices: Iterable[tuple[Move, ...]], accuracy: str, seed: int, *, full: bool = True
) -> list[Point]:
    """Check every choice of moves. Nothing is solved yet."""
    points = []
    for moves in choices:
        try:
            points.append(Point(moves, Job(to_problem(moved(scenario, moves)), accuracy, seed, full)))
        except InputError as error:
            points.append(Point(moves, fault=error.with_traceback(None)))
    return points

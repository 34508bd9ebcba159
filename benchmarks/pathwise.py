"""The bound's per-path problem: the kernel against the paper's mixed-integer program in HiGHS, on one core.

Both solve the 20-week study with the published penalty. The kernel's time is shared over a chunk of paths, as in a
solve; the program's is the mean over the first few of them.
"""

import numpy as np

from engine.base.parallel import serial_blas
from engine.methods.dual_bound.pathwise import KnownPrices, PathwiseProblem, Penalties
from engine.methods.dual_bound.reference_program import path_optimum
from engine.methods.policies.heuristic import Heuristic
from engine.model.accuracy import accuracy_named
from engine.model.case import Case
from engine.model.paths import BLOCK, Purpose, walk

from .side_by_side import SideBySide, reference_case, require_equal, timed

BLOCKS = 2
PROGRAM_PATHS = 10


def published_paths(case: Case) -> tuple[KnownPrices, Penalties]:
    """A chunk's prices and published penalties."""
    heuristic = Heuristic(case, accuracy_named("standard"))
    prices = [moment.prices for moment in walk(case.market, 0, Purpose.SCORING, range(BLOCKS))]
    penalties = Penalties(case, BLOCKS * BLOCK)
    for t in range(case.steps):
        penalties[t] = heuristic.penalty(t, prices[t], prices[t + 1])
    return KnownPrices.along(case, prices), penalties


def measure() -> SideBySide:
    """Seconds a path."""
    case = reference_case("study-20")
    with serial_blas():
        paths, problem = published_paths(case), PathwiseProblem(case)
        ours, our_seconds = timed(lambda: problem.solve(*paths), repeats=50)
        theirs, their_seconds = timed(lambda: [path_optimum(case, *paths, path) for path in range(PROGRAM_PATHS)])
    require_equal(ours[:PROGRAM_PATHS], np.array(theirs), within=1e-6)
    return SideBySide(our_seconds / len(ours), their_seconds / PROGRAM_PATHS)

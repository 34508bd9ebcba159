"""The one cached solve. Every tab and page shares it, and it depends on the numbers alone, never on names."""

import contextlib
import threading
import time
from collections.abc import Iterator
from functools import lru_cache

import streamlit as st

from engine.analysis.plan import Plan
from engine.compute.parallel import Progress
from engine.compute.warm_up import warm_up
from engine.scenario import Scenario, to_problem
from engine.simulation.scoring import Scores
from engine.solver import Solver
from pages.shared import state

# One for each of eight tabs, and a few to go back to.
SOLVERS_KEPT = 12
_REDRAW_SECONDS = 0.1

_solver = lru_cache(maxsize=SOLVERS_KEPT)(Solver)
_looking_up = threading.Lock()


def advised(scenario: Scenario | None = None) -> Plan:
    """The plan of this scenario, or of the one on screen, with today's advice worked out."""
    scenario = state.scenario() if scenario is None else scenario
    with progress_bar() as progress:
        warm_up(progress, advice_only=True)
        with _looking_up:
            solver = _solver(to_problem(scenario), state.accuracy(), state.seed())
        solver.policy("optimized", progress)
    return Plan(scenario, solver)


def scored(plan: Plan) -> Scores:
    """Every policy and bound. After this, nothing that is asked of the plan takes long."""
    with progress_bar() as progress:
        warm_up(progress)
        return plan.solver.scores(progress)


@contextlib.contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar that appears only if there is work to do.

    Streamlit raises its rerun from the bar's next update, so a newer edit stops the work.
    """
    place, drawn = st.empty(), -_REDRAW_SECONDS

    def report(done: float, doing: str) -> None:
        nonlocal drawn
        if time.monotonic() - drawn >= _REDRAW_SECONDS:
            drawn = time.monotonic()
            place.progress(min(max(done, 0.0), 1.0), doing)

    try:
        yield report
    except Exception:
        place.empty()
        raise
    place.empty()

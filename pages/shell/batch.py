"""Many solves in a row, for sweeps and the study.

A page lists the points that its inputs ask for, and draws those whose figures are on the shelf. So it never shows
figures of other inputs, and a run that is stopped, or cut short by an edit, keeps all that it finished.
"""

from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.base.errors import InputError
from engine.base.parallel import Progress
from engine.solving.warm_up import COMPILING
from engine.whatif.sweep import Point, Shelf
from pages.shell import solving

# A point takes at most 130 kB, and none of the cached solve's places.
_shelf = Shelf(400)


def run_points(name: str, start_label: str | None, points: Sequence[Point], draw: Callable[[str], None]) -> None:
    """Start and Stop buttons, and below them `draw(key)`: at once, and again as each point finishes.

    `key` differs from call to call, as Streamlit needs. It is `name` itself when nothing is running. With no
    `start_label` there are no buttons, and the run starts by itself.
    """
    for point in points:
        point.figures = _shelf.get(point.job) if point.job else None
    waiting = [point for point in points if point.is_waiting]
    controls, bar, canvas = st.empty(), st.container(), st.empty()
    done = len(points) - len(waiting)
    if waiting and (start_label is None or _started(controls, name, start_label, done, len(points))):
        with bar, solving.progress_bar() as progress:
            for index, point in enumerate(waiting):
                with canvas.container():
                    draw(f"{name}-{index}")
                _solve(point, _counting(progress, done + index, len(points)))
        controls.empty()
    with canvas.container():
        draw(name)


def _started(place: DeltaGenerator, name: str, label: str, done: int, total: int) -> bool:
    with place.container(horizontal=True, vertical_alignment="center"):
        started = st.button(label, key=f"start-{name}", type="primary", icon=":material/play_arrow:")
        if started:
            # Any click reruns the page, which ends the run.
            st.button("Stop", key=f"stop-{name}", icon=":material/stop:", help="What is finished is kept.")
        else:
            st.caption(f"{done} of {total} points are done." if done else f"{total} points to work out.")
    return started


def _counting(progress: Progress, done: int, total: int) -> Progress:
    return lambda share, doing: progress(
        (done + share) / total, doing if doing == COMPILING else f"Point {done + 1} of {total}"
    )


def _solve(point: Point, progress: Progress) -> None:
    assert point.job
    try:
        point.figures = _shelf.solve(point.job, progress)
    except InputError as error:
        point.fault = error

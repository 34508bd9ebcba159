"""Many solves in a row, for sweeps and the study.

A page lists the points that its inputs ask for, and draws those whose figures are on the shelf. So it never shows
figures of other inputs, and a run that is stopped, or cut short by an edit, keeps all that it finished.
"""

import contextlib
from collections.abc import Callable, Sequence

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.base.parallel import Progress
from engine.solving.warm_up import COMPILING
from engine.whatif.sweep import Figures, Point, Shelf, solve_jobs
from pages.shell import solving
from pages.shell.pace import CHART_SECONDS, Pace

# A point takes at most 130 kB, and none of the cached solve's places.
_shelf = Shelf(400)


def run_points(name: str, start_label: str | None, points: Sequence[Point], draw: Callable[[str], None]) -> None:
    """Start and Stop buttons, and below them `draw(key)`: at once, and again as points finish.

    `key` differs from call to call, as Streamlit needs. It is `name` itself when nothing is running. With no
    `start_label` there are no buttons, and the run starts by itself.
    """
    for point in points:
        point.settle(_shelf.get(point.job) if point.job else None)
    waiting = [point for point in points if point.is_waiting]
    controls, bar, canvas = st.empty(), st.container(), st.empty()
    done = len(points) - len(waiting)

    def redraw(key: str) -> None:
        with canvas.container():
            draw(key)

    if waiting and (start_label is None or _started(controls, name, start_label, done, len(points))):
        with bar, solving.progress_bar() as progress:
            _work_out(waiting, _counting(progress, done, len(points)), lambda count: redraw(f"{name}-{count}"))
        controls.empty()
    redraw(name)


def _work_out(points: Sequence[Point], progress: Progress, draw_after: Callable[[int], None]) -> None:
    """Settle each point, and call `draw_after` with the number settled, no faster than a browser can follow."""
    pace, drawn = Pace(CHART_SECONDS), 0

    def report(share: float, doing: str) -> None:
        nonlocal drawn
        progress(share, doing)
        settled = sum(not point.is_waiting for point in points)
        if settled > drawn and pace.take_turn():
            drawn = settled
            draw_after(settled)

    draw_after(0)
    jobs = [point.job for point in points if point.job]
    with contextlib.closing(solve_jobs(jobs, report)) as answers:
        for point, job, answer in zip(points, jobs, answers, strict=True):
            point.settle(answer)
            if isinstance(answer, Figures):
                _shelf.put(job, answer)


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
    def report(share: float, doing: str) -> None:
        reached = done + (0 if doing == COMPILING else share * (total - done))
        progress(reached / total, doing if doing == COMPILING else f"Point {min(int(reached) + 1, total)} of {total}")

    return report

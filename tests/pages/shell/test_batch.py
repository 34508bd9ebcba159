"""How often a run of many points is drawn, on a clock that the test moves."""

import contextlib
from types import SimpleNamespace

import pytest

from engine.base.errors import InputError
from engine.whatif.sweep import Job, Point
from pages.shell import batch, pace


@pytest.fixture
def drawn_in(monkeypatch):
    """For points that take these seconds each: the time of each drawing, and how many points it shows."""
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(pace, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(batch.solving, "progress_bar", lambda: contextlib.nullcontext(lambda *_: None))

    def run(durations):
        def answers(_, progress):
            for seconds in durations:
                for _ in range(int(8 * seconds)):
                    progress(0.0, "")
                    clock.now += 1 / 8
                yield InputError("Any answer settles a point.")

        def draw(_):
            drawings.append((clock.now, sum(not point.is_waiting for point in points)))

        monkeypatch.setattr(batch, "solve_jobs", answers)
        points, drawings = [Point((), Job(None, seed=seed)) for seed in range(len(durations))], []
        batch.run_points("run", None, points, draw)
        return drawings

    return run


def test_quick_points_are_drawn_once_a_second_and_all_at_the_end(drawn_in):
    assert drawn_in([0.25] * 12) == [(0, 0), (0.25, 1), (1.25, 5), (2.25, 9), (3, 12)]


def test_a_finished_point_does_not_wait_for_a_slow_one_to_be_drawn(drawn_in):
    assert drawn_in([0.25, 0.25, 30]) == [(0, 0), (0.25, 1), (1.25, 2), (30.5, 3)]

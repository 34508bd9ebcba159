"""The same answers from any number of threads or tabs, and work that stops when told to."""

import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import threadpool_info

from engine.base import parallel
from engine.base.errors import InputError, StoppedError
from engine.model import paths
from engine.model.problem import Forward
from engine.solving.solver import Solver
from tests.random_plants import random_problem
from tests.solving.plants import ROUGH, reference_problem, simple, with_plant


def fingerprint(problem, seed=0):
    scores = Solver(problem, "quick", seed).scores()
    return np.array([*(outcome.adjusted for outcome in scores.policies.values()), *scores.bounds.values()])


def test_the_seed_alone_fixes_the_result_whatever_the_threads(monkeypatch):
    problem = reference_problem("study-10")
    usual = fingerprint(problem)
    assert not np.array_equal(fingerprint(problem, seed=1), usual)
    for threads in (1, 5):
        with ThreadPoolExecutor(threads) as pool:
            monkeypatch.setattr(parallel, "_pool", lambda pool=pool: pool)
            paths._kept_walk.cache_clear()
            assert np.array_equal(fingerprint(problem), usual)


def test_editing_the_plant_reuses_the_price_paths_and_changes_no_answer():
    problem = reference_problem("study-10")
    edited = with_plant(problem, processing_cost=80.0)
    paths._kept_walk.cache_clear()
    fresh, drawn = fingerprint(edited), paths._kept_walk.cache_info().misses
    assert not np.array_equal(fingerprint(problem), fresh)
    assert np.array_equal(fingerprint(edited), fresh)
    assert paths._kept_walk.cache_info().misses == drawn > 0


def solve_eight_at_once():
    problems = [random_problem(seed, most_periods=12) for seed in range(8)]
    with ThreadPoolExecutor(8) as tabs:
        together = list(tabs.map(fingerprint, problems))
    assert all(np.array_equal(found, fingerprint(problem)) for found, problem in zip(together, problems, strict=True))


@pytest.mark.slow
def test_eight_solves_at_once_get_their_own_answers_on_the_workqueue_layer():
    program = "from tests.solving.test_steadiness import solve_eight_at_once; solve_eight_at_once()"
    environment = {**os.environ, "NUMBA_THREADING_LAYER": "workqueue"}
    run = subprocess.run(
        [sys.executable, "-c", program], cwd=Path(__file__).parents[2], env=environment, capture_output=True
    )
    assert run.returncode == 0, run.stderr.decode()


def test_a_stopped_fit_ends_at_once_and_can_be_run_again():
    solver, reports = Solver(reference_problem("study-20"), ROUGH), []

    def stop_at_third(done, doing):
        reports.append(done)
        if len(reports) == 3:
            raise StoppedError

    with pytest.raises(StoppedError):
        solver.today(progress=stop_at_third)
    assert reports[-1] < 0.2
    assert solver.today() == Solver(reference_problem("study-20"), ROUGH).today()


def test_stopping_reaches_work_already_running():
    started, ended = threading.Event(), threading.Event()

    def endless(progress):
        started.set()
        try:
            for _ in range(6000):
                progress(0.0, "")
                threading.Event().wait(0.01)
        except StoppedError:
            ended.set()

    def stop(done, doing):
        if started.is_set():
            raise StoppedError

    with pytest.raises(StoppedError):
        parallel.run_all([endless], stop, "")
    assert ended.wait(30)


@pytest.mark.slow
def test_paths_beyond_the_memory_budget_are_refused():
    problem = simple(520, forwards=tuple(Forward(470 + week, 1000.0, 0.3) for week in range(59)))
    with pytest.raises(InputError, match="lower accuracy"):
        Solver(problem, "precise")


@pytest.mark.parametrize("settings", [{"seed": -1}, {"seed": 1.5}, {"accuracy": "best"}])
def test_bad_settings_are_named(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Solver(simple(), **settings)


def test_blas_is_held_to_one_thread_from_any_thread_and_then_let_go():
    def threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    def held():
        with parallel.serial_blas():
            return threads()

    before = threads()
    with ThreadPoolExecutor(1) as other:
        assert held() == other.submit(held).result() == {1}
    assert threads() == before

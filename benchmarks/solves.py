"""Whole solves, with every policy and bound: their time and memory, and how both grow."""

import hashlib
import multiprocessing
import os
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

from engine.analysis.profit import gap_of
from engine.model import paths
from engine.model.accuracy import ACCURACIES, Accuracy
from engine.model.problem import Curve, Problem, Spot
from engine.solving.solver import Solver

from .side_by_side import reference

STANDARD = ACCURACIES["standard"]


def with_capacities(problem: Problem, buy: float, process: float, **changes: Any) -> Problem:
    steps = problem.market.periods - 1
    plant = replace(
        problem.plant, procurement_capacity=(buy,) * steps, processing_capacity=(process,) * steps, **changes
    )
    return replace(problem, plant=plant)


def with_periods(problem: Problem, periods: int, share: float, **changes: Any) -> Problem:
    """The same year and contracts cut into more periods, each with this share of the capacities."""
    market, plant, finer = problem.market, problem.plant, periods / problem.market.periods

    def stretched(curve: Curve) -> Curve:
        return tuple(replace(forward, delivery_period=round(forward.delivery_period * finer)) for forward in curve)

    market = replace(
        market,
        periods=periods,
        periods_per_year=market.periods_per_year * finer,
        input=market.input if isinstance(market.input, Spot) else stretched(market.input),
        outputs=tuple(map(stretched, market.outputs)),
    )
    return with_capacities(
        replace(problem, market=market),
        share * plant.procurement_capacity[0],
        share * plant.processing_capacity[0],
        minimum_processing=(0.0,) * (periods - 1),
        input_basis=(0.0,) * periods,
        discount_factor=plant.discount_factor ** (1 / finer),
        holding_cost=plant.holding_cost / finer,
        products=tuple(replace(product, holding_cost=product.holding_cost / finer) for product in plant.products),
        **changes,
    )


def timed(problem: Problem, accuracy: Accuracy = STANDARD) -> dict[str, Any]:
    """One solve, with no price paths kept from the last."""
    paths._kept_walk.cache_clear()
    start = time.perf_counter()
    solver = Solver(problem, accuracy)
    solver.today()
    advised = time.perf_counter()
    scores = solver.scores()
    solver.intrinsic()
    end = time.perf_counter()
    values = [*(outcome.adjusted for outcome in scores.policies.values()), *scores.bounds.values()]
    return {
        "advice": advised - start,
        "whole": end - start,
        "gap": share.mean if (share := gap_of(solver.case, scores).share) else float("nan"),
        "digest": hashlib.sha256(b"".join(each.tobytes() for each in values)).hexdigest(),
    }


def _warm(problem: Problem, repeats: int) -> dict[str, Any]:
    """Medians over solves after the first."""
    runs = [timed(problem) for _ in range(repeats + 1)]
    peak = _peak_megabytes()
    return runs[-1] | {key: median(run[key] for run in runs[1:]) for key in ("advice", "whole")} | {"megabytes": peak}


def _peak_megabytes() -> float:
    """Of this process, on Linux. `getrusage` would count its parent's peak too."""
    status = Path("/proc/self/status")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024 if status.exists() else float("nan")


def _pin(cores: int) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])


def _in_new_process(cores: int, work: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _pin, (cores,)) as process:
        return process.submit(work, *arguments).result()


def whole() -> Iterator[str]:
    plant = reference("plant-52-curve")
    cases = {
        "study-20": (reference("study-20"), 7),
        "plant-52-curve": (plant, 5),
        "cash-year": (reference("cash-year"), 5),
        "book-year": (reference("book-year"), 5),
        "plant-52-curve with odd quantities": (with_capacities(plant, 1_171_337.0, 803_500.0, inventory=777_777.0), 5),
        "the same in 252 daily periods": (with_periods(plant, 252, 0.2), 1),
        "daily, with no storage limit": (with_periods(plant, 252, 0.2, storage_capacity=float("inf")), 1),
    }
    for name, (problem, repeats) in cases.items():
        run = _in_new_process(2, _warm, problem, repeats)
        yield (
            f"{name}: advice {run['advice']:.2f} s, all {run['whole']:.2f} s, "
            f"{run['megabytes']:.0f} MB, gap {run['gap']:.3%}"
        )


def cash_market() -> Iterator[str]:
    problems = {name: reference(name) for name in ("plant-52-curve", "cash-year", "book-year")}
    # In turns, so that a slow spell of the machine falls on all. The first round warms up.
    rounds = [{name: timed(problem)["whole"] for name, problem in problems.items()} for _ in range(10)][1:]
    for simpler, name in pairwise(problems):
        ratios = sorted(seconds[name] / seconds[simpler] for seconds in rounds)
        yield f"{name}: {median(ratios):.2f} × the time of {simpler} ({ratios[0]:.2f} to {ratios[-1]:.2f})"


def cores() -> Iterator[str]:
    if not hasattr(os, "sched_setaffinity"):
        yield "This system cannot hold a process to one core."
        return
    for name in ("study-20", "plant-52-curve", "cash-year"):
        # In turns, so that a slow spell of the machine falls on both.
        runs = [_in_new_process(count, _warm, reference(name), 3) for count in (1, 2) * 3]
        one, two = (median(run["whole"] for run in runs[start::2]) for start in (0, 1))
        if len({run["digest"] for run in runs}) > 1:
            raise AssertionError("One core and two gave different results.")
        yield f"{name}: one core {one:.2f} s, two {two:.2f} s, {one / two:.2f} ×"


def _cost(problem: Problem, accuracy: Accuracy, repeats: int = 1) -> tuple[float, float]:
    tracemalloc.start()
    timed(problem, accuracy)
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return median(timed(problem, accuracy)["whole"] for _ in range(repeats)), memory


def growth() -> Iterator[str]:
    plant = reference("plant-52-curve")
    timed(plant)
    usual = _cost(plant, STANDARD, repeats=5)
    many_paths = replace(STANDARD, fitting_paths=10 * STANDARD.fitting_paths, scoring_paths=10 * STANDARD.scoring_paths)
    larger = {
        "periods": (with_periods(plant, 520, 1.0), STANDARD),
        "paths": (plant, many_paths),
        "stock steps": (with_capacities(plant, 1_240_000.0, 800_000.0), STANDARD),
    }
    for name, (problem, accuracy) in larger.items():
        seconds, memory = _cost(problem, accuracy)
        yield f"ten times the {name}: {seconds / usual[0]:.1f} × the time, {memory / usual[1]:.1f} × the memory"

"""Against values from an independent implementation, at the default settings."""

import json
import math

import pytest

from engine.solving.estimate import estimate
from engine.solving.solver import Solver
from tests.solving.plants import REFERENCE, reference_problem, reference_solver

VALUES = json.loads((REFERENCE / "values.json").read_text())


@pytest.mark.parametrize("name", [name for name in VALUES if "exact" in VALUES[name]])
def test_still_prices_give_the_exact_optimum(name):
    solver = reference_solver(name)
    scores = solver.scores()
    for value in (scores.policies["optimized"].adjusted.mean(), scores.bounds["certified"].mean()):
        assert value == pytest.approx(VALUES[name]["exact"], rel=1e-7)


@pytest.mark.parametrize("name", [name for name in VALUES if "optimum_at_most" in VALUES[name]])
def test_the_optimum_is_bracketed_twice_as_tightly_as_the_reference(name):
    known, scores = VALUES[name], reference_solver(name).scores()
    policies = {policy: estimate(outcome.adjusted) for policy, outcome in scores.policies.items()}
    low, high = policies["optimized"], estimate(scores.bounds["certified"])

    def noise(found):
        return 4 * math.hypot(found.stderr, known["stderr"])

    assert all(found.mean <= known["optimum_at_most"] + noise(found) for found in policies.values())
    assert high.mean >= known["optimum_at_least"] - noise(high)
    assert (
        -1e-9 <= 1 - low.mean / high.mean <= max(2e-4, (1 - known["optimum_at_least"] / known["optimum_at_most"]) / 2)
    )
    if "full_commitment" in known:
        found = policies["full_commitment"]
        assert found.mean == pytest.approx(known["full_commitment"], abs=noise(found))
    if "heuristic" in known:
        # The shares allow for two lattices of different fineness.
        published = estimate(scores.bounds["published"])
        for found, key, share in ((policies["heuristic"], "heuristic", 0.005), (published, "published_bound", 0.015)):
            assert found.mean == pytest.approx(known[key], abs=share * known[key] + noise(found))


@pytest.mark.parametrize("name", [name for name in VALUES if "opening_stock" in VALUES[name]])
def test_the_cash_market_and_the_book_meet_their_independent_values(name):
    known, solver = VALUES[name], Solver(reference_problem(name), "quick" if "year" in name else "standard")
    scores = solver.scores()
    high, optimized = estimate(scores.bounds["certified"]), scores.policies["optimized"]

    def noise(found):
        return 4 * math.hypot(found.stderr, known.get("stderr", 0)) + 1e-6 * known["intrinsic"]

    assert solver.intrinsic().value == pytest.approx(known["intrinsic"], rel=1e-8)
    assert high.mean >= known.get("optimum", known["intrinsic"]) - noise(high)
    for found in (estimate(outcome.adjusted) for outcome in scores.policies.values()):
        assert found.mean <= known.get("optimum", math.inf) + noise(found)
    assert -1e-9 <= (high.mean - optimized.adjusted.mean()) / (high.mean - known["opening_stock"]) <= known["gap"] / 2
    for key, profits in (("as_booked", optimized.profit), ("hedged", optimized.profit + scores.hedge)):
        if key in known:
            variance = estimate((profits - profits.mean()) ** 2)
            assert variance.mean == pytest.approx(known[key] ** 2, abs=5 * variance.stderr)


def test_with_one_contract_the_heuristic_meets_the_optimum():
    scores = reference_solver("one-contract").scores()
    gap = estimate(scores.bounds["certified"] - scores.policies["heuristic"].adjusted)
    assert abs(gap.mean) < 0.002 * scores.bounds["certified"].mean() + 4 * gap.stderr


def test_the_published_penalty_falls_below_a_feasible_policy():
    scores = reference_solver("level-forwards").scores()
    excess = estimate(scores.policies["optimized"].adjusted - scores.bounds["published"])
    assert excess.mean > 10 * excess.stderr

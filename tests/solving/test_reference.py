"""Against values from an independent implementation, at the default settings."""

import json
import math

import pytest

from engine.solving.estimate import estimate
from tests.solving.plants import REFERENCE, reference_solver

VALUES = json.loads((REFERENCE / "values.json").read_text())


@pytest.mark.parametrize("name", [name for name in VALUES if "exact" in VALUES[name]])
def test_still_prices_give_the_exact_optimum(name):
    solver = reference_solver(name)
    scores = solver.scores()
    for value in (scores.policies["optimized"].adjusted.mean(), scores.bounds["certified"].mean()):
        assert value == pytest.approx(VALUES[name]["exact"], rel=1e-7)


@pytest.mark.parametrize("name", [name for name in VALUES if "exact" not in VALUES[name]])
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


def test_with_one_contract_the_heuristic_meets_the_optimum():
    scores = reference_solver("one-contract").scores()
    gap = estimate(scores.bounds["certified"] - scores.policies["heuristic"].adjusted)
    assert abs(gap.mean) < 0.002 * scores.bounds["certified"].mean() + 4 * gap.stderr


def test_the_published_penalty_falls_below_a_feasible_policy():
    scores = reference_solver("level-forwards").scores()
    excess = estimate(scores.policies["optimized"].adjusted - scores.bounds["published"])
    assert excess.mean > 10 * excess.stderr

"""Scenarios at the edge of what is legal, against values worked out by hand."""

import numpy as np
import pytest

from engine import solve
from engine.scenario import build_scenario, correlation_matrix, edit, scenario_warnings, to_problem
from tests.scenario.cases import refusal

STILL = build_scenario(
    {
        "horizon": {"periods": 3, "periods_per_year": 52},
        "plant": {"procurement_capacity": 5, "processing_capacity": 3, "processing_cost": 60},
        "input": {"price": 900, "volatility": 0, "mean_reversion": 0},
        "outputs": [
            {
                "name": "Meal",
                "yield": 1,
                "inventory": 1,
                "contracts": [
                    {"name": "Near", "delivery_period": 2, "price": 990, "volatility": 0},
                    {"name": "Far", "delivery_period": 3, "price": 1000, "volatility": 0},
                ],
            }
        ],
        "correlation": {"matrix": np.eye(3).tolist()},
    }
)


def trio(weakest):
    """Valid from 0.62 up."""
    return {"correlation.matrix": [[1, 0.9, 0.9], [0.9, 1, weakest], [0.9, weakest, 1]]}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    ("changes", "value"),
    [
        ({"plant.processing_cost": -20}, 1000 + 6 * 120),
        ({"outputs[0].yield": 0}, 1000),
        ({"plant.processing_capacity": 1e9}, 1000 + 10 * 40),
    ],
    ids=["a credit", "no yield", "no limit on processing"],
)
def test_the_optimum_at_an_edge(changes, value):
    result = solve(edit(STILL, changes), accuracy="quick")
    found = [result.intrinsic, result.policies["heuristic"].mean, result.policies["optimized"].mean]
    assert [*found, result.bounds["certified"].mean] == pytest.approx([value] * 4)


def test_a_matrix_spoilt_by_rounding_is_mended_with_a_warning():
    scenario = edit(STILL, trio(0.619))
    typed, used = correlation_matrix(scenario), np.array(to_problem(scenario).market.correlation)
    assert typed[1, 2] == 0.619
    assert np.linalg.eigvalsh(typed)[0] < -1e-4 < -2e-6 < np.linalg.eigvalsh(used)[0]
    assert np.abs(used - typed).max() <= 1e-3
    assert [warning.key for warning in scenario_warnings(scenario)] == ["correlation.matrix"]


def test_other_matrices_are_left_alone_or_refused():
    assert to_problem(edit(STILL, trio(0.62))).market.correlation[1][2] == 0.62
    assert "cannot all hold" in refusal(STILL, trio(0.61)).reason

import math

import numpy as np
import pytest

from engine.scenario import (
    correlation_fault,
    correlation_matrix,
    edit,
    nearest_correlation,
    price_labels,
    scale_correlations,
    with_commodity_correlation,
)
from tests.scenario.cases import PAPER, SOY


def test_the_short_form_fades_with_the_time_between_deliveries():
    labels, matrix = price_labels(SOY), correlation_matrix(SOY)
    # The last Mondays to commit are 28 Dec 2026 and 28 Jun 2027, half a year apart.
    assert matrix[labels.index("Soybeans Jan 2027"), labels.index("Oil Jul 2027")] == pytest.approx(
        0.68 * math.exp(-0.02)
    )
    assert np.linalg.eigvalsh(matrix)[0] > -1e-12


def test_fitting_the_short_form_recovers_it():
    assert with_commodity_correlation(edit(SOY, {"correlation.matrix": correlation_matrix(SOY)})) == SOY


def test_singular_matrices_are_legal_even_when_rounded():
    factors = np.random.default_rng(0).normal(size=(5, 2))
    factors /= np.linalg.norm(factors, axis=1, keepdims=True)
    for matrix in (np.ones((5, 5)), factors @ factors.T, np.round(factors @ factors.T, 6)):
        assert correlation_matrix(edit(PAPER, {"correlation.matrix": matrix})) == pytest.approx(matrix)


def test_an_impossible_matrix_names_three_prices_and_the_room_left():
    matrix = np.eye(4)
    matrix[1, 2] = matrix[2, 1] = matrix[1, 3] = matrix[3, 1] = 0.9
    fault = correlation_fault(matrix, ["Corn", "Beans", "Meal", "Oil"])
    assert (
        "If Beans moves with Meal at 0.9 and with Oil at 0.9, then Meal with Oil must lie between 0.620 and 1.000"
        in fault
    )


def test_a_clash_of_more_than_three_is_said_to_be_one():
    assert "No three prices clash alone" in correlation_fault(np.eye(4) * 1.4 - 0.4, "ABCD")


def test_the_nearest_matrix_is_that_of_highams_example():
    nearest = nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]])
    assert nearest.matrix[0] == pytest.approx([1, 0.7607, 0.1573], abs=1e-4)
    assert [(change.row, change.column) for change in nearest.changes] == [(0, 1), (1, 2), (0, 2)]


@pytest.mark.parametrize("size", [3, 10, 61])
def test_the_nearest_matrix_is_accepted_and_then_stays(size):
    nearest = nearest_correlation(np.random.default_rng(size).uniform(-1, 0, (size, size)) ** 3 * 0.4 - 0.6)
    assert nearest.changes
    assert correlation_fault(nearest.matrix, "x" * size) is None
    assert nearest_correlation(nearest.matrix).changes == ()


def test_lowering_correlations_leaves_those_within_a_commodity():
    ratio = correlation_matrix(scale_correlations(PAPER, 0.5)) / correlation_matrix(PAPER)
    assert ratio[0, 1:] == pytest.approx(0.5)
    assert ratio[1:, 1:] == pytest.approx(1)

import math

import pytest

from engine.base.file_names import file_name
from engine.base.formatting import decimals_for, money, number, percent, quantity


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (number(1171337.4), "1,171,337"),
        (number(-1040.25), "−1,040.25"),
        (number(0.012), "0.012"),
        (number(1 / 3), "0.3333"),
        (number(-0.001, 2), "0.00"),
        (number(math.nan), "–"),
        (number(3, signed=True), "+3"),
        (quantity(803500, "bu"), "803,500 bu"),
        (quantity(None, "bu"), "–"),
        (money(-1234567.8, "USD"), "−$1,234,568"),
        (money(1234567.8, "CAD", compact=True, signed=True), "+C$1.23M"),
        (money(12.5, "CHF"), "12.50 CHF"),
        (money(2763.2), "2,763"),
        (percent(0.00083, 2), "0.08%"),
    ],
)
def test_numbers_read_as_a_planner_writes_them(shown, expected):
    assert shown == expected


def test_a_column_takes_the_decimals_of_its_largest_finite_number():
    assert decimals_for([0.00123, 52.5, math.inf, math.nan]) == 2
    assert decimals_for([]) == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [("Oil / meal", "oil-meal.csv"), ("../../x", "x.csv"), ("***", "crushplan.csv"), ("NUL", "nul-file.csv")],
)
def test_a_file_name_is_legal_everywhere(text, expected):
    assert file_name(text, "csv") == expected

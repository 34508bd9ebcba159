import csv
import datetime
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.reports.csv_file import csv_bytes, csv_text


def test_a_file_has_a_byte_order_mark_and_windows_line_ends():
    assert csv_bytes(pd.DataFrame({"Price (¢/bu)": [1040.25]})) == "\ufeffPrice (¢/bu)\r\n1040.25\r\n".encode()


def test_a_decimal_comma_changes_numbers_and_leaves_text():
    frame = pd.DataFrame({"Name": ["No. 2; yellow"], "Basis": [-0.25]})
    assert csv_text(frame, decimal_comma=True) == 'Name;Basis\n"No. 2; yellow";-0,25\n'


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1"])
def test_text_that_looks_like_a_formula_stays_text_in_cells_headers_and_row_labels(text):
    frame = pd.DataFrame({text: [text, -3.5]}, index=[text, "plain"])
    rows = list(csv.reader(io.StringIO(csv_text(frame))))
    assert rows == [["", f"'{text}"], [f"'{text}", f"'{text}"], ["plain", "-3.5"]]


def test_dates_blanks_and_float_noise_come_out_plain():
    frame = pd.DataFrame(
        {
            "stamp": pd.to_datetime(["2025-11-03", None]),
            "date": [datetime.date(2025, 11, 3), None],
            "value": [0.1 + 0.2, np.nan],
            "small": [-0.0, 1e-7],
            "flag": [True, False],
        }
    )
    assert csv_text(frame).splitlines()[1:] == ["2025-11-03,2025-11-03,0.3,0,yes", ",,,0.0000001,no"]


def test_a_named_index_is_a_column_and_row_numbers_are_not():
    frame = pd.DataFrame({"Period": [1, 2], "Buy": [5, 0]})
    assert csv_text(frame.set_index("Period")) == csv_text(frame) == "Period,Buy\n1,5\n2,0\n"


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.floats(-1e12, 1e12).filter(lambda x: x == 0 or abs(x) > 1e-6), min_size=1), st.booleans())
def test_numbers_read_back(values, comma):
    data = csv_bytes(pd.DataFrame({"a": values, "b": values}), decimal_comma=comma)
    read = pd.read_csv(io.BytesIO(data), sep=";" if comma else ",", decimal="," if comma else ".")
    np.testing.assert_allclose(read["a"], values, rtol=1e-10)

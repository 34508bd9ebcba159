"""The workbook, read back by another library than the one that wrote it."""

import datetime
import io
import zipfile

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from engine import solve
from engine.reports.comparison import compare
from engine.reports.record import TABLES, plan_workbook
from engine.reports.workbook import workbook_bytes
from engine.scenario import parse_scenario, scale_prices
from engine.version import VERSION
from tests.whatif.plants import NAMES, awkward_plant, plan_of


def sheets_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert not [name for name in archive.namelist() if b"<f>" in archive.read(name)]
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def text_of(rows):
    return "\n".join("".join(row) for row in rows)


def test_text_stays_text_and_numbers_and_dates_keep_their_kinds():
    texts = ["=1+1", "+1", "-1", "@A1", "#N/A", "007", " a <b> & c ", "bell\x07", "_x0041_"]
    others = [-1.5, 3, datetime.date(2027, 1, 4), None, float("nan"), float("inf"), True, 1e-7, "x"]
    rows = sheets_of(workbook_bytes({"Table": pd.DataFrame({"=A2": texts, "Other": others})}))["Table"]
    assert [row[0] for row in rows] == ["=A2", *texts]
    assert [row[1] for row in rows[1:]] == [-1.5, 3, datetime.date(2027, 1, 4), "", "", "∞", "yes", 1e-7, "x"]


def test_sheet_names_are_made_legal_and_distinct():
    wanted = ["a/b:[c]?", "A B C", "'", "History", "x" * 40, "x" * 41]
    names = list(sheets_of(workbook_bytes(dict.fromkeys(wanted, "text"))))
    assert names == ["a b c", "A B C 2", "Sheet", "History 2", "x" * 31, "x" * 29 + " 2"]


def test_a_line_longer_than_a_cell_is_kept_whole():
    text = "first\n\n" + "=" * 40_000
    assert text_of(sheets_of(workbook_bytes({"Text": text}))["Text"]) == text


def test_the_recorded_inputs_reproduce_the_figures():
    base, now = awkward_plant(), scale_prices(awkward_plant(), 2, 1.05)
    plan = plan_of(now, seed=11)
    sheets = sheets_of(plan_workbook(plan, compare(plan_of(base, seed=11), plan)))
    about = dict(sheets["About"])
    assert set(TABLES) < set(sheets)
    assert (about["Scenario"], about["Crushplan version"]) == (NAMES["name"], VERSION)
    assert [row[1] for row in sheets["Today"][2:]] == list(NAMES.values())[1:]

    def solved(sheet):
        return solve(parse_scenario(text_of(sheets[sheet])), seed=int(about["Seed"]), accuracy=about["Accuracy"])

    again = solved("Scenario file")
    for name, table in again.tables().items():
        written = pd.DataFrame(sheets[name][1:], columns=sheets[name][0])
        for header in table.select_dtypes("number"):
            numbers = [value for value in written[header] if value != ""]
            assert numbers == pytest.approx(table[header].dropna().tolist(), rel=1e-12), (name, header)
    profit = dict(zip(*sheets["Profit and risk against base"][:2], strict=True))
    assert (profit["Base"], profit["Now"]) == pytest.approx((solved("Base case file").profit.mean, again.profit.mean))

"""Workbooks on disk, and in the commands."""

import errno
import json
from pathlib import Path

import pytest
from openpyxl.comments import Comment

from engine import ScenarioError, edit, load_scenario, save_scenario
from tests.cli.running import printed_by
from tests.disks import read_only
from tests.scenario.cases import HERE
from tests.scenario.workbook.editing import OpenWorkbook

FILE = HERE / "frozen" / "cash-and-book-format-1.toml"
PLANT = load_scenario(FILE)
DEARER = edit(PLANT, {"plant.processing_cost": 70})


@pytest.fixture
def path(tmp_path):
    save_scenario(PLANT, tmp_path / "plant.xlsx")
    return tmp_path / "plant.xlsx"


def test_a_workbook_that_excel_holds_is_left_as_it_was(path):
    with read_only(path), pytest.raises(ScenarioError, match="open in another program such as Excel"):
        save_scenario(DEARER, path)
    assert load_scenario(path) == PLANT
    assert list(path.parent.iterdir()) == [path]


def test_one_that_cannot_even_be_read_says_to_close_it(path, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(ScenarioError, match="Close it if it is open in Excel"):
        load_scenario(path)


def test_plain_edits_are_saved_over(path):
    opened = OpenWorkbook(PLANT)
    opened.value("plant.processing_cost").value = 65
    path.write_bytes(opened.content())
    save_scenario(DEARER, path)
    assert [load_scenario(file) for file in path.parent.iterdir()] == [DEARER]


@pytest.mark.slow
@pytest.mark.parametrize(
    "add",
    [
        lambda opened: opened.book.create_sheet("Mine").append(["workings"]),
        lambda opened: setattr(opened.value("plant.processing_cost"), "value", "=60+5"),
        lambda opened: setattr(opened.value("currency"), "comment", Comment("Check this", "")),
        lambda opened: opened.book["Curves"].cell(9, 20, "a remark"),
    ],
)
def test_the_owner_s_additions_are_kept_in_a_copy(path, add):
    add(opened := OpenWorkbook(PLANT))
    path.write_bytes(content := opened.content())
    for _ in range(2):
        save_scenario(DEARER, path)
        assert load_scenario(path) == DEARER
    assert {file.name for file in path.parent.iterdir()} == {"plant.xlsx", "plant (earlier 1).xlsx"}
    assert path.with_name("plant (earlier 1).xlsx").read_bytes() == content


def test_other_spreadsheet_formats_are_not_written(tmp_path):
    with pytest.raises(ScenarioError, match=r"End its name with \.xlsx"):
        save_scenario(PLANT, tmp_path / "plant.xls")


def test_commands_read_and_save_workbooks(path, capsys):
    solved = [
        json.loads(printed_by(capsys, "solve", str(file), "--json", "--accuracy", "quick").out) for file in (path, FILE)
    ]
    assert solved[0] | {"seconds": 0} == solved[1] | {"seconds": 0}
    (quotes := path.with_name("quotes.txt")).write_text("Jan 2027 1061.25\nMar 2027 1075\n", "utf-8")
    printed_by(capsys, "update", str(path), str(quotes), "--commodity", "Beans", "--save", str(path))
    assert [contract.price for contract in load_scenario(path).input.contracts] == [1061.25, 1075]
    assert printed_by(capsys, "book", str(path)).out == printed_by(capsys, "book", str(path), "--save", str(path)).out


def test_a_command_names_the_cell_at_fault(path, capsys):
    opened = OpenWorkbook(PLANT)
    (cell := opened.value("input.inventory")).value = -1
    path.write_bytes(opened.content())
    assert f'Sheet "Plant", cell {cell.coordinate}: Must be' in printed_by(capsys, "solve", str(path), code=2).err

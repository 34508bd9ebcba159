"""A scenario's workbook, edited as its owner would."""

import io
import zipfile

import openpyxl
import pytest

from engine.scenario import ScenarioError, parse_scenario, scenario_workbook


class OpenWorkbook:
    def __init__(self, scenario):
        self.book = openpyxl.load_workbook(io.BytesIO(scenario_workbook(scenario)))

    def find(self, text):
        """The first cell that holds this text, or whose last word it is."""
        cells = (cell for sheet in self.book for row in sheet.iter_rows() for cell in row)
        return next(cell for cell in cells if f" {cell.value}".endswith(f" {text}"))

    def value(self, key):
        return self.find(key).offset(column=-2)

    def cell(self, table, row, heading):
        """Rows count from 0."""
        title = self.find(f"[{table}]")
        top = next(cells for cells in title.parent.iter_rows(min_row=title.row) if cells[1].value)
        return next(cell for cell in top if str(cell.value).split(" (")[0] == heading).offset(row + 1)

    def period(self, key, number):
        return self.find(f"[{key}]").offset(number)

    def content(self):
        file = io.BytesIO()
        self.book.save(file)
        return file.getvalue()

    def read(self):
        return parse_scenario(self.content(), "plant.xlsx")

    def refusal_at(self, cell):
        """The message, once it is seen to name the file, the sheet and the cell."""
        with pytest.raises(ScenarioError) as caught:
            self.read()
        assert str(caught.value).startswith("plant.xlsx: ")
        assert caught.value.reason.startswith(f'Sheet "{cell.parent.title}", cell {cell.coordinate}: ')
        return caught.value.reason


def with_markup(content, replacements):
    """The workbook with its XML changed, for what only a calculating program writes."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as target:
        parts = {name: source.read(name).decode() for name in source.namelist()}
        for old, new in replacements.items():
            assert any(old in part for part in parts.values())
            parts = {name: part.replace(old, new) for name, part in parts.items()}
        for name, part in parts.items():
            target.writestr(name, part)
    return file.getvalue()

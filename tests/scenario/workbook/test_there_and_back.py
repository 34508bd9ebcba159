"""A scenario saved as a workbook opens as the same scenario."""

import contextlib
from datetime import date, timedelta

import numpy as np
import openpyxl
import pytest

from engine import load_scenario, save_scenario
from engine.scenario import (
    Scenario,
    ScenarioError,
    build_scenario,
    edit,
    next_week,
    parse_scenario,
    plain,
    scenario_workbook,
    slots,
)
from engine.scenario.io.workbook_layout import is_flat, shape_of
from engine.scenario.schema.declarations import Table, members, rewritten
from tests.scenario.cases import HERE, SOY
from tests.scenario.workbook.editing import OpenWorkbook

ROOT = HERE.parents[1]
SAVED = sorted([*HERE.rglob("*.toml"), *ROOT.glob("tests/reference/*.toml"), *ROOT.glob("data/examples/*.toml")])
FULLEST = [path for path in SAVED if "format-1" in path.name]
AWKWARD = [
    "=1+1", "+SUM(A1)", "-3", "@home", "007", "1e5", "2027-03", "TRUE", "#N/A", " padded ", "a_x000D_b", "<&>'\"",
    "Соя 大豆 🌱", "Beans [values]", "Oil (lb)", "x [input.bids]", "no limit", "Units", "'quoted",
]  # fmt: skip


def there_and_back(scenario):
    return parse_scenario(scenario_workbook(scenario))


@pytest.mark.slow
@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_every_saved_scenario_comes_back_unchanged(path, tmp_path):
    save_scenario(scenario := load_scenario(path), tmp_path / "Plant.XLSX")
    assert load_scenario(tmp_path / "Plant.XLSX") == scenario
    sheets = openpyxl.load_workbook(tmp_path / "Plant.XLSX", read_only=True)
    with contextlib.closing(sheets):
        assert sheets.sheetnames == ["Plant", "Periods", "Curves", "Basis", "Correlations", "Book"]


def another_value(rng, slot, periods):
    """By the key's declaration alone, so that new keys are tried too. It may not be allowed."""
    kind, depth = shape_of(type(slot.table), slot.path[-1])
    if kind is str:
        return str(rng.choice(AWKWARD))
    if kind is date:
        return (slot.value or date(2026, 12, 21)) - timedelta(int(rng.integers(3)))
    if kind is not float or depth == 2:
        return None
    usual = np.ravel(slot.value or rng.random())[0] * rng.uniform(0.9, 1.1)
    if slot.declared.schedule and rng.random() < 0.7:
        size = slot.declared.schedule.length(periods)
        return tuple((usual * (1 + rng.random(size) * (rng.random(size) < rng.choice([0, 0.2, 1])))).tolist())
    return tuple((usual * rng.random(12)).tolist()) if depth else float(usual)


@pytest.mark.parametrize("seed", range(14))
def test_random_scenarios_come_back_to_the_last_digit(seed):
    rng = np.random.default_rng(seed)
    scenario = start = load_scenario(FULLEST[seed % len(FULLEST)])
    for slot in slots(start):
        if rng.random() < 0.5:
            changed = rewritten(scenario, [(slot.path, another_value(rng, slot, start.horizon.periods))])
            with contextlib.suppress(ScenarioError):
                scenario = build_scenario(plain(changed))
    assert sum(old.value != new.value for old, new in zip(slots(start), slots(scenario), strict=False)) > 5
    assert there_and_back(scenario) == scenario


def test_a_plan_that_has_moved_on_comes_back():
    scenario = edit(SOY, {"plant.processing_capacity[1]": 0})
    for _ in range(3):
        scenario = next_week(scenario, 0, [0, 0]).scenario
    assert scenario.plant.rest_of_year
    assert there_and_back(scenario) == scenario


def test_every_key_is_of_a_kind_that_has_a_place():
    def check(table):
        for name, member in members(table).items():
            kind, depth = shape_of(table, name)
            if issubclass(kind, Table):
                in_a_cell = [key for key in members(kind) if issubclass(shape_of(kind, key).kind, Table)]
                assert not (depth and is_flat(kind) and in_a_cell), name
                check(kind)
            else:
                assert kind in (float, int, str, bool, date) and depth <= 1 + (kind is float), name
                assert member.declared, name

    check(Scenario)


@pytest.mark.slow
@pytest.mark.parametrize("text", [*AWKWARD[:4], "two\nlines\tand a\x07bell", "long " * 2000])
def test_text_is_stored_as_text(text):
    scenario = edit(SOY, {"notes": text})
    assert OpenWorkbook(scenario).value("notes").data_type == "s"
    assert there_and_back(scenario).notes == text

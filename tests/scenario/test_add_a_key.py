"""The how-to's patches, applied to a copy of the source, are all that a new key needs."""

import re
import shutil
import subprocess
import sys

import pytest

from tests.scenario.cases import HERE

ROOT = HERE.parents[1]
USE = """
import pytest
from streamlit.testing.v1 import AppTest
from engine.scenario import *

KEY, usual = "input.quality_premium", load_scenario("plant.toml")
flat, rising = edit(usual, {KEY: 6}), edit(usual, {KEY: list(range(52))})
assert to_problem(flat).plant.input_basis[0] == pytest.approx(-0.21 + 0.06)
assert parse_scenario(dump_scenario(rising)) == rising
assert [parse_scenario(scenario_workbook(each)) for each in (flat, rising)] == [flat, rising]
with pytest.raises(ScenarioError, match="needs 52"):
    edit(usual, {KEY: [1, 2]})
assert value_at(edit(flat, {KEY + "[1]": 9}), KEY)[:3] == (6, 9, 6)
assert value_at(with_units(flat, 0, price_unit="$/bu"), KEY) == 0.06
assert value_at(next_week(rising, 0, [0, 0]).scenario, KEY) == (*range(1, 52), 0)
assert value_at(with_horizon(rising, 5), KEY) == (0, 1, 2, 3, 4)
assert differences(usual, flat) == (Difference(KEY, "Soybeans quality premium", "0 ¢/bu", "6 ¢/bu"),)
assert KEY in [setting.key for setting in numeric_keys(usual)]
assert [warning.key for warning in scenario_warnings(edit(usual, {KEY: 900}))] == [KEY]

app = AppTest.from_string('''
from pages.sections.plant.costs import show_costs
from pages.session import state
from pages.widgets import fields
fields.take_edits("Plant")
show_costs(state.scenario())
''', default_timeout=120).run()
field = app.number_input(key=KEY)
assert field.label == "Soybeans quality premium, ¢/bu"
assert field.help == "What your grade is worth above the standard one."
assert field.set_value(4).run().session_state["workspace"].scenario.input.quality_premium == 4
"""


@pytest.mark.slow
def test_a_new_key_touches_the_schema_the_model_and_a_page(tmp_path):
    for folder in ("engine", "pages", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(HERE / "released" / "soybean-plant.toml", tmp_path / "plant.toml")
    manual = (ROOT / "docs" / "how-to" / "add-a-key.md").read_text("utf-8")
    patches = re.findall(r"```diff\n--- (\S+)\n(.*?)```", manual, re.DOTALL)
    assert len(patches) == 3
    for name, patch in patches:
        old, new = ("".join(line[1:] for line in patch.splitlines(True) if line[0] != sign) for sign in "+-")
        source = (tmp_path / name).read_text("utf-8")
        assert source.count(old) == 1
        (tmp_path / name).write_text(source.replace(old, new), "utf-8")
    (tmp_path / "use.py").write_text(USE, "utf-8")
    done = subprocess.run([sys.executable, "use.py"], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr

"""Scenarios that these tests share."""

from pathlib import Path

import pytest

from engine.scenario import ScenarioError, edit, examples, load_example, load_scenario

HERE = Path(__file__).parent
REFERENCE = HERE.parent / "reference"
FILES = [*sorted(REFERENCE.glob("*.toml")), *sorted(HERE.glob("*.toml")), *(example.path for example in examples())]
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)


def released(key="soybean-plant"):
    """An example as it was at first, with no tanks, basis risk or book. Its figures never change."""
    return load_scenario(HERE / "released" / f"{key}.toml")


SOY = released()
PAPER = load_example("paper-2010")
SMALL = load_scenario(HERE / "every-key-spot-format-1.toml")
FULL_MATRIX = load_scenario(REFERENCE / "plant-52-curve.toml")
EXPECTED = load_scenario(REFERENCE / "still-expected.toml")


def refusal(scenario, changes):
    with pytest.raises(ScenarioError) as caught:
        edit(scenario, changes)
    return caught.value

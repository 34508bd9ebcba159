"""What the release d29a9e7 saved and exported. The files in released/ are its own, and must never be edited."""

import dataclasses
import json
import tomllib

import pytest

import engine.scenario
from engine.scenario import dump_scenario, load_scenario, parse_scenario, plain, to_problem
from tests.scenario.cases import HERE

FOLDER = HERE / "released"
RELEASED = json.loads((FOLDER / "problems.json").read_text("utf-8"))
each_example = pytest.mark.parametrize("name", ["canola", "corn-ethanol", "paper-2010", "soybean-plant"])


def assert_holds(found, expected):
    """`found` may have more keys."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value)
    elif isinstance(expected, list):
        for pair in zip(found, expected, strict=True):
            assert_holds(*pair)
    else:
        assert found == (pytest.approx(expected, rel=1e-14) if isinstance(expected, float) else expected)


@each_example
def test_a_released_example_opens_whole_and_saves_whole(name):
    path = FOLDER / f"{name}.toml"
    saved = parse_scenario(dump_scenario(load_scenario(path)))
    assert_holds(plain(saved), tomllib.loads(path.read_text("utf-8")))


@each_example
def test_a_released_example_poses_the_problem_that_it_did(name):
    assert_holds(dataclasses.asdict(to_problem(load_scenario(FOLDER / f"{name}.toml"))), RELEASED[name])


def test_every_released_name_is_still_exported():
    assert set(RELEASED["names"]) <= set(engine.scenario.__all__) <= set(vars(engine.scenario))

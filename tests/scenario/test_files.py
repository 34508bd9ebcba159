import math
import tomllib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.model.problem import Forward, Operation, Product, Spot
from engine.scenario import (
    Scenario,
    ScenarioError,
    dump_scenario,
    edit,
    load_scenario,
    parse_scenario,
    save_scenario,
    to_problem,
)
from engine.scenario.schema.declarations import members
from tests.scenario.cases import EXPECTED, HERE, SMALL, SOY, each_file


@each_file
def test_a_dumped_scenario_reads_back_equal_with_the_same_hash(path):
    scenario = load_scenario(path)
    again = parse_scenario(dump_scenario(scenario))
    assert again == scenario
    assert hash(again) == hash(scenario)
    assert hash(to_problem(again)) == hash(to_problem(scenario))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(
    st.text(st.characters(exclude_categories=("Cc", "Cs")), min_size=1, max_size=30).filter(str.strip),
    st.text(st.sampled_from("ab\n\r\t\"\\' \x00é")),
    st.floats(1e-12, 1e15),
)
def test_any_text_and_number_survives_the_file(name, notes, price):
    scenario = edit(SMALL, {"name": name, "outputs.0.contracts.0.name": name, "notes": notes, "input.price": price})
    assert parse_scenario(dump_scenario(scenario).encode()) == scenario


def all_keys(table, prefix=""):
    for key, member in members(table).items():
        yield from all_keys(member.holds, f"{prefix}{key}.") if member.holds else [prefix + key]


def used_keys(node, prefix=""):
    for key, value in node.items():
        tables = [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, dict)]
        yield from [prefix + key, *(used for table in tables for used in used_keys(table, f"{prefix}{key}."))]


def test_the_frozen_files_use_every_key():
    files = [
        *HERE.rglob("*format-1.toml"),
        HERE.parent / "reference" / "still-expected.toml",
        HERE.parent / "reference" / "still-curve.toml",
    ]
    used = {key for path in files for key in used_keys(tomllib.loads(path.read_text("utf-8")))}
    assert set(all_keys(Scenario)) - used == {"input.contracts.basis"}  # always refused


def test_the_manual_names_every_key():
    manual = (Path(__file__).parents[2] / "docs" / "reference/scenario-file.md").read_text("utf-8")
    assert [key for key in all_keys(Scenario) if f"`{key.rpartition('.')[2]}`" not in manual] == []


def test_the_manuals_examples_are_valid():
    manual = (Path(__file__).parents[2] / "docs" / "reference/scenario-file.md").read_text("utf-8")
    blocks = [block.partition("```")[0] for block in manual.split("```toml\n")[1:]]
    assert [to_problem(parse_scenario(block)).market.periods for block in blocks] == [9, 10]


def test_a_format_1_curve_file_opens_whole():
    scenario = load_scenario(HERE / "every-key-format-1.toml")
    market, plant = to_problem(scenario).market, to_problem(scenario).plant
    assert scenario.notes == 'Two lines,\nwith "quotes".'
    assert market.input == (Forward(3, 10.5, 0.2), Forward(4, 10.6, 0.19))
    assert market.outputs == ((Forward(5, 300, 0.22),), (Forward(5, 0.45, 0.25),))
    assert market.correlation[0] == pytest.approx([1, math.exp(-0.01), 0.8 * math.exp(-0.02), 0.6 * math.exp(-0.02)])
    meal = Product(pytest.approx(0.022), 0, 0, True, (-4,))
    oil = Product(pytest.approx(11.1), 7000, 0.0005, False, (0.005,))
    assert plant == Operation(
        pytest.approx(1.06 ** (-1 / 12)), (900, 1200, 900), (800, 0, 800), (200, 0, 200), 0.6, 2400,
        ((600, 0.03), (900, 0.08)), 500, 0.045, (-0.2, -0.1, 0, 0.1), (meal, oil),
    )  # fmt: skip


def test_a_format_1_spot_file_opens_whole_with_its_numbers_unconverted():
    problem = to_problem(SMALL)
    assert problem.market.input == Spot(900, 0.2, 1.5, 950, (1, 0.99, 0.98))
    assert problem.market.correlation == ((1, 0.9), (0.9, 1))
    product = Product(1, 0, 0, False, (0,))
    assert problem.plant == Operation(0.999, (5, 5), (3, 3), (1, 3), 72, math.inf, (), 0, 0, (5, 5, 5), (product,))
    assert to_problem(EXPECTED).market.input.expected_prices[:2] == (1040, 1048.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_files_from_any_editor_open(encoding, newline):
    scenario = edit(SMALL, {"name": "Usine à São Paulo"})
    assert parse_scenario(dump_scenario(scenario).replace("\n", newline).encode(encoding)) == scenario


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"name = Plant", "line 1"),
        (b'\nname = "caf\xe9"', "Line 2 is not UTF-8"),
        (b"a = " + b"[" * 5000, "nested"),
        (b"a = " + b"9" * 5000, "not valid TOML"),
        (b"#" * 1_000_001, "1 MB"),
        (b"format = 2\nwarp = 9", "newer Crushplan"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_by_name(content, words):
    with pytest.raises(ScenarioError, match=words) as caught:
        parse_scenario(content, "plant.toml")
    assert str(caught.value).startswith("plant.toml: ")


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    with pytest.raises(ScenarioError, match="no such file"):
        load_scenario(tmp_path / "none.toml")
    with pytest.raises(ScenarioError, match="Cannot be read"):
        load_scenario(tmp_path)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.data())
def test_a_damaged_file_gives_a_problem_or_a_message(data):
    lines = (
        (HERE / data.draw(st.sampled_from(["every-key-format-1.toml", "every-key-spot-format-1.toml"])))
        .read_text("utf-8")
        .split("\n")
    )
    index = data.draw(st.integers(0, len(lines) - 1))
    junk = data.draw(
        st.sampled_from(
            [
                "nan",
                "-inf",
                "true",
                '""',
                "[]",
                "[[]]",
                "{}",
                "[{}]",
                "-1",
                "0",
                "1e400",
                "9" * 400,
                "12:00:00",
                "2027-01-01T00:00:00",
            ]
        )
    )
    lines[index] = data.draw(st.sampled_from(["", f"{lines[index].partition('=')[0]} = {junk}"]))
    try:
        scenario = parse_scenario("\n".join(lines), "x.toml")
    except ScenarioError as error:
        assert str(error).startswith("x.toml: ")
        assert error.reason.endswith((".", "?", ")"))
    else:
        assert math.isfinite(to_problem(scenario).plant.processing_cost)


def test_a_failed_save_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    path = tmp_path / "plant.toml"
    save_scenario(SMALL, path)

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(ScenarioError, match="disk is full"):
        save_scenario(SOY, path)
    assert load_scenario(path) == SMALL
    assert list(tmp_path.iterdir()) == [path]

"""`crushplan sweep`."""

import io
import json

import pandas as pd
import pytest

from engine.scenario import edit, save_scenario
from tests.cli.running import printed_by
from tests.whatif.plants import short_plant

SETTINGS = ["--accuracy", "quick", "--seed", "7"]


@pytest.fixture
def file(tmp_path):
    save_scenario(short_plant(), tmp_path / "plant.toml")
    return str(tmp_path / "plant.toml")


def test_a_row_equals_solve_at_the_same_seed(file, capsys):
    printed = printed_by(capsys, "sweep", file, "--vary", "plant.processing_cost=70,55.5", *SETTINGS)
    table = pd.read_csv(io.StringIO(printed.out))
    assert list(table.columns[:5]) == [
        "plant.processing_cost",
        "full_commitment",
        "heuristic",
        "optimized",
        "certified",
    ]
    assert table["plant.processing_cost"].tolist() == [70, 55.5]

    save_scenario(edit(short_plant(), {"plant.processing_cost": 55.5}), file)
    printed = printed_by(capsys, "solve", file, "--json", *SETTINGS)
    solved, row = json.loads(printed.out), table.iloc[1]
    for name, figure in (solved["policies"] | {"certified": solved["bounds"]["certified"]}).items():
        assert (row[name], row[f"{name}_stderr"]) == pytest.approx((figure["mean"], figure["stderr"]), rel=1e-10)
    assert row["optimized"] - row["opening_stock_value"] == pytest.approx(solved["profit"]["mean"])
    assert (row["buy"], row["process"]) == pytest.approx((solved["today"]["buy"], solved["today"]["process"]))


def test_a_second_key_gives_the_grid_and_a_flattened_schedule_is_warned_of(file, capsys):
    printed = printed_by(
        capsys, "sweep", file, "--vary", "input.basis=-20,5", "--vary", "plant.processing_capacity=x0.9,x1", *SETTINGS
    )
    table = pd.read_csv(io.StringIO(printed.out))
    assert table.iloc[:, :2].values.tolist() == [[-20, "x0.9"], [-20, "x1"], [5, "x0.9"], [5, "x1"]]
    assert table["optimized"][0] < table["optimized"][1]
    assert "input.basis differs by period" in printed.err and "processing_capacity" not in printed.err


@pytest.mark.parametrize(
    ("varied", "message"),
    [
        (["plant.procesing_cost=1"], 'Did you mean "processing_cost"'),
        (["plant.processing_cost"], "needs a key and its values"),
        (["plant.processing_cost=1,,2"], '"" is not a number'),
        (["plant.processing_cost=nan"], '"nan" is not a number'),
        (["plant.processing_capacity=6e5,-1"], "plant.processing_capacity=-1"),
        (["plant.storage_capacity=800,000"], '"000" is not a number'),
        (["input.contracts[].volatility=0.2,25"], "looks like a percentage"),
        (["horizon.periods=4.5"], "whole number"),
        (["horizon.periods=100000"], "520"),
        (["outputs.Hulls.yield=1"], 'no entry "Hulls"'),
        (["name=1"], "text"),
        (["plant=1"], "plant"),
        (["input.name=x2"], "no number to multiply"),
        (["outputs[1].yield=11", "outputs.Oil.yield=12"], "varied twice"),
        (["plant.processing_capacity=1", "plant.processing_capacity[0]=2"], "varied twice"),
    ],
)
def test_bad_keys_and_values_exit_2_before_any_row(file, capsys, varied, message):
    printed = printed_by(capsys, "sweep", file, *(f"--vary={text}" for text in varied), code=2)
    assert not printed.out and message in printed.err

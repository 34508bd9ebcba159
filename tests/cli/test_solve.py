import io
import json

import pandas as pd
import pytest

from engine.analysis import profit
from engine.base.file_names import file_name
from engine.cli import main
from engine.reports.record import TABLES
from engine.scenario import edit, save_scenario
from tests.analysis.plans import BOOKED, MOVING, STILL, released


@pytest.fixture
def run(tmp_path, capsys):
    def running(scenario, *flags):
        if scenario:
            save_scenario(scenario, tmp_path / "plant.toml")
        with pytest.raises(SystemExit) as stopped:
            main(["solve", str(tmp_path / "plant.toml"), "--accuracy", "quick", *map(str, flags)])
        return stopped.value.code, *capsys.readouterr()

    return running


def test_json_has_the_fixed_names_and_the_figures_worked_out_on_paper(run):
    code, out, _ = run(STILL, "--json")
    answer = json.loads(out)
    assert code == 0
    assert answer["today"] == {"buy": 9, "process": 3, "commit": {"Oil": 0}}
    assert set(answer["policies"]) == {"full_commitment", "rolling_intrinsic", "heuristic", "optimized"}
    assert set(answer["bounds"]) == {"certified", "published", "perfect_foresight"}
    assert answer["policies"]["full_commitment"] == pytest.approx({"mean": 3 * (18 + 16 + 16), "stderr": 0})
    assert [answer["bounds"]["certified"]["mean"], answer["intrinsic"]] == pytest.approx([171, 171])
    assert answer["seconds"] > 0


def test_json_has_the_risk_and_a_row_for_each_future_wanted_or_held(run):
    answer = json.loads(run(BOOKED, "--json")[1])
    assert all(answer["risk"][name]["deviation"] > 0 for name in ("as_booked", "hedged"))
    row = next(row for row in answer["hedge"] if row["held"])
    assert (row["commodity"], row["contract"], row["held"], row["order"]) == ("Oil", "Far", -8, row["target"] + 8)


def test_the_seed_picks_the_paths(run):
    first, again, other = (json.loads(run(MOVING, "--json", "--seed", seed)[1])["policies"] for seed in (3, 3, 4))
    assert first == again != other


def test_the_text_gives_the_orders_and_the_comparison(run):
    _, out, _ = run(edit(STILL, {"outputs[0].name": "Oil [red]"}))
    assert all(
        text in out for text in ("Buy Beans: 9 units", "Commit Oil [red]: 0 units", "profit: 171", "Upper bound")
    )


def test_out_writes_every_table_with_a_choice_of_decimal_mark(run, tmp_path):
    folder = tmp_path / "new" / "tables"
    code, out, err = run(edit(released(), {"horizon.periods": 4}), "--json", "--out", folder, "--decimal-comma")
    assert (
        code == 0
        and {file_name(name, "csv") for name in TABLES} <= {file.name for file in folder.iterdir()}
        and str(folder) in err
    )
    assert json.loads(out)["bounds"]["published"] is None
    policies = pd.read_csv(folder / "policies.csv", sep=";", decimal=",", encoding="utf-8-sig", index_col="Policy")
    assert policies.loc["Optimized", "Expected profit ($)"] == pytest.approx(json.loads(out)["profit"]["mean"])


def test_warnings_go_to_standard_error(run, monkeypatch):
    monkeypatch.setattr(profit, "WIDEST_TRUSTED_GAP", -1)
    monkeypatch.setattr(profit, "_NEGLIGIBLE", -1)
    code, out, err = run(edit(MOVING, {"input.volatility": 2.5}), "--json")
    assert code == 0 and json.loads(out)["gap"]["too_wide"]
    assert "volatility" in err and "--accuracy precise" in err


def test_a_missing_file_exits_2(run):
    code, out, err = run(None)
    assert (code, out) == (2, "") and "plant.toml" in err


@pytest.mark.parametrize("blocked", ["plant.toml", "plant.toml/tables", "."])
def test_a_folder_that_cannot_be_written_exits_2(run, tmp_path, blocked):
    (tmp_path / "today.csv").mkdir()
    code, out, err = run(STILL, "--out", tmp_path / blocked)
    assert (code, out) == (2, "") and "choose another folder with --out" in err


@pytest.mark.parametrize("flags", [("--seed", -1), ("--accuracy", "fast")])
def test_a_bad_flag_exits_2(run, flags):
    code, _, err = run(STILL, *flags)
    assert code == 2 and flags[0] in err


def test_a_pipe_in_a_narrow_code_page_gets_names_as_typed(run, monkeypatch):
    pipe = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True)
    monkeypatch.setattr("sys.stdout", pipe)
    assert run(edit(STILL, {"input.name": "Соя"}))[0] == 0
    assert "Соя" in pipe.buffer.getvalue().decode()

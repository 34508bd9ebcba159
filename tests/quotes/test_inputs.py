"""Made-up files in layouts that people really have. `inputs/expected.json` holds the right reading of each."""

import csv
import json
import re
from pathlib import Path

import pytest

from engine.cli import main
from engine.scenario import load_scenario

INPUTS = Path(__file__).parent / "inputs"
CASES = json.loads((INPUTS / "expected.json").read_text(encoding="utf-8"))


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as ended:
        main([str(argument) for argument in arguments])
    return ended.value.code, *capsys.readouterr()


@pytest.mark.parametrize("name", CASES)
def test_a_file_is_read_rightly_or_its_fault_is_named(name, capsys, tmp_path):
    case, file, saved = CASES[name], INPUTS / name, tmp_path / "saved.toml"
    scenario, commodity = INPUTS / case.get("scenario", "plant.toml"), case.get("commodity")
    arguments = {
        "prices": [file, *case.get("flags", [])],
        "calibrate": [file, "--scenario", scenario, "--save", saved],
        "update": [scenario, file, "--commodity", commodity or "Soybeans", "--save", saved],
    }
    code, out, err = run(capsys, case["run"], *arguments[case["run"]])
    told = "\n".join(line.replace(str(file), "") for line in err.splitlines() if line.startswith(("Warning", "Error")))
    if "never_says" in case:
        assert not re.search(case["never_says"], told, re.IGNORECASE)
    if code:
        assert code == 2
        assert re.search(case.get("message") or case.get("refusal") or "$^", told, re.IGNORECASE), told
    elif case["run"] == "prices" and "nanosecond" not in name:
        read = [[row["date"], row["contract"], float(row["price"])] for row in csv.DictReader(out.splitlines())]
        assert sorted(row for row in read if row in case["rows"] or not case.get("more_rows")) == sorted(case["rows"])
    elif "curve" in case:
        owner = next(each for each in load_scenario(saved).commodities if commodity in (None, each.name))
        quoted = [contract for contract in owner.contracts if contract.month in case["curve"]]
        assert {contract.month: contract.price for contract in quoted} == pytest.approx(case["curve"], abs=0.01)
        assert all(case.get("volatility_above", 0) < c.volatility < case.get("volatility_below", 3) for c in quoted)
    else:
        assert re.search(case["message"], told, re.IGNORECASE)

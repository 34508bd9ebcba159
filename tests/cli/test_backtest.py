from pathlib import Path

import pandas as pd
import pytest

from engine.cli import main
from engine.history.backtest import Backtest

PLANT = Path(__file__).parents[2] / "data" / "backtest-plant.toml"
ARGUMENTS = ["backtest", "--simulated", "--scenario", str(PLANT), "--from", "2026-09-02", "--season-weeks", "5"]
ARGUMENTS += ["--policy", "full_commitment", "--policy", "rolling_intrinsic"]


def run(folder):
    with pytest.raises(SystemExit) as stopped:
        main([*ARGUMENTS, "--out", str(folder)])
    return stopped.value.code


def test_it_prints_the_comparison_and_writes_every_table(tmp_path, capsys):
    assert run(tmp_path) == 0
    printed = capsys.readouterr()
    assert printed.out.startswith("3 seasons, 2 Sep 2026 to 16 Dec 2026.") and "100%" in printed.err
    assert len(list(tmp_path.glob("*.csv"))) == 8
    last = pd.read_csv(tmp_path / "cumulative-profit.csv").iloc[-1, 1:5]
    assert list(last) == pytest.approx(list(pd.read_csv(tmp_path / "summary.csv")["Total ($)"]))


def test_ctrl_c_keeps_what_is_done(tmp_path, capsys, monkeypatch):
    step = Backtest.step

    def interrupted(self):
        if self.progress > 0.4:
            raise KeyboardInterrupt
        return step(self)

    monkeypatch.setattr(Backtest, "step", interrupted)
    assert run(tmp_path) == 130
    assert capsys.readouterr().out.startswith("1 season,")
    assert pd.read_csv(tmp_path / "decisions.csv")["Date"].iloc[-1] == "2026-10-14"

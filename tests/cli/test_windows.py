"""The ways in which Windows differs, imitated. The cache's paths and Excel's locks are also under tests/base."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from types import ModuleType

import pytest

from engine import edit, load_scenario, save_scenario
from tests.cli.running import printed_by
from tests.cli.spawned import advice_for
from tests.disks import read_only

ROOT = Path(__file__).parents[2]
PLANT = ROOT / "tests/reference/study-10.toml"


def command(*arguments, **options):
    return subprocess.run([sys.executable, "-m", "engine.cli", *map(str, arguments)], cwd=ROOT, **options)


def test_wildcards_reach_the_command_as_the_files_that_they_match(tmp_path, capsys):
    names = [tmp_path / "zsx25.csv", tmp_path / "zsf26.csv"]
    for path, price in zip(names, (1003.5, 1021.25), strict=True):
        path.write_text(f"Date,Close\n2025-10-14,{price}\n2025-10-15,{price + 1}\n")
    matched = printed_by(capsys, "prices", str(tmp_path / "zs*.csv")).out
    assert matched == printed_by(capsys, "prices", *sorted(map(str, names))).out and matched.count("Soybeans") == 4
    assert "none*.csv" in printed_by(capsys, "prices", str(tmp_path / "none*.csv"), code=2).err


def test_a_table_open_in_excel_is_named_and_no_other_is_replaced(tmp_path, capsys):
    arguments = ("solve", str(PLANT), "--accuracy", "quick", "--out", str(tmp_path))
    printed_by(capsys, *arguments)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with read_only(tmp_path / "policies.csv"):
        message = printed_by(capsys, *arguments, "--seed", "1", code=2).err
    assert "policies.csv" in message and "Excel" in message
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.slow
def test_a_narrow_code_page_changes_no_name_in_the_output_or_the_files(tmp_path):
    save_scenario(edit(load_scenario(PLANT), {"input.name": "Соя − 大豆"}), tmp_path / "plant.toml")
    narrow = {"PYTHONIOENCODING": "cp1252", "PYTHONUTF8": "0", "PYTHONWARNDEFAULTENCODING": "1"}
    environment = os.environ | narrow | {"PYTHONWARNINGS": "always::EncodingWarning"}
    done = command("solve", tmp_path / "plant.toml", "--out", tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0 and str(ROOT / "engine") not in done.stderr.decode()
    assert "Соя − 大豆" in done.stdout.decode()
    assert "Соя − 大豆" in (tmp_path / "today.csv").read_text(encoding="utf-8-sig")


@pytest.mark.slow
@pytest.mark.two_processes
def test_a_spawned_process_takes_a_scenario_and_gives_the_same_advice(monkeypatch):
    scenario = load_scenario(PLANT)
    # A page's test leaves app.py as the main module, which the child would run.
    monkeypatch.setitem(sys.modules, "__main__", ModuleType("__main__"))
    # An executor fails if its child dies, where a Pool would start another for ever.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
        assert child.submit(advice_for, scenario).result(timeout=600) == advice_for(scenario)


def test_the_dashboard_runs_as_a_child_whose_exit_code_is_passed_on(monkeypatch, capsys):
    started = []
    printed_by(capsys, "app", "--help")
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "call", lambda command, env: started.append(command) or 3)
    printed_by(capsys, "app", code=3)
    assert str(ROOT / "app.py") in started[0]


@pytest.mark.slow
@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_sent_to_a_full_disk_ends_in_a_message(tmp_path):
    (tmp_path / "zsx25.csv").write_text("Date,Close\n2025-10-14,1003.5\n")
    with Path("/dev/full").open("wb") as full:
        done = command("prices", tmp_path / "zsx25.csv", stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2 and "the disk is full" in done.stderr and "Traceback" not in done.stderr

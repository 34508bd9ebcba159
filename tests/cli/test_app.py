import os
import socket
import sys
import tomllib
from pathlib import Path

import pytest

from engine.cli import main
from engine.scenario import examples

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def launches(monkeypatch):
    seen = []
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "execve", lambda program, command, environment: seen.append((command, environment)))
    return seen


def run(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(list(arguments))
    return stopped.value.code


def test_it_starts_on_loopback_with_the_scenario(launches):
    assert run("app", str(examples()[1].path)) == 0
    [(command, environment)] = launches
    assert str(ROOT / "app.py") in command
    assert command[command.index("--server.address") + 1] == "127.0.0.1"
    assert environment["CRUSHPLAN_SCENARIO"] == str(examples()[1].path)


def test_a_bad_scenario_is_refused_before_anything_starts(launches, tmp_path, capsys):
    (tmp_path / "bad.toml").write_text("format = ")
    assert run("app", str(tmp_path / "bad.toml")) == 2
    assert "bad.toml" in capsys.readouterr().err
    assert not launches


def test_a_busy_port_is_refused_with_the_remedy(launches, capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert run("app", "--port", str(busy.getsockname()[1])) == 2
    assert "--port" in capsys.readouterr().err
    assert not launches


def test_the_settings_keep_the_dashboard_private():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["browser"]["gatherUsageStats"] is False
    assert config["client"]["showErrorDetails"] == "none"

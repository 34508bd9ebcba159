import pytest


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """Keeps drafts and saved scenarios out of the real data folder."""
    monkeypatch.setenv("CRUSHPLAN_HOME", str(tmp_path / "home"))
    monkeypatch.delenv("CRUSHPLAN_SCENARIO", raising=False)
    return tmp_path / "home"

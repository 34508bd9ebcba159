"""Every command, Python block, scenario file and link in the README and docs/."""

import re
import shlex
import shutil

import pytest
import typer

from engine import solve
from engine.cli import build
from engine.scenario import parse_scenario, scenario_warnings
from tests.browser.harness import ROOT
from tests.cli.running import printed_by
from tests.docs.markdown import PAGES, blocks, prose


def examples(*languages, split=lambda code: [code]):
    """Each once, named after the last page that has it."""
    found = {
        example: f"{page.stem}-{number}"
        for page in PAGES
        for number, example in enumerate(each for code in blocks(page, *languages) for each in split(code))
    }
    assert found
    return [pytest.param(example, id=name) for example, name in found.items()]


def commands(code):
    lines = re.findall(r"^(?:\$ )?crushplan (.*)", code.replace("\\\n", " "), re.MULTILINE)
    return [tuple(shlex.split(line, comments=True)) for line in lines]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """The shipped data, with a small example standing in wherever a page means the reader's own scenario."""
    shutil.copytree(ROOT / "data", tmp_path / "data")
    for name in ("plant.toml", "scenario.toml"):
        shutil.copy(ROOT / "data/examples/paper-2010.toml", tmp_path / name)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CRUSHPLAN_HOME", str(tmp_path / "home"))


@pytest.mark.parametrize("arguments", examples("sh", "console", "text", split=commands))
def test_command(arguments, readers_folder, capsys):
    name, *rest = arguments
    # Price files are the reader's own, and the dashboard never returns: for those, the options must be real.
    if name == "app" or any(word.endswith(".csv") for word in rest):
        options = typer.main.get_command(build()).commands[name].params
        assert {word for word in rest if word.startswith("--")} <= {flag for each in options for flag in each.opts}
    else:
        assert printed_by(capsys, *arguments).out.strip()


@pytest.mark.parametrize("code", examples("python"))
def test_python(code, readers_folder, capsys):
    # In the repository the package is `engine`. The packaging test covers its installed name.
    exec(code.replace("from crushplan.engine", "from engine"), {})
    assert capsys.readouterr().out.strip()


@pytest.mark.parametrize("text", examples("toml"))
def test_scenario_file(text):
    scenario = parse_scenario(text)
    assert not scenario_warnings(scenario)
    assert solve(scenario, accuracy="quick").profit.mean > 0


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_relative_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", re.sub(r"`[^`]*`", "", prose(page))):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_lists_every_page():
    readme, *others = PAGES
    assert [page.name for page in others if f"(docs/{page.name})" not in prose(readme)] == []

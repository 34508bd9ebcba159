"""Every command, Python block, scenario file and link in the README and docs/."""

import re

import pytest
import typer

from engine import solve
from engine.cli import build
from engine.scenario import parse_scenario, scenario_warnings
from tests.browser.harness import ROOT
from tests.docs.examples import all_examples
from tests.docs.markdown import PAGES, blocks, prose
from tests.docs.printed import missing, record_of


def examples(can_run):
    return [pytest.param(example, id=example.name) for example in all_examples() if example.can_run == can_run]


@pytest.mark.parametrize("example", examples(can_run=True))
def test_an_example_prints_what_is_recorded(example):
    fault = example.fault()
    assert not fault, f"{fault}\nIf that is meant, run: python -m tests.docs.examples {example.name}"
    assert example.record.stat().st_size


@pytest.mark.parametrize("example", examples(can_run=False))
def test_a_command_on_the_readers_own_files_has_real_options(example):
    name, *rest = example.arguments
    options = typer.main.get_command(build()).commands[name].params
    assert {word for word in rest if word.startswith("--")} <= {flag for each in options for flag in each.opts}


def test_a_record_allows_noise_and_nothing_else():
    runs = [f"Buy 5 in {seed}.5 s\nProfit  1,43{seed}.2\n{'Close' if seed else 'Clear'} call" for seed in range(4)]
    record = record_of(runs)
    assert record == "Buy 5 in … s\nProfit {1,430.2 ± 18}\n"
    assert missing(record, "Buy 5 in 60 s\nProfit 1,441.0") is None
    for wrong in ("Buy 4 in 1 s\nProfit 1,430.2", "Sell 5 in 1 s\nProfit 1,430.2", "Buy 5 in 1 s\nProfit 1,450", ""):
        assert missing(record, wrong)


@pytest.mark.parametrize("text", [text for page in PAGES for text in blocks(page, "toml")], ids=lambda text: "")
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
    assert [page.name for page in others if f"({page.relative_to(ROOT).as_posix()})" not in prose(readme)] == []

"""What every export says of itself, how long a pin lasts, and what stands in place of a failed proof."""

import dataclasses
import io
import json

import pandas as pd
import pytest
import streamlit as st

from engine.analysis import profit
from engine.reports.record import TABLES
from engine.reports.stamp import STAMP_HEADERS
from engine.scenario import edit, next_week, save_scenario, scenario_warnings
from engine.solving.solver import Solver
from tests.analysis.plans import MOVING
from tests.cli.running import printed_by
from tests.pages.apps import checked, enter, open_example, open_page, press, scenario_of
from tests.pages.test_plan_pages import TABS
from tests.pages.test_what_if_page import Tab
from tests.reports.test_workbook import sheets_of
from tests.whatif.plants import short_plant

STALE = next_week(short_plant(), 1_000_000, (0, 0)).scenario


@pytest.fixture
def downloads(monkeypatch):
    """What each download button drawn so far would give, by file name."""
    offered = {}

    def offer(label, data, file_name, *_, **__):
        offered[file_name] = data

    monkeypatch.setattr(st, "download_button", offer)
    return offered


@pytest.fixture
def wide_gap(monkeypatch):
    monkeypatch.setattr(profit, "WIDEST_TRUSTED_GAP", -1)
    monkeypatch.setattr(profit, "_NEGLIGIBLE", -1)


@pytest.fixture(params=["optimized", "heuristic"])
def failed_bound(request, monkeypatch):
    """One policy is made to beat the bound."""
    true_scores = Solver.scores

    def scores(*arguments, **keywords):
        true = true_scores(*arguments, **keywords)
        lifted = dataclasses.replace(true.policies[request.param], adjusted=true.bounds["certified"] + 1)
        return dataclasses.replace(true, policies=true.policies | {request.param: lifted})

    monkeypatch.setattr(Solver, "scores", scores)
    # A seed of its own keeps these figures off other tests' shelves.
    return 1000 + (request.param == "optimized")


def table_in(content):
    return pd.read_csv(io.BytesIO(content), encoding="utf-8-sig")


def visit_tabs(app, page):
    for name in TABS.get(page, ()):
        app.session_state[f"{page}-tab"] = name
        yield checked(app.run())


def shocked(scenario):
    return press(open_page("what_if", scenario, accuracy="quick"), "Oil +5%")


def is_what_if(app):
    today = open_page("today", query=dict(app.query_params))
    return any("This is a what-if" in notice.value for notice in today.info)


def test_every_download_names_itself_the_plant_the_day_and_each_warning(downloads, wide_gap):
    app = shocked(STALE)
    for page in ("today", "results", "policy"):
        opened = open_page(page, query=dict(app.query_params))
        list(visit_tabs(opened, page))
        assert any("This is a what-if" in notice.value for notice in opened.info)
    stale = [warning.message for warning in scenario_warnings(scenario_of(app))]
    warnings = ["This is a what-if", "treat the advice as rough", *stale]
    assert stale and len(downloads) > 20
    for name, content in ((name, make()) for name, make in downloads.items()):
        if name.endswith(".csv"):
            table = table_in(content)
            assert tuple(table.columns[-4:]) == STAMP_HEADERS and table["Report"].notna().all(), name
            assert table[["Plant", "Plan date"]].drop_duplicates().values.tolist() == [[STALE.name, "2026-12-28"]]
            texts = table["Warnings"]
        elif name.endswith(".xlsx"):
            sheets = sheets_of(content)
            texts = [" ".join(value for item, value in sheets["About"] if item == "Warning"), sheets["Today"][1][-1]]
        else:
            texts = [content.decode().partition("<body>")[2].partition("<section>")[0].replace("&#39;", "'")]
        assert all(warning in text for warning in warnings for text in texts), name


def test_a_plan_with_nothing_to_warn_of_has_no_warnings(downloads):
    open_page("today", MOVING, accuracy="quick")
    ticket = table_in(downloads["today.csv"]())
    assert ticket["Warnings"].isna().all() and set(ticket["Plan date"]) == {"Week 1"}


def test_a_sweeps_rows_are_called_what_ifs(downloads):
    Tab("Sweep", STALE, seed=21).do(enter, "Points", 2).do(press, "Run the sweep")
    for text in table_in(downloads["sweep.csv"]())["Warnings"]:
        assert "Each row is a what-if" in text and scenario_warnings(STALE)[0].message in text


def test_the_commands_files_carry_the_warnings(tmp_path, capsys, wide_gap):
    save_scenario(STALE, file := tmp_path / "plant.toml")
    solved = printed_by(capsys, "solve", str(file), "--json", "--accuracy", "quick", "--out", str(tmp_path))
    swept = printed_by(capsys, "sweep", str(file), "--vary", "plant.processing_cost=60", "--accuracy", "quick")
    answer, stale = json.loads(solved.out), scenario_warnings(STALE)[0].message
    assert (answer["plant"], answer["plan_date"], answer["warnings"][0]) == (STALE.name, "2026-12-28", stale)
    tables = [table_in(each.read_bytes()) for each in tmp_path.glob("*.csv")]
    assert len(tables) >= len(TABLES)
    for table in (*tables, table_in(swept.out.encode())):
        assert set(table["Plant"]) == {STALE.name}
        assert all(stale in text and "as rough" in text for text in table["Warnings"])


@pytest.mark.parametrize("way_out", ["Back to base", "Undo", "Reset"])
def test_real_edits_after_a_what_if_has_ended_are_no_what_if(way_out):
    app = press(shocked(short_plant()), way_out)
    app.session_state["workspace"].apply(lambda scenario: edit(scenario, {"plant.processing_cost": 61}))
    assert not is_what_if(checked(app.run()))


@pytest.mark.parametrize("end", [lambda app: press(app, "Back to base"), lambda app: open_example(app, "canola")])
def test_undo_brings_back_a_shock_with_its_warning(end):
    assert is_what_if(press(end(shocked(short_plant())), "Undo"))


def test_the_planners_own_pin_stays_after_going_back():
    app = press(press(open_page("what_if", short_plant(), accuracy="quick"), "Pin"), "Oil +5%")
    press(app, "Back to base").session_state["workspace"].apply(lambda each: edit(each, {"plant.processing_cost": 61}))
    assert is_what_if(checked(app.run()))


def claims_proof(text):
    return any(words in text.lower() for words in ("proven within", "** is proven", "can expect more"))


def test_no_page_or_export_shows_a_proof_when_the_bound_is_below_a_policy(failed_bound, downloads):
    for page in TABS:
        for app in visit_tabs(open_page(page, MOVING, accuracy="quick", seed=failed_bound), page):
            assert "nothing is proven" in app.warning[0].value
            assert not any(claims_proof(each.value) for each in (*app.markdown, *app.caption))
    sweep = Tab("Sweep", MOVING, failed_bound).do(enter, "Points", 2).do(press, "Run the sweep")
    assert not any(claims_proof(each.value) for each in sweep.app.caption)
    assert sweep.table["Note"].str.contains("nothing is proven").all()
    for name in ("still.html", "bounds.csv", "policies.csv"):
        text = downloads[name]().decode()
        assert "nothing is proven" in text and not claims_proof(text)
    assert table_in(downloads["policies.csv"]()).filter(like="Gap").isna().all(axis=None)


def test_no_command_shows_a_proof_when_the_bound_is_below_a_policy(failed_bound, tmp_path, capsys):
    save_scenario(MOVING, file := tmp_path / "plant.toml")
    for command, *flags in (["solve"], ["sweep", "--vary", "plant.processing_cost=9"], ["solve", "--json"]):
        printed = printed_by(capsys, command, str(file), "--accuracy", "quick", *flags)
        assert printed.err.startswith("Warning") and "nothing is proven" in printed.err
        assert not claims_proof(printed.out)
    gap = json.loads(printed.out)["gap"]
    assert (gap["proven"], gap["share"], gap["too_wide"]) == (False, None, True)

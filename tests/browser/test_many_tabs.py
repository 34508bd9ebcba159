"""Eight planners on one server."""

import contextlib

import pytest

from engine import load_scenario, solve
from engine.scenario import edit
from tests.browser.harness import Dashboard, running_server
from tests.solving.plants import REFERENCE

SCENARIO = REFERENCE / "study-20.toml"
COSTS = range(40, 80, 5)


@pytest.mark.two_processes
def test_eight_tabs_solving_at_once_each_get_their_own_answer(browser, tmp_path):
    serving = running_server(tmp_path, SCENARIO, NUMBA_THREADING_LAYER="workqueue")
    with serving as server, contextlib.ExitStack() as windows:
        tabs = [windows.enter_context(Dashboard.in_new_window(browser, server.url)) for _ in COSTS]
        for tab, cost in zip(tabs, COSTS, strict=True):
            tab.open("plant").click("Costs").fill("Processing cost", cost)
        # No tab waits for its answer before the next one asks.
        for tab in tabs:
            tab.page.get_by_test_id("stSidebarNavLink").filter(has_text="Today").dispatch_event("click")
        shown = [tab.keyed("profit").get_by_test_id("stMetricValue").inner_text() for tab in tabs]
    scenarios = [edit(load_scenario(SCENARIO), {"plant.processing_cost": cost}) for cost in COSTS]
    assert shown == [f"{solve(scenario).profit.mean:,.0f}" for scenario in scenarios]

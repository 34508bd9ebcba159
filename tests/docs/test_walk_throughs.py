"""The tutorial, followed in Chromium. Whatever it puts in bold must appear on the way."""

import re

from engine.scenario import ScenarioStore
from tests.browser.harness import ROOT, Dashboard
from tests.docs.markdown import blocks, prose


class Reader:
    """Ticks off a page's bold words as they appear on screen."""

    def __init__(self, name):
        self.unseen = set(re.findall(r"\*\*(.+?)\*\*", " ".join(prose(ROOT / "docs" / name).split())))
        assert self.unseen

    def sees(self, dashboard):
        dashboard.assert_no_exception()
        text = dashboard.page.inner_text("body")
        self.unseen = {words for words in self.unseen if words not in text}
        return dashboard


def figure(dashboard, key, position=0):
    return dashboard.keyed(key).get_by_test_id("stMetricValue").all_inner_texts()[position]


def amount(text):
    return float(re.sub(r"[^\d.]", "", text))


def test_the_tutorial(dashboard, browser, server):
    page = ROOT / "docs" / "tutorial" / "first-plan.md"
    reader, entries = Reader("tutorial/first-plan.md"), re.findall(r"In \*\*(.+?)\*\*, type `(.+?)`", prose(page))
    assert "made up" in reader.sees(dashboard.open()).text()
    # The browser does the counting: every click, and every field that is changed.
    dashboard.page.evaluate(
        """window.actions = new Set();
        document.addEventListener('pointerdown', click => actions.add(click), true);
        document.addEventListener('input', entry => actions.add(entry.target), true)"""
    )
    dashboard.click("Set up your own plant")
    for label, value in [*entries, ("Paste quotes", *blocks(page, "text"))]:
        dashboard.fill(label, value)
    reader.sees(dashboard).click("Create the plant").keyed("profit").wait_for()
    assert figure(dashboard.wait(), "ticket", 1) == "630,000 bu"
    assert len(entries) + 3 == dashboard.page.evaluate("actions.size") <= 15
    saved = ScenarioStore(server.home / "scenarios").named("Riverside").scenario
    assert saved.input.bids[0].basis == -25 and "example" not in dashboard.text()

    reader.sees(dashboard).keyed("assumed").locator("summary").click()
    assert "Meal 44 lb/bu" in reader.sees(dashboard.wait()).text()
    assert "Meal 44 lb/bu" not in dashboard.click("Confirm").text()
    assert b"Assumed until you confirm or change them: procurement capacity" in dashboard.download("export-report")

    profit = figure(dashboard, "profit")
    reader.sees(dashboard.go("Plant").click("Shut the plant").choose("Up to and including", "Week 2,"))
    assert figure(dashboard.click("Shut for 2 weeks").go("Today"), "ticket", 1) == "0 bu"
    assert amount(figure(dashboard, "profit")) < amount(profit)
    assert figure(dashboard.click("Undo"), "profit") == profit
    assert not reader.unseen
    with Dashboard.in_new_window(browser, server.url) as next_time:
        assert figure(next_time.open(), "profit") == profit

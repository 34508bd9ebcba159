"""From a what-if to a meeting, in Chromium."""

import io

import pandas as pd
import pytest

from engine import solve
from engine.scenario import dump_scenario, edit, parse_scenario, scale_prices
from tests.browser.harness import PATIENCE_SECONDS
from tests.browser.test_scenarios_page import upload
from tests.reports.test_workbook import sheets_of, text_of
from tests.whatif.plants import NAMES, awkward_plant, short_plant


def begin(dashboard, scenario):
    upload(dashboard.open("scenarios"), dump_scenario(scenario).encode())
    return dashboard


def opened_report(dashboard, folder):
    """The downloaded report in a tab of its own, once it is seen to draw every chart without fetching anything."""
    file, page, troubles = folder / "report.html", dashboard.page.context.new_page(), []
    file.write_bytes(dashboard.download("export-report"))
    page.on("request", lambda request: request.url == file.as_uri() or troubles.append(request.url))
    page.on("pageerror", lambda error: troubles.append(error))
    page.on("console", lambda message: message.type != "error" or troubles.append(message.text))
    page.goto(file.as_uri())
    charts = page.locator(".plotly-graph-div").all()
    for chart in charts:
        chart.locator(".trace").first.wait_for(state="attached")
    assert len(charts) == 5 and not troubles
    return page


@pytest.mark.two_processes
def test_pin_shock_compare_save_refresh_reopen_export(dashboard, tmp_path):
    base = short_plant()
    shocked = edit(scale_prices(base, 2, 1.05), {"name": "Dear oil"})
    before, after = solve(base).profit.mean, solve(shocked).profit.mean
    verdict = f"Expected profit rises by ${after - before:,.0f}"

    begin(dashboard, base).go("What-if").click("Pin as base case").click("Oil +5%")
    assert verdict in dashboard.text()
    profit = dashboard.download_table("csv-profit-and-risk-against-base").iloc[0]
    assert (profit["Base"], profit["Now"]) == pytest.approx((before, after))

    dashboard.go("Scenarios").fill("Name", "Dear oil").click("Save").go("What-if").refresh()
    assert verdict in dashboard.text()
    assert verdict not in dashboard.click("Back to base").text()
    dashboard.go("Scenarios").click("Saved").click("Open").go("What-if")
    assert verdict in dashboard.text()

    sheets = sheets_of(dashboard.download("export-workbook"))
    assert [parse_scenario(text_of(sheets[name])) for name in ("Base case file", "Scenario file")] == [base, shocked]
    report = opened_report(dashboard, tmp_path)
    assert verdict in report.inner_text("body")
    assert report.pdf().startswith(b"%PDF")


def test_a_sweep_draws_points_as_they_finish_and_keeps_them_when_stopped(dashboard):
    # The whole year, so that some twenty full solves in a row are still to come when Stop is clicked.
    dashboard.open("what_if").click("Sweep").fill("Points", 41)
    dashboard.main.get_by_role("button", name="Run the sweep").click()
    dashboard.main.locator(".scatterlayer .point").first.wait_for(state="attached", timeout=PATIENCE_SECONDS * 1000)
    dashboard.main.get_by_role("button", name="Stop").click()
    done = len(dashboard.wait().download_table("csv-sweep"))
    assert 0 < done < 41
    assert f"{done} of 41 points are done" in dashboard.text()


def test_names_with_markdown_html_and_a_formula_show_and_export_as_typed(dashboard, tmp_path):
    scenario, beans, meal, oil = NAMES.values()
    seen = {}

    def look(place):
        dashboard.assert_no_exception()
        markup = dashboard.page.locator('[data-testid="stApp"] :is(img[src="x"], a[href="x"], .katex)')
        assert markup.count() == 0 and dashboard.page.evaluate("window.ran") is None, place
        # Charts and tables keep their text out of the page's visible text. Invisible joiners part some symbols.
        text = dashboard.main.text_content().replace("\u2060", "")
        for word, name in (("Q3", scenario), ("_raw_", beans), ("Beans", beans), ("SUM", meal), ("[Oil", oil)):
            assert text.count(word) == text.count(name), (place, name)
        seen[place] = text

    begin(dashboard, awkward_plant())
    assert scenario in dashboard.sidebar.inner_text().replace("\u2060", "")
    for title in ("Prices", "Plant", "Results", "Policy", "History", "Scenarios", "Today"):
        tabs = dashboard.go(title).main.get_by_role("tablist").first.get_by_role("tab")
        look(title)
        for index in range(1, tabs.count()):
            tabs.nth(index).click()
            dashboard.wait()
            look(f"{title} {index}")
    assert all(name in seen[title] for title in ("Prices", "Today") for name in (beans, meal, oil))

    ticket = pd.read_csv(io.BytesIO(dashboard.download("csv-today")), encoding="utf-8-sig")
    assert ticket["Commodity"].tolist() == [beans, beans, f"'{meal}", oil]
    sheets = sheets_of(dashboard.download("export-workbook"))
    assert [row[1] for row in sheets["Today"][1:]] == [beans, beans, meal, oil]
    report = opened_report(dashboard, tmp_path)
    assert report.inner_text("h1") == scenario and report.evaluate("window.ran") is None
    assert all(name in report.inner_text("#orders") for name in (beans, meal, oil))
    report.close()

    dashboard.go("What-if").click(f"{meal} +5%")
    look("Compare")
    assert f"Base case: {scenario}" in seen["Compare"]
    dashboard.click("Sweep").choose("Input", f"{beans} prices").fill("Points", 2).click("Run the sweep")
    look("Sweep")
    assert dashboard.main.locator(".xtitle").text_content() == f"{beans} prices, all months (% change)"

"""The weekly routine, followed in Chromium from last week's plan to this week's orders, counting every action."""

import re
from datetime import date, timedelta

from engine.quotes.calendar import date_label, month_label
from engine.scenario import (
    Book,
    edit,
    load_example,
    next_week,
    with_horizon,
    with_prices_confirmed,
    with_start_date,
)
from tests.browser.harness import ROOT, Dashboard, running_server
from tests.docs.markdown import prose
from tests.docs.test_walk_throughs import Reader
from tests.pages.apps import enter, open_page, scenario_of

MOST_ACTIONS = 8
PAGE = "how-to/weekly-routine.md"
# Each entry ends with one "change", and a click on a button, tab, link or anything else that opens is one more.
COUNT_ACTIONS = """() => {
    window.actions = 0;
    document.addEventListener('change', () => window.actions++, true);
    document.addEventListener('click', event => { window.actions += event.isTrusted; }, true);
}"""


def last_weeks_plan():
    """The example as a plant of its own, a week behind whatever day this is, with bids for this month and next."""
    start = date.today() - timedelta(weeks=1)
    plan = with_start_date(with_horizon(load_example(), 10).model_copy(update={"book": Book()}), start)
    bids = [{"month": f"{start + timedelta(days):%Y-%m}", "basis": -2} for days in (0, 40)]
    changes = {"name": "Decatur", "input.bids": bids, "outputs[0].bids": bids, "outputs[1].bids": bids}
    return with_prices_confirmed(edit(plan, changes))


def the_weeks_paste(plan):
    """Every price up by 1%, and every bid as it was."""
    lines, owners = [], next_week(plan, 0, [0] * len(plan.outputs)).scenario.commodities[:3]
    for root, owner in zip(("ZS", "ZM", "ZL"), owners, strict=True):
        codes = (f"{'FGHJKMNQUVXZ'[int(c.month[5:]) - 1]}{c.month[2:4]}" for c in owner.contracts)
        lines += [f"{root}{code}\t{1.01 * c.price:.2f}" for code, c in zip(codes, owner.contracts, strict=True)]
    for owner in owners:
        lines += [f"{owner.name}\t{month_label(bid.month)}\t-2\t{owner.contracts[1].name}" for bid in owner.bids]
    return "\n".join(lines)


def amount(text):
    return float(re.sub(r"[^\d.-]", "", text.replace("−", "-")))


def test_from_last_weeks_plan_to_this_weeks_orders(browser, home):
    # Last week, in another process, the planner changed something and saved nothing.
    last = scenario_of(enter(open_page("week", last_weeks_plan(), accuracy="quick"), "Meal in stock", 2500))
    deal = f"Customer\tProduct\tTons\tDelivery\tPrice\nMill\tMeal\t4,000\t{date.today() + timedelta(35):%b %Y}\t340"
    reader = Reader(PAGE)
    with running_server(home) as server, Dashboard.in_new_window(browser, server.url, height=768) as tab:
        assert "1 week behind" in reader.sees(tab.open()).text()
        was = tab.keyed("profit").get_by_test_id("stMetricValue").inner_text()
        tab.page.evaluate(COUNT_ACTIONS)

        assert "Enter new prices for Soybeans, Meal, Oil" in reader.sees(tab.click("Start this week")).text()
        tab.fill("Soybeans in stock", 1_000_000)
        reader.sees(tab.fill("Paste quotes", the_weeks_paste(last))).click("Use these prices")
        tab.fill("Soybeans basis today", -12)
        reader.sees(tab.fill("Paste deals or futures", deal)).click("Use these rows")
        orders = reader.sees(tab).download_table("csv-orders", keep_default_na=False)

        steps = re.findall(r"^\d+\. ", prose(ROOT / "docs" / PAGE), re.MULTILINE)
        assert tab.page.evaluate("window.actions") == len(steps) <= MOST_ACTIONS
        assert set(orders["Plan date"]) == {str(date.today())} and set(orders["Plant"]) == {"Decatur"}
        assert "Enter new" not in " ".join(orders["Warnings"])
        assert {"Soybeans", "Meal", "Oil"} <= set(orders["Commodity"])

        assert f"Since the plan of {date_label(last.horizon.start_date)}" in tab.text()
        causes = tab.download_table("csv-what-changed", index_col="Cause").iloc[:, 0]
        assert causes.iloc[:-1].sum() == causes["This plan"]
        assert all(causes[["Time passing", "Futures", "Basis", "Stock", "New deals"]]) and not causes["The plant"]
        now = tab.go("Today").keyed("profit").get_by_test_id("stMetricValue").inner_text()
        for shown, figure in ((was, causes["Last plan"]), (now, causes["This plan"])):
            assert amount(shown) == (round(figure / 1e6, 2) if "M" in shown else figure)
        assert "behind" not in reader.sees(tab.go("History")).text()
    assert not reader.unseen

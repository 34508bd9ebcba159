"""What is on screen while a new scenario is being solved."""

# Notes what can be seen, each time that the page changes.
WATCH = """() => {
  window.seen = [];
  const visible = (selector) => [...document.querySelectorAll(selector)]
    .filter((each) => each.checkVisibility({visibilityProperty: true})).map((each) => each.textContent).join(" ");
  new MutationObserver(() => window.seen.push({
    solving: visible('[data-testid="stProgress"]'),
    ticket: visible('.st-key-ticket [data-testid="stMetric"]'),
    profit: visible('.st-key-profit [data-testid="stMetricValue"]'),
  })).observe(document.body, {subtree: true, childList: true, attributes: true, characterData: true});
}"""


def test_the_new_ticket_comes_first_and_no_old_figure_stands_meanwhile(dashboard):
    # A seed that no other test uses, so that nothing is cached.
    dashboard.open().click("Settings").fill("Seed", 7919)
    old_profit = dashboard.page.locator('.st-key-profit [data-testid="stMetricValue"]').text_content()
    dashboard.page.evaluate(WATCH)
    dashboard.choose("Example", "Corn")
    solving = [moment for moment in dashboard.page.evaluate("window.seen") if moment["solving"]]
    assert any("Corn" in moment["ticket"] and not moment["profit"] for moment in solving)
    assert not any("Soybeans" in moment["ticket"] or moment["profit"] == old_profit for moment in solving)

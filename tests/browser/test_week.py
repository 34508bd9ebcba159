"""From the inputs to the advice, as a planner goes, in Chromium."""

import numpy as np
import pytest

FIGURES = "The figures, and the other bounds"


def figures(dashboard, key):
    """The large figures in the ticket or the headline on Today."""
    return dashboard.keyed(key).get_by_test_id("stMetricValue").all_inner_texts()


def optimized_profit(dashboard):
    table = dashboard.go("Results").click(FIGURES).download_table("csv-policies", index_col="Policy")
    return table.loc["Optimized"].iloc[0]


def test_a_volatility_a_correlation_and_the_capacity_each_move_the_results(dashboard):
    assert len(figures(dashboard.open(), "ticket")) == 3
    base = optimized_profit(dashboard.choose("Example", "The paper's case"))

    # Each of the three widens the margin's swings or the room to use them, so profit must rise.
    dashboard.go("Prices").click("Composite").edit_cell("contracts-1", 3, 3, 45)
    more_volatile = optimized_profit(dashboard)
    dashboard.go("Prices").click("Correlation").edit_cell("correlation-matrix", 0, 2, 0.85)
    less_correlated = optimized_profit(dashboard)
    dashboard.go("Plant").fill("Processing capacity", 4)
    larger = optimized_profit(dashboard)
    assert base < more_volatile < less_correlated < larger
    assert figures(dashboard.go("Today"), "ticket")[1] == "4 units"
    assert figures(dashboard, "profit") == [f"{larger:,.0f}"]

    dashboard.open(f"results?{dashboard.page.url.partition('?')[2]}")
    table = dashboard.click(FIGURES).download_table("csv-policies")
    on_screen = dashboard.cells(dashboard.main.get_by_test_id("stDataFrame").first)
    assert [row[0] for row in on_screen] == list(table["Policy"])
    np.testing.assert_allclose([[float(cell) for cell in row[1:3]] for row in on_screen], table.iloc[:, 1:3], rtol=1e-9)
    assert larger in table.iloc[:, 1].to_numpy()


def test_shut_the_plant_change_the_oil_curve_and_move_on_a_week(dashboard):
    dashboard.open("plant").choose("Example", "Canola").choose("Example", "US soybean plant")
    dashboard.click("Settings").choose("Accuracy", "Quick")
    dashboard.click("Shut the plant").choose("Up to and including", "Week 2,").click("Shut for 2 weeks")
    assert figures(dashboard.go("Today"), "ticket")[1] == "0 bu"
    shut = optimized_profit(dashboard)

    oil = dashboard.go("Prices").click("Oil").download_table("csv-contracts-2")
    dearer = "\n".join(f"{name}\t{price + 1:.2f}" for name, price in oil[["Contract", "Price (¢/lb)"]].to_numpy())
    dashboard.click("Paste a curve").fill("Contracts and prices", dearer).click("Use these prices")
    # A cent on 11 lb a bushel, over 47.5 weeks of 800,000 bu, less about 3% for interest.
    assert optimized_profit(dashboard) - shut == pytest.approx(0.11 * 47.5 * 800_000 * 0.97, rel=0.06)

    ticket = dashboard.go("Today").download_table("csv-today", index_col="Action")["Quantity"]
    if dashboard.go("This week").main.get_by_text("Move to a later day").count():
        dashboard.click("Move to a later day")
    dashboard.main.get_by_test_id("stDateInput").get_by_role("spinbutton").first.press_sequentially("2026")
    dashboard.page.keyboard.type("1228")
    dashboard.main.get_by_role("heading", level=1).click()
    assert "Enter new prices for Soybeans, Meal, Oil" in dashboard.wait().click("Move the plan").text()
    stock = 1_200_000 + ticket["Buy"] + ticket["Receive"] - ticket.get("Resell", 0)
    assert float(dashboard.input("Soybeans in stock").input_value()) == round(stock)
    assert "28 Dec 2026" in dashboard.go("Today").text()
    assert figures(dashboard, "ticket")[1] == "0 bu"

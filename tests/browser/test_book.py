"""From a pasted book to the exported orders, in Chromium."""

import re

import pytest

from engine.scenario import edit, save_scenario
from tests.browser.harness import Dashboard, running_server
from tests.scenario.cases import SOY

SELLER, BUYER = "=Farm <b>A</b> **x**", "@Mill <i>B</i> $y$"
SHEET = f"""Ref\tSeller\tCommodity\tBushels\tDelivery\tPrice
P-1\t{SELLER}\tSoybeans\t150,000\tJan 2027\t10.40
P-2\t{SELLER}\tSoybeans\tplenty\tJan 2027\t10.41
"""
STATEMENT = b"Symbol,Position\nZSH7,12\nZMH7,-13\n"


@pytest.fixture
def tab(browser, tmp_path):
    plant = edit(SOY, {"horizon.periods": 12, "outputs[].sale": "prompt"})
    save_scenario(plant, path := tmp_path / "plant.toml")
    with running_server(tmp_path, path) as server, Dashboard.in_new_window(browser, server.url) as opened:
        yield opened
        opened.assert_no_exception()


def totals(tab):
    table = tab.click("Position").download_table("csv-position", index_col="Commodity")
    return table[table["Month"] == "Total"]


def test_paste_a_book_read_the_position_price_a_deal_book_it_and_export_the_orders(tab):
    tab.open("book").fill("Paste deals", SHEET)
    statement = {"name": "statement.csv", "mimeType": "text/csv", "buffer": STATEMENT}
    tab.main.locator('input[type="file"]').set_input_files(statement)
    tab.main.get_by_text("3 new").wait_for()
    tab.wait().click("Use these rows")
    assert SELLER in tab.cells("left-out")[0][2]
    before = totals(tab)
    assert list(before.loc["Soybeans", ["Bought", "Futures"]]) == [150_000, 60_000]
    assert before.loc["Soybeans", "Net flat price"] == SOY.input.inventory + 210_000

    tab.click("Price a deal").choose("Deal", "Sell Meal").fill("Counterparty", BUYER).fill("Quantity", 5000)
    tab.choose("Delivery", "Feb 2027")
    flat = tab.keyed("priced-deal").get_by_test_id("stMetricValue").first.inner_text()
    # The plant makes that meal anyway, and would sell it at March futures plus their basis.
    march = SOY.outputs[0].contracts[1]
    assert float(re.match(r"[\d.]+", flat)[0]) == pytest.approx(march.price + march.basis, abs=0.5)
    tab.fill("Agreed price", 310).click("Book it")
    assert totals(tab).loc["Meal", "Net flat price"] == before.loc["Meal", "Net flat price"] - 20_000

    tab.click("Rows").edit_cell("book-rows-0-deals", 0, 2, 160_000)
    assert tab.cells("book-rows-0-deals")[0][0] == SELLER
    book = tab.download_table("csv-book").set_index("Type")
    assert list(book.loc["Purchase", ["Counterparty", "Quantity", "Price"]]) == [f"'{SELLER}", 160_000, 1040]
    assert list(book.loc["Sale", ["Counterparty", "Quantity", "Price"]]) == [f"'{BUYER}", 20_000, 310]
    assert tab.page.locator("b, i").get_by_text(re.compile("^[AB]$")).count() == 0

    orders = tab.go("Today").click("Record today's orders").download_table("csv-orders")
    futures = orders[(orders["Commodity"] == "Soybeans") & (orders["Market"] != "Cash")]
    assert len(futures) and (futures["Lots"] % 1 == 0).all()
    tab.click("Record as done").main.get_by_text("orders are in the book").wait_for()
    bought = (futures["Quantity"] * futures["Order"].map({"Buy": 1, "Sell": -1})).sum()
    assert totals(tab.go("Book")).loc["Soybeans", "Futures"] == 60_000 + bought

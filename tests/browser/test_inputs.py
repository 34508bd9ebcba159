"""The Prices and Plant pages, and the frame around them, in Chromium."""

from engine.scenario import edit, save_scenario
from tests.browser.harness import Dashboard, running_server
from tests.scenario.cases import SOY

OIL, PRICE, VOLATILITY = "contracts-2", 2, 3


def test_successive_edits_all_land_and_survive_a_page_switch_and_a_refresh(dashboard):
    dashboard.open("prices").click("Oil")
    for row, price in enumerate((46.1, 46.2, 46.3)):
        dashboard.edit_cell(OIL, row, PRICE, price)
    dashboard.go("Plant").click("Costs").fill("Processing cost", 150).fill("Processing cost", 7.5)
    dashboard.click("Undo").refresh().click("Costs")
    assert dashboard.input("Processing cost").input_value() == "150"
    table = dashboard.go("Prices").click("Oil").download_table(f"csv-{OIL}")
    assert list(table["Price (¢/lb)"][:4]) == [46.1, 46.2, 46.3, 46.02]


def test_a_number_typed_just_before_leaving_the_page_is_kept(dashboard):
    dashboard.open("plant").input("Storage capacity").fill("2100000")
    assert dashboard.go("Prices").go("Plant").input("Storage capacity").input_value() == "2100000"


def test_a_bad_cell_stays_with_its_message_and_undo_puts_the_table_back(dashboard):
    before = dashboard.open("prices").click("Oil").cells(OIL)
    dashboard.edit_cell(OIL, 0, VOLATILITY, 30).edit_cell(OIL, 1, PRICE, -4)
    assert "above zero" in dashboard.text()
    assert "Oil contracts on the Prices page was not applied" in dashboard.click("Meal").text()
    assert float(dashboard.go("Plant").go("Prices").click("Oil").cells(OIL)[1][PRICE]) == -4
    assert dashboard.click("Undo").click("Undo").cells(OIL) == before


def test_the_matrix_stays_symmetric_and_an_impossible_one_is_mended_only_on_request(dashboard):
    key = "correlation-commodities"
    dashboard.open("prices").click("Correlation")
    for row, column, value in ((1, 3, 0.35), (0, 2, 0.8), (2, 2, 0.3)):
        cells = dashboard.edit_cell(key, row, column, value).cells(key)
        assert float(cells[row][column]) == float(cells[column - 1][row + 1]) == value
    assert "cannot all hold at once" in dashboard.edit_cell(key, 1, 3, -0.9).text()
    assert float(dashboard.cells(key)[2][2]) == -0.9
    offered = dashboard.download_table("csv-nearest-commodities").set_index(["Price", "With"])["Nearest valid"]
    assert "Not applied" not in dashboard.click("Use the nearest valid matrix").text()
    assert dashboard.download_table(f"csv-{key}")["Oil"][1] == offered["Meal", "Oil"]


def test_names_with_markup_are_shown_and_exported_as_typed(browser, tmp_path):
    name = "=1+1 **b** <i>i</i> $1 $2 :smile: [x](y)"
    names = {"name": name, "outputs[1].name": name, "outputs[1].contracts[0].name": name}
    # Its oil is sold forward, so the chart names each contract.
    save_scenario(edit(SOY, names), tmp_path / "marked.toml")
    with (
        running_server(tmp_path, tmp_path / "marked.toml") as server,
        Dashboard.in_new_window(browser, server.url) as tab,
    ):
        # The first visit to this server is a deep link, which Streamlit would run without the frame.
        tab.open("prices").main.get_by_role("tab").nth(2).click()
        tab.wait().assert_no_exception()
        for shown in (tab.sidebar, tab.main.get_by_role("tab").nth(2), tab.main.locator(".xtick").first):
            assert name in shown.text_content().replace("\u2060", "")
        assert tab.download_table(f"csv-{OIL}")["Contract"][0] == f"'{name}"
        tab.click("Settings").click("Decimal comma in CSV")
        assert b";45,1;26;0,25" in tab.download(f"csv-{OIL}")

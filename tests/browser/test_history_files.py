"""Uploading price files, as a planner does it. The prices are made up."""

NAME = "<b>my *prices* $1 $2.csv"
FILES = {
    "zmz24_price-history.csv": b"Time,Open,Last\n2024-02-02,350,352.5\n2024-02-01,349,351.5\nDownloaded today\n",
    NAME: b"Date;Mine;Theirs\n01/02/2024;12,05;11,95\n02/02/2024;12,10;12,00\n",
}


def test_files_are_uploaded_questioned_corrected_and_kept(dashboard):
    assert "These prices are simulated" in dashboard.open("history").text()
    dashboard.main.locator('input[type="file"]').set_input_files(
        [{"name": name, "mimeType": "text/csv", "buffer": content} for name, content in FILES.items()]
    )
    dashboard.main.get_by_text("can be read day first or month first").wait_for()
    assert NAME in dashboard.wait().text()
    assert "simulated" not in dashboard.text()

    dashboard.click("Correct a file").click("Day first, 1 Feb 2024")
    dashboard.main.get_by_role("combobox", name="Price columns").click()
    dashboard.page.get_by_role("option", name="3: Theirs").click()
    dashboard.page.keyboard.press("Escape")
    dashboard.wait().choose("Commodity", "Soybeans").choose("Unit", "$/bu")

    dashboard.go("Plant").go("History").refresh()
    assert [row[:3] for row in dashboard.cells("series-read")] == [
        ["Soybean meal", "Soybean meal", "Not stated"],
        ["Soybeans", "Soybeans", "$/bu"],
    ]
    assert dashboard.download_table("csv-prices-read").fillna("").values.tolist() == [
        ["2024-02-01", "Soybean meal", "2024-12", 351.5],
        ["2024-02-01", "Soybeans", "", 11.95],
        ["2024-02-02", "Soybean meal", "2024-12", 352.5],
        ["2024-02-02", "Soybeans", "", 12.0],
    ]
    assert "1 row skipped" in dashboard.text()
    assert "These prices are simulated" in dashboard.click("Remove all").text()
    dashboard.assert_no_exception()

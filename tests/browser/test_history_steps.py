def test_calibrate_apply_run_a_backtest_stop_it_and_export_what_is_done(dashboard):
    dashboard.open("history").click("Calibrate").click("Apply to the scenario")
    assert "The scenario has these estimates" in dashboard.text()

    dashboard.click("Backtest").click("More settings").fill("Length of a season", 2)
    dashboard.page.get_by_text("Run the backtest").click()
    # Any month after the first will do: a fast machine is past February between two looks.
    dashboard.main.get_by_text("Up to").filter(has_not_text="Jan 2021").wait_for(timeout=180_000)
    dashboard.click("Stop and see the results")
    assert "Continue from" in dashboard.text() and "made the most" in dashboard.text()
    assert len(dashboard.download_table("csv-backtest-summary")) == 4
    assert dashboard.download_table("csv-cumulative-profit")["Date"].iloc[-1] >= "2021-02"

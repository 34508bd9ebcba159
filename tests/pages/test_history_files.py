"""The History page's Files step."""

import numpy as np
import pandas as pd

from engine.quotes.history import PriceFile
from pages.sections.history.files_step import _thinned
from tests.pages.apps import checked, open_page, press

AMBIGUOUS = b"Date,Price\n01/02/2024,1200\n02/02/2024,1201\n"


def page_with(contents, **session_state):
    files = {name: PriceFile(name, content) for name, content in contents.items()}
    return open_page("history", price_files=files, **session_state)


def series_read(app):
    return next(table.value for table in app.dataframe if "Commodity" in table.value)


def test_the_page_opens_on_prices_that_it_says_are_simulated():
    app = open_page("history")
    assert "simulated" in app.info[0].value
    assert set(series_read(app)["Series"]) == {"Soybeans", "Soybean meal", "Soybean oil"}


def test_one_answer_can_settle_several_files():
    app = page_with({"zsx24.csv": AMBIGUOUS, "zsf25.csv": AMBIGUOUS})
    checked(app.checkbox[0].check().run())
    read = series_read(press(app, "Month first"))
    assert read[["Series", "From", "Contracts"]].values.tolist() == [["Soybeans", pd.Timestamp("2024-01-02"), 2]]


def test_no_step_runs_on_some_of_the_files():
    files = {"zsx25.csv": b"Date,Price\n2025-10-14,1003\n", "open.csv": AMBIGUOUS}
    app = page_with(files, **{"history-step": "Calibrate"})
    assert "Not every file" in app.warning[0].value
    assert not app.main.selectbox


def test_a_damaged_file_is_named_and_can_be_removed():
    app = page_with({"broken.xlsx": b"PK\x03\x04 and no more"}, **{"file-corrections": True})
    assert "damaged" in app.error[0].value
    assert "simulated" in press(app, "Remove this file").info[0].value


def test_conflicting_files_are_asked_about():
    app = page_with({f"zsx25 {price}.csv": b"Date,Last\n2025-10-14,%d\n" % price for price in (1003, 1004)})
    assert press(app, "Keep the last").session_state["price_history"].history.prices["price"].tolist() == [1004]


def test_one_series_of_a_file_is_corrected():
    app = page_with({"wide.csv": b"Date,North,South\n2025-10-14,1003,281\n"}, **{"file-corrections": True})
    for label, value in (("Series", "South"), ("Commodity", "Soybean meal")):
        app.session_state["file-corrections"] = True
        next(box for box in app.main.selectbox if box.label == label).set_value(value)
        checked(app.run())
    assert series_read(app)[["Series", "Commodity"]].values.tolist() == [
        ["South", "Soybean meal"],
        ["North", "Not recognised"],
    ]


def test_a_long_chart_keeps_its_spikes():
    prices = np.full(100_000, 5.0)
    prices[[12_345, 67_891]] = 500, -1
    thinned = _thinned(pd.DataFrame({"contract": "", "price": prices}))
    assert len(thinned) <= 20_000
    assert set(thinned["price"]) == {5, 500, -1}


def test_a_file_that_crashes_the_reader_is_one_message(monkeypatch):
    monkeypatch.setattr("engine.quotes.cells.opening.split_text", lambda text: 1 / 0)
    app = page_with({"odd.csv": AMBIGUOUS})
    assert "could not be read" in app.error[0].value
    assert "simulated" in press(app, "Remove this file").info[0].value


def test_a_question_shows_the_first_rows():
    app = page_with({"two.csv": b"Date,Bid,Ask\n2025-10-14,999,1003.5\n"})
    assert app.dataframe[0].value.values.tolist()[1] == ["2025-10-14", "999", "1003.5"]
    assert press(app, "Ask").session_state["price_history"].history.prices["price"].tolist() == [1003.5]


def test_an_unknown_ticker_is_asked_about_and_remembered():
    files = {"a.csv": b"Date,Symbol,Settle\n2025-10-14,EHX25,1.8\n"}
    app = page_with(files)
    next(box for box in app.main.selectbox if "ticker EH" in box.label).set_value("ethanol")
    assert series_read(checked(app.run()))["Commodity"].tolist() == ["Ethanol"]
    assert series_read(page_with(files))["Commodity"].tolist() == ["Ethanol"]

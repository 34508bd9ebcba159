"""Other files of the kinds in `inputs`: which column, contract, day and unit the evidence points to."""

import pytest

from engine.base.errors import InputError
from engine.quotes.history import UnreadableError
from engine.quotes.tickers import remember_tickers, remembered_tickers
from tests.quotes.helpers import read, read_many, rows, workbook


def quoted(history):
    return sorted((contract, price) for _, _, contract, price in rows(history))


@pytest.mark.parametrize(
    "text",
    [
        "Date,Beans,Beans month,Meal,Meal month\n2025-10-14,1004.5,Nov 25,282.4,Dec 25\n",
        "Date,Contract,Settle,Contract,Settle\n2025-10-14,ZSX25,1004.5,ZMZ25,282.4\n",
        "Date,Bean contract,Meal contract,Bean price,Meal price\n2025-10-14,X25,Z25,1004.5,282.4\n",
        "Date,Contract,Month,Settle\n2025-10-14,ZS,Nov 25,1004.5\n2025-10-14,ZM,Dec 25,282.4\n",
        "Date,Product,Period,Settle\n2025-10-14,Soybeans,2025-11-01,1004.5\n2025-10-14,Meal,2025-12-01,282.4\n",
        "Date,Symbol,Month,Year,Settle\n2025-10-14,ZS,X,2025.0,1004.5\n2025-10-14,ZM,Z,2025.0,282.4\n",
        "Date,Root,Month,Year,Settle\n2025-10-14,ZS,X,25,1004.5\n2025-10-14,ZM,Z,25,282.4\n",
        "Date,Root,Exp month,Exp year,Settle\n2025-10-14,ZS,11,2025,1004.5\n2025-10-14,ZM,12,2025,282.4\n",
        "Date,Contract,Close\n2025-10-14,ZS 14NOV25,1004.5\n2025-10-14,HO NOV 28 2025,282.4\n",
        "Date,ZSX25,ZMZ25,ZSX25 5-yr avg,ZSX25 MA20\n2025-10-14,1004.5,282.4,1200,1010\n",
        "Date,RIC,Settle,Last week\n2025-10-14,SX25^2,1004.5,999\n2025-10-14,SMZ5^2,282.4,280\n",
        "Date,Contract,Close\n2025-10-14,ZS Nov 14 '25,1004.5\n2025-10-14,ZM DEC12'25,282.4\n",
        "Date,Contract,Price,Price month ago\n2025-10-14,ZSX25,1004.5,999\n2025-10-14,ZMZ25,282.4,280\n",
    ],
)
def test_each_price_gets_its_own_contract(text):
    assert quoted(read(text)) == [("2025-11", 1004.5), ("2025-12", 282.4)]


def test_one_commoditys_contract_is_not_given_to_another():
    history = read("Date,Contract,Beans,Meal\n2025-10-14,ZSX25,1004.5,282.4\n")
    assert quoted(history) == [("", 282.4), ("2025-11", 1004.5)]
    assert "another commodity" in history.warnings[0]


def test_two_names_for_one_contract_are_not_two_legs():
    assert quoted(read("Date,Symbol,Last,Month,Settle\n2025-10-14,ZSX25,1003,Nov 25,1004.5\n")) == [("2025-11", 1004.5)]


def test_an_expiry_date_gives_the_delivery_month_by_the_commodity():
    text = "Date,Expiry,Settle\n2025-10-13,2025-10-31,466\n"
    assert quoted(read(text, commodities=("rapeseed",))) == [("2025-11", 466)]
    assert quoted(read(text, commodities=("canola",))) == [("2025-10", 466)]
    assert "expire the month before" in read(text).warnings[0]


def test_nearbys_roll_after_the_last_trading_day():
    # November 2025 beans last traded on the 14th.
    files = {f"ZS{n}!.csv": f"Date,Close\n2025-11-14,{1000 + n}\n2025-11-17,{1010 + n}\n" for n in (1, 2)}
    history = read_many(files)
    assert quoted(history) == [("2025-11", 1001), ("2026-01", 1002), ("2026-01", 1011), ("2026-03", 1012)]
    assert "rolling after" in history.warnings[0]
    assert {contract for contract, _ in quoted(read_many(files, contract="none"))} == {""}


def test_a_statement_is_dated_by_its_day_and_not_by_its_trades():
    text = "Trade date,Qty,Contract,Trade price,Settle\n2025-09-22,10,ZSX25,1011,1007.75\n"
    assert rows(read(text, "statement 2025-10-15.csv")) == [("2025-10-15", "Soybeans", "2025-11", 1007.75)]
    with pytest.raises(InputError, match="--date"):
        read(text)


def test_a_date_that_is_not_used_is_warned_of():
    history = read("Date,ZSX25\n2025-10-13,1001\n2025-10-14,1004\n", date="2025-10-15")
    assert "--date is not used" in history.warnings[0]


def test_an_unknown_heading_beside_the_last_trade_is_pointed_out():
    assert '"Mark"' in read("Date,Last,Mark,Trades\n2025-10-14,1003,1004.5,9\n").warnings[0]


@pytest.mark.parametrize(
    ("written", "unit"), [("EUR/ton", "EUR/tonne"), ("C$ per ton", "C$/tonne"), ("$/ton", "$/short ton")]
)
def test_a_ton_is_short_only_in_dollars(written, unit):
    history = read(f"Date,Canola ({written})\n2025-10-14,615\n")
    assert history.series["Canola"].unit == unit
    assert any("2,000 lb" in warning for warning in history.warnings) == ("short" in unit)


def test_a_currency_and_a_measure_in_two_columns_are_one_unit():
    assert read("Date,Canola,Unit,Currency\n2025-10-14,615,ton,CAD\n").series["Canola"].unit == "CAD/tonne"


def test_rapeseed_is_not_canola():
    assert list(read("Date,Symbol,Settle\n2025-10-14,ECOX25,466\n").series) == ["Rapeseed"]
    history = read("Date,Rapeseed,Canola,Rapeseed meal\n2025-10-14,466,615,190\n")
    assert [info.commodity for info in history.series.values()] == ["rapeseed", "canola", "rapeseed_meal"]


def test_cash_and_mixed_units_are_marked_for_calibration():
    series = read("Date,Soybeans cash,ZSX25\n2025-10-13,950,1001\n2025-10-14,952,10.04\n").series
    assert [(info.cash, bool(info.fault)) for info in series.values()] == [(True, False), (False, True)]


@pytest.mark.parametrize("root", ["FL", "EH", "ZK", "ZSE", "XB"])
def test_an_unknown_ticker_is_asked_about_once(root):
    text = f"Date,Symbol,Settle\n2025-10-14,{root}X25,2.1\n"
    assert f'--commodity "{root}=NAME"' in read(text).warnings[0]
    remember_tickers(read(text, commodities=(f"{root}=ethanol",)).answers)
    history = read(text)
    assert (rows(history), history.warnings) == ([("2025-10-14", "Ethanol", "2025-11", 2.1)], ())
    assert read(text, commodities=("gasoline",)).answers == {root: "gasoline"}


def test_a_damaged_list_of_tickers_is_written_afresh(home):
    home.mkdir(exist_ok=True)
    (home / "tickers.json").write_text("[1")
    remember_tickers({"EH": "ethanol"})
    assert remembered_tickers() == {"EH": "ethanol"}


def test_any_failure_is_a_message_about_its_file(monkeypatch):
    monkeypatch.setattr("engine.quotes.reading.files.open_sheets", lambda file: 1 / 0)
    with pytest.raises(UnreadableError, match=r"^odd.csv: This could not be read"):
        read("Date,Price\n", "odd.csv")


GOOD = "Date,Price\n2025-10-14,1003.5\n"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (lambda: GOOD + "1," * 450_000, "characters"),
        (lambda: GOOD + "1," * 16_000, "columns"),
        (lambda: GOOD + ("," * 16_000 + "1\n") * 100, "stray cells"),
        (lambda: GOOD + "\n" * 2_000_000 + "x", "rows"),
        (lambda: "2025-10-14,5," * 300, "columns of dates"),
        (lambda: "<table><tr>" + "<td colspan=999>1</td>" * 50_000, "columns"),
        (lambda: workbook({"A": [["x" * 32_000] * 100] * 40}), "over the limit"),
        (lambda: workbook({"A": [*[[]] * 1799, {"XFD": 1}]}), "stray cells"),
        (lambda: workbook({str(n): [*[[]] * 999, {"ZZ": 1}] for n in range(5)}), "stray cells"),
    ],
    ids=range(9),
)
def test_a_file_that_would_cost_far_more_than_its_size_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read(content())


def test_lines_padded_out_to_the_last_column_still_read():
    assert quoted(read(GOOD.replace("\n", "," * 16_382 + "\n") * 50)) == [("", 1003.5)]

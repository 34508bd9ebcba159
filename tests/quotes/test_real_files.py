"""Published price files, each checked against pandas told exactly how that file is laid out."""

import os
from pathlib import Path

import pandas as pd
import pytest

from engine.quotes.reading.reader import read_prices

FOLDER = Path(os.environ.get("CRUSHPLAN_PRICE_FILES", ""))
pytestmark = pytest.mark.skipif(
    not (FOLDER / "downloads").is_dir(), reason="CRUSHPLAN_PRICE_FILES does not name the folder of real price files"
)


def assert_reads(name, dates, contracts, prices, series=None):
    expected = pd.DataFrame({"date": dates, "series": series or "", "contract": contracts, "price": prices})
    found = read_prices([FOLDER / name]).prices
    if series is None:
        assert found["series"].nunique() == 1
        found = found.assign(series="")
    found, expected = (sorted(map(tuple, table.round({"price": 9}).values)) for table in (found, expected.dropna()))
    assert found == expected


@pytest.mark.parametrize("name", ["soybeans", "soybean-meal", "soybean-oil"])
def test_contracts_agree_with_their_last_trade_dates(name):
    table = pd.read_csv(FOLDER / f"contracts/{name}.csv", parse_dates=["date"])
    assert_reads(f"contracts/{name}.csv", table["date"], table["last_trade_date"].str[:7], table["price"])


@pytest.mark.parametrize(
    ("name", "columns", "date_format", "contract", "settings"),
    [
        ("ZSX2010", [2, 6], "%Y-%m-%d", "2010-11", {}),
        ("zsx25_price-history-10-03-2025", [0, 4], "%Y-%m-%d", "2025-11", {}),
        ("zmz25_price-history-10-03-2025", [0, 4], "%Y-%m-%d", "2025-12", {}),
        ("zlz25_price-history-10-03-2025", [0, 4], "%Y-%m-%d", "2025-12", {}),
        ("cepea_soja_semicolon", [0, 1], "%d/%m/%Y", "", {"sep": ";"}),
        ("investing_us_soybeans", [0, 1], "%m/%d/%Y", "", {"thousands": ","}),
        ("investing_dce_no2_soybeans_dayfirst", [0, 1], "%d/%m/%Y", "", {"thousands": ","}),
        ("investing_decimal_comma_monthly", [0, 1], "%d.%m.%Y", "", {"decimal": ","}),
        ("macrotrends_soybean", [0, 1], "%Y-%m-%d", "", {"skiprows": 15}),
        ("yfinance_cl_negative_price", [0, 5], "%Y-%m-%d", "", {}),
        ("yfinance_rbob_three_row_header", [0, 1], "%Y-%m-%d", "", {"skiprows": 2}),
    ],
)
def test_one_series(name, columns, date_format, contract, settings):
    path = f"downloads/{name}.csv"
    table = pd.read_csv(FOLDER / path, usecols=columns, **settings).dropna()
    assert_reads(path, pd.to_datetime(table.iloc[:, 0], format=date_format), contract, table.iloc[:, 1])


def test_ethanol_chain():
    name = "downloads/other_chain_ethanol.csv"
    table = pd.read_csv(FOLDER / name).melt("Unnamed: 0")
    dates = pd.to_datetime(table["Unnamed: 0"], format="%b-%y")
    assert_reads(name, dates, "", table["value"].str.strip(" $").astype(float), list(table["variable"]))


def test_planner_sheet():
    name = "downloads/planner_sheet_contract_columns_with_basis.csv"
    table = pd.read_csv(FOLDER / name).melt("Index")
    months = {"Aug": "2017-08", "Sep": "2017-09", "Nov": "2017-11", "Dec": "2017-12"}
    names = {"Beans": "Soybeans", "Meal": "Soybean meal", "Oil": "Soybean oil"}
    series = [names.get(heading[3:], heading) for heading in table["variable"]]
    contracts = [months.get(heading[:3], "") for heading in table["variable"]]
    assert_reads(name, pd.to_datetime(table["Index"], format="%m/%d/%Y"), contracts, table["value"], series)


def test_a_sheet_a_contract():
    name = "downloads/TheSoybeanCrush-CME-SX2015.xlsm"
    sheets = {
        "SX2015": ("Soybeans", "2015-11"),
        "SMZ2015": ("Soybean meal", "2015-12"),
        "BOZ2015": ("Soybean oil", "2015-12"),
    }
    table = pd.concat(
        (
            pd.read_excel(FOLDER / name, sheet, engine="openpyxl").assign(series=s, contract=c)
            for sheet, (s, c) in sheets.items()
        ),
        ignore_index=True,
    )
    assert_reads(name, table["Date"], table["contract"], table["Settle"], list(table["series"]))


def test_world_bank():
    name = "downloads/CMO-Historical-Data-Monthly.xlsx"
    table = pd.read_excel(FOLDER / name, "Monthly Prices", header=4, skiprows=[5, 6], engine="openpyxl").melt(
        "Unnamed: 0"
    )
    dates = pd.to_datetime(table["Unnamed: 0"], format="%YM%m")
    series = [" ".join(heading.rstrip(" *").split()) for heading in table["variable"]]
    series = [f"{name} (2010=100)" if name.endswith("index") else name for name in series]
    assert_reads(name, dates, "", pd.to_numeric(table["value"], errors="coerce"), series)

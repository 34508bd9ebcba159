from datetime import date

import pytest

from engine.quotes.cells.dates import as_date, parse_date
from engine.quotes.cells.naming import commodity_in, contracts_among, split_unit
from engine.quotes.cells.numbers import parse_number
from engine.quotes.contracts import parse_contract


@pytest.mark.parametrize(
    ("text", "with_point", "with_comma"),
    [
        ("1,011.75", 1011.75, None),
        ("1.011,75", None, 1011.75),
        ("1\u202f011,75", None, 1011.75),
        ("1'011.75", 1011.75, None),
        ("298,00", None, 298),
        ("1.234", 1.234, 1234),
        ("0,125", None, 0.125),
        (" $1.82 ", 1.82, None),
        ("R$ 27,66", None, 27.66),
        ("50.05 ¢/lb", 50.05, None),
        ("(20)", -20, -20),
        ("-$3.50", -3.5, None),
        ("−37.63", -37.63, None),
        ("12.5-", -12.5, None),
        ("1012'4", 1012.5, 1012.5),
        ("1012-2s", 1012.25, 1012.25),
        ("-5'6", -5.75, -5.75),
        ("1012 3/4", 1012.75, 1012.75),
        ("1012½", 1012.5, 1012.5),
        ("1.01175E+03", 1011.75, None),
        *((text, None, None) for text in ("1012'8", "5%", "97.92K", "1,01,1", "1e999", "inf", "--5", "2024-01-02")),
    ],
)
def test_numbers(text, with_point, with_comma):
    assert (parse_number(text), parse_number(text, ",")) == (with_point, with_comma)


@pytest.mark.parametrize(
    ("text", "quoted", "contract"),
    [
        *((text, "2025-10-03", "2025-11") for text in ("ZSX25", "zsx5", "X25", "SX2025", "CME/SX2025", "ZSX25.CBT")),
        *((text, "2025-10-03", "2025-11") for text in ("Nov 2025", "NOV 25", "Nov-25", "2025-11", "202511", "11/2025")),
        ("S X0 Comdty", "2010-06-01", "2010-11"),
        ("S X0 Comdty", "2000-06-01", "2000-11"),
        ("S F0 Comdty", "2009-12-01", "2010-01"),
        ("SMF00", "1999-07-01", "2000-01"),
        ("BOZ99", "2000-01-03", "1999-12"),
        ("SX0^1", "2009-01-05", "2010-11"),
        ("JLY 26", "2025-10-03", "2026-07"),
        ("NovBeans", "2017-11-10", "2017-11"),
        ("Jan meal", "2017-11-10", "2018-01"),
    ],
)
def test_contracts_take_their_year_from_the_day_of_the_price(text, quoted, contract):
    assert parse_contract(text).resolve(date.fromisoformat(quoted)) == contract


@pytest.mark.parametrize(
    "texts", [["M1", "M2", "M3"], ["NG1", "NG2"], ["SM1 Comdty"], ["AVG20"], ["ZS=F"], ["Margin"], ["Nov/Jan"]]
)
def test_lookalikes_are_not_contracts(texts):
    assert contracts_among(texts) == {}


@pytest.mark.parametrize(
    "text",
    [
        *("2024-11-05", "2024/11/5", "20241105", "2024-11-05T23:30:00-06:00", "Nov 05, 2024", "5-Nov-24", "05NOV2024"),
        *("Tuesday, November 5th, 2024", "5 de novembro de 2024", "2024年11月5日", "45601", "1730818800"),
    ],
)
def test_date_spellings(text):
    assert {as_date(day) for day in parse_date(text, numeric=True).days} == {date(2024, 11, 5)}


@pytest.mark.parametrize("text", ["2024-02-30", "1,012.25", "1012.25", "45601", "Total", "13/13/2024"])
def test_not_dates(text):
    assert parse_date(text) is None


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ("US Soybean Oil Futures Historical Data", "soybean_oil"),
        ("SOYBEAN_MEAL", "soybean_meal"),
        ("Farelo de soja", "soybean_meal"),
        ("ZS=F", "soybeans"),
        ("CashDDG", "distillers_grains"),
        ("Crude oil, Brent", "crude_oil"),
        ("Palm oil", None),
        ("Fish meal", None),
        ("Soybeans and corn", None),
    ],
)
def test_commodities(text, key):
    assert commodity_in(text)[0] == key


@pytest.mark.parametrize(
    ("text", "unit"),
    [("($/mt)", "$/tonne"), ("Beans, ¢/bu", "cents/bu"), ("price_usd_per_ton", "$/short ton"), ("Percent", None)],
)
def test_units(text, unit):
    assert split_unit(text)[1] == unit

"""Less usual layouts and spellings. Every number is made up."""

import calendar
import datetime

import numpy as np
import pytest

from engine.base.errors import InputError
from engine.quotes.cells.numbers import parse_number
from engine.quotes.history import AmbiguityError
from tests.quotes.helpers import read, rows, workbook

DAY = "2025-10-14"
DAYS = np.busday_offset("2025-08-01", np.arange(30)).astype(str).tolist()
CLOSES = (np.round(4000 * np.exp(np.random.default_rng(0).normal(0, 0.01, 31).cumsum())) / 4).tolist()
# Date, open, high, low and close.
BARS = [
    (day, before + 0.5, max(before, close) + 3, min(before, close) - 2, close)
    for day, before, close in zip(DAYS, CLOSES, CLOSES[1:], strict=False)
]


def lines(table):
    return "".join(",".join(map(str, row)) + "\n" for row in table)


def prices(content, name="prices.csv"):
    return sorted((day, contract, price) for day, _, contract, price in rows(read(content, name)))


@pytest.mark.parametrize(
    ("heading", "table"),
    [
        ("", [(*bar, 500) for bar in BARS]),
        ("d,o,h,l,c\n", BARS),
        ("Ngày,Lần cuối,Mở,Cao,Thấp\n", [(bar[0], bar[4], *bar[1:4]) for bar in reversed(BARS)]),
    ],
)
def test_the_close_is_known_by_its_numbers(heading, table):
    assert prices(heading + lines(table)) == [(bar[0], "", bar[4]) for bar in BARS]


def test_four_towns_are_no_open_high_low_and_close():
    table = [(day, close, close + 9, close - 9, close + 1) for day, *_, close in BARS]
    assert set(read("Date,Ames,Boone,Colo,Dows\n" + lines(table)).series) == {"Ames", "Boone", "Colo", "Dows"}


def test_unheaded_columns_are_series_only_if_each_is_a_price_at_its_own_level():
    table = [(day, close, close / 16, close / 4) for day, *_, close in BARS]
    assert prices(lines(table)) == sorted((day, "", price) for day, *quoted in table for price in quoted)
    for second in (lambda close: int(close * 40), lambda close: close + 0.25):
        with pytest.raises(AmbiguityError, match="--price-column"):
            read(lines((day, close, second(close)) for day, *_, close in BARS))


@pytest.mark.parametrize(
    "content",
    [
        f"Data,Otwarcie,Najwyzszy,Najnizszy,Zamkniecie,Wolumen,LOP\n{DAY},999,1005,998,1003.5,70,80\n",
        f"Tarih,Şimdi,Açılış,Yüksek,Düşük\n{DAY},1003.5,999,1005,998\n",
        "날짜,종가,시가,고가,저가\n2025년 10월 14일,1003.5,999,1005,998\n",
        f"Open,Settle,Volume\n{DAY},999,1003.5,70\n",
        f'"Date" "Close"\n"1" "{DAY}" 1003.5\n',
        f"report_date,published_date,avg_price\n{DAY},2025-10-15,1003.5\n",
        workbook(
            {
                "Contents": [["Name", "Tables", "Latest"], ["Data 1", 1, datetime.date(2025, 10, 15)]],
                "Data 1": [["Date", "Price"], [datetime.date(2025, 10, 14), 1003.5]],
            }
        ),
    ],
    ids=range(7),
)
def test_only_the_price_is_read(content):
    assert prices(content) == [(DAY, "", 1003.5)]


def test_rows_that_describe_an_agencys_series():
    history = read(
        "Commodity,PSOYB,PSMEA\n"
        'Commodity.Description,"Soybeans, first contract forward, daily close, US$ per metric ton",'
        '"Soybean Meal, first contract forward, min 48 percent, US$ per metric ton"\n'
        "Data Type,USD,USD\nFrequency,Monthly,Monthly\n2025M9,371.5,309.25\n"
    )
    assert rows(history) == [("2025-09-01", "Soybean Meal", "", 309.25), ("2025-09-01", "Soybeans", "", 371.5)]
    assert {info.unit for info in history.series.values()} == {"$/tonne"}


def test_a_title_whose_date_has_its_own_cell_is_no_row_of_dates():
    content = "Trade date: Tuesday, 14 Oct 2025\nMONTH,OPEN,SETTLE\nNOV 25,999'0,1003'4\nJAN 26,1010'0,1021'6\n"
    assert prices(content) == [(DAY, "2025-11", 1003.5), (DAY, "2026-01", 1021.75)]


@pytest.mark.parametrize(
    ("name", "contract"),
    [
        *[(name, "2025-11") for name in ("@S5X", "ZS25X", "2025X", "F.US.ZSEX25", "COX5 Comdty", "m2511", "Y2511")],
        *[(name, "") for name in ("CL3M", "FX1M", "12M", "NG1 Comdty", "Y2011")],
    ],
)
def test_contracts_in_headings(name, contract):
    assert prices(f"Date,{name}\n{DAY},1003.5\n") == [(DAY, contract, 1003.5)]


def test_a_dalian_code_that_looks_like_a_june_ticker():
    found = prices("Date,Contract,Settle\n2020-10-14,M2011,3200\n2020-10-14,M2101,3250\n")
    assert found == [("2020-10-14", "2020-11", 3200), ("2020-10-14", "2021-01", 3250)]


@pytest.mark.parametrize(
    ("name", "contract"),
    [
        ("kez25_price-history-10-16-2025.csv", "2025-12"),
        ("Chapter-CMECZ2025.csv", "2025-12"),
        ("meal-2025-12.csv", "2025-12"),
        ("ZS_2025X.csv", "2025-11"),
        ("ZS_202511.csv", "2025-11"),
        ("ZS_20251114.csv", ""),
        ("rev25_prices.csv", ""),
    ],
)
def test_contracts_in_file_names(name, contract):
    assert prices(f"Time,Last\n{DAY},303.5\n", name) == [(DAY, contract, 303.5)]


@pytest.mark.parametrize(
    ("text", "value"), [("$10.11 3/4", 10.1175), ("991-0/8", 991), ("1011^6", 1011.75), ("Rs. 4,250.50", 4250.5)]
)
def test_prices_as_market_reports_write_them(text, value):
    assert parse_number(text) == value


def test_a_row_a_calendar_year_but_not_a_marketing_year():
    months = list(calendar.month_abbr[1:])
    table = [(2023, *range(901, 913), 906.5), (2024, *range(951, 962), "", 956)]
    history = read("Soybeans received by farmers\n" + lines([("Year", *months, "Average"), *table]))
    expected = [(f"{row[0]}-{m:02d}-01", "Soybeans", "", row[m]) for row in table for m in range(1, 13) if row[m]]
    assert rows(history) == expected
    with pytest.raises(InputError, match="a row a year"):
        read(lines([("Year", *months[8:], *months[:8], "Average"), *table]))


def test_blank_rows_between_stacked_headings():
    content = f"Price,Close,High,Low\n\nTicker,ZS=F,ZS=F,ZS=F\n\nDate,,,\n\n{DAY},1003.5,1005,998\n"
    assert prices(content) == [(DAY, "", 1003.5)]

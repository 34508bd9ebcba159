"""The layouts of real vendors, agencies and planners. Every number is made up."""

import datetime
import io

import pytest
import xlwt

from tests.quotes.helpers import read, read_many, rows, workbook

DAY, NEXT = "2025-10-14", "2025-10-15"
BEANS = [(DAY, "Soybeans", "2025-11", 1003.5), (NEXT, "Soybeans", "2025-11", 1007.25)]
CURVE = [(DAY, "Soybeans", "2025-11", 1003.5), (DAY, "Soybeans", "2026-01", 1021.75)]
CASH = [(DAY, "Soybeans", "", 1003.5), (NEXT, "Soybeans", "", 1007.25)]
PAIR = [(DAY, "Soybean meal", "2025-12", 281.4), BEANS[0]]

LAYOUTS = {
    "zsx25_price-history-10-16-2025.csv": (
        'Time,Open,High,Low,Last,Change,%Change,Volume,"Open Int"\n2025-10-15,1004,1009,1001,1007.25,3.75,+0.37%,81,0\n'
        '2025-10-14,999,1005,998,1003.5,-2.,-0.20%,74,310\n"Downloaded from a vendor as of 10-16-2025 04:37pm CDT"\n',
        BEANS,
    ),
    "symbol and two dates.csv": (
        "symbol,timestamp,tradingDay,open,close,openInterest\n"
        '"ZSX25","2025-10-13T19:00:00-05:00","2025-10-14",9,1003.5,0\n'
        '"ZSX25","2025-10-14T19:00:00-05:00","2025-10-15",9,1007.25,0\n',
        BEANS,
    ),
    "nearby contracts.csv": (
        "date,nearby,contract,last_trade_date,days_to_maturity,price,volume\n,-,,,-,,-\n"
        "2025-10-14,1,S X5 Comdty,2025-11-14,31,1003.5,7\n2025-10-14,2,S F26 Comdty,2026-01-14,92,1021.75,8\n"
        "2025-10-14,3,S H6 Comdty,2026-03-13,150,,0\n",
        CURVE,
    ),
    "US Soybeans Futures Historical Data.csv": (
        '\ufeff"Date","Price","Open","Vol.","Change %"\n"10/15/2025","1,007.25","1,004.00","0.21K","0.37%"\n'
        '"10/14/2025","1,003.50","999.00","","-0.20%"\n',
        CASH,
    ),
    "Soja Dados Históricos.csv": (
        '"Data","Último","Abertura","Máxima","Var%"\n"15.10.2025","1.007,25","1.004,00","1.009,00","0,37%"\n'
        '"14.10.2025","1.003,50","999,00","1.005,00","-0,20%"\n'.encode("cp1252"),
        CASH,
    ),
    "soybeans in Cyrillic.csv": (
        "Дата;Откр.;Цена\n14.10.2025;9;1 003,50\n15.10.2025;9;1 007,25\n".encode("cp1251"),
        CASH,
    ),
    "three heading rows.csv": (
        "Price,Close,Close,High,High\nTicker,ZM=F,ZS=F,ZM=F,ZS=F\nDate,,,,\n2025-10-14,281.4,1003.5,290,1010\n",
        [(DAY, "ZM=F", "", 281.4), (DAY, "ZS=F", "", 1003.5)],
    ),
    "disclaimer.csv": (
        'Data Download\r\n\r\nSoybean Prices - 45 Year Chart\r\n\r\nPROVIDED "AS IS", WITH NO WARRANTY\r\n\r\n'
        "date, value\r\n2025-10-14,1003.5\r\n2025-10-15,1007.25\r\n2025-10-16\r\n",
        CASH,
    ),
    "columns without years.csv": (
        "Index,BeanBasis,NovBeans,JANBEANS\n10/14/2025,-20,1003.5,1021.75\n",
        [(DAY, "BeanBasis", "", -20), *CURVE],
    ),
    "months and dollar signs.csv": (
        ",CashEth\nDec-09, $1.91 \nJan-10, $1.87 \n",
        [("2009-12-01", "CashEth", "", 1.91), ("2010-01-01", "CashEth", "", 1.87)],
    ),
    "terminal export.csv": (
        "Security,S X5 Comdty\nStart Date,10/1/2025\nPeriod,D\n\nDate,PX_LAST,PX_SETTLE\n10/15/2025,1007,1007.25\n"
        "10/14/2025,1003,1003.5\n10/13/2025,#N/A N/A,#N/A N/A\n",
        BEANS,
    ),
    "side by side.csv": (
        "S X5 Comdty,,,SMZ5 Comdty,\nDate,PX_LAST,,Date,PX_LAST\n"
        "2025-10-14,1003.5,,2025-10-15,281.4\n2025-10-15,1007.25\n",
        [BEANS[0], (NEXT, "Soybean meal", "2025-12", 281.4), BEANS[1]],
    ),
    "another date that is only a fact.csv": (
        "Date,Symbol,Volume,Listing date,Price\n2025-10-14,ZSX25,5,2021-11-15,1003.5\n"
        "2025-10-15,ZSX25,6,2021-11-15,1007.25\n",
        BEANS,
    ),
    "settlements.csv": (
        "Soybean Futures Settlements\nTrade date: Tuesday 14 Oct 2025\nMONTH,LAST,CHANGE,SETTLE,EST. VOLUME\n"
        "NOV 25,1003'0B,-2'0,1003'4,\"12,345\"\nJAN 26,-,UNCH,1021'6,0\nTotal,,,,\"12,345\"\n",
        CURVE,
    ),
    "clearing file.csv": (
        "BizDt,Sym,SecTyp,MMY,MatDt,OpeningPrice,SettlePrice,SettleDelta\n2025-10-14,ZS,FUT,202511,2025-11-14,9,1003.5,1\n"
        "2025-10-14,ZM,FUT,202512,2025-12-12,9,281.4,1\n",
        PAIR,
    ),
    "merged headings.csv": (
        "Our prices\n,Beans (¢/bu),,Meal ($/ton)\nDate,Nov 25,Jan 26,Dec 25\n"
        "14-Oct-25,1003.5,1021.75,281.4\nAverage,1,2,3\n",
        [PAIR[0], *CURVE],
    ),
    "soybeans retyped by a spreadsheet.csv": ("Date,2025-11-25,2025-01-26\n2025-10-14,1003.5,1021.75\n", CURVE),
    "soybeans by expiry.csv": (
        "Date,Expiry,Settle\n14/10/2025,14/11/2025,1003.5\n14/10/2025,12/01/2026,1021.75\n",
        CURVE,
    ),
    "dates across.csv": ("Soybeans\nContract,2025-10-14,2025-10-15\nNov 2025,1003.5,1007.25\n", BEANS),
    "one under another.csv": (
        "ZSX25\nDate,Settle\n2025-10-14,1003.5\n\nZSF26\nDate,Settle\n2025-10-14,1021.75\n",
        CURVE,
    ),
    "date written once.csv": ("Date,Contract,Price\n2025-10-14,ZSX25,1003.5\n,ZSF26,1021.75\n", CURVE),
    "split columns.csv": (
        "Year,Month,Day,Root,Contract month,Contract year,Settle\n"
        "2025,10,14,ZS,X,2025,1003.5\n2025,10,14,ZM,Z,2025,281.4\n",
        PAIR,
    ),
    "soybeans with pivot helpers.csv": ("Date,Month,Price\n2025-10-14,Oct,1003.5\n2025-10-15,Oct,1007.25\n", CASH),
    "a row a field.csv": (
        "date,ticker,field,value\n2025-10-14,ZSX25,OPEN,999\n2025-10-14,ZSX25,SETTLE,1003.5\n",
        BEANS[:1],
    ),
    "soybeans lined up.txt": ("Date          Open Int   Settle\n2025-10-14    100        1003.5\n", CASH[:1]),
    "soybeans with no heading.txt": ("2025-10-14 1003.5\n2025-10-15 1007.25\n", CASH),
    "soybeans in one cell.csv": ('"Date,Price"\n"2025-10-14,""1,003.50"""\n', CASH[:1]),
    "web page.xls": ("<table><tr><th>Date<th>Soybeans<tr><td>Oct 14, 2025<td>1,003.50</table>", CASH[:1]),
    "soybeans through the day.csv": (
        "Date,Time,Last\n2025-10-14,13:15,1003.5\n2025-10-14,09:30,999\n2025-10-15,13:15,1007.25\n",
        CASH,
    ),
    "soybeans Nov 2025.csv": ("Date,Price\n2025-10-14,1003.5\n2025-10-15,1007.25\n", BEANS),
    "zsx25_daily-nearby.csv": ("Date,Price\n2025-10-14,1003.5\n2025-10-15,1007.25\n", CASH),
    "v10.csv": ("Date,Soybeans\n2025-10-14,1003.5\n2025-10-15,1007.25\n", CASH),
    "survey.csv": ("Year,Period,Commodity,Value\n2024,FEB,Corn,436\n", [("2024-02-01", "Corn", "", 436)]),
    "soybeans_2025-10.csv": ("Date,Price\n2025-10-14,1003.5\n2025-10-15,1007.25\n", CASH),
    "soybeans 2025-11-03.csv": ("Date,Price\n2025-10-14,1003.5\n2025-10-15,1007.25\n", CASH),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(name):
    content, expected = LAYOUTS[name]
    history = read(content, name)
    assert rows(history) == expected
    assert history.warnings == ()


def test_last_trade_dates_and_skipped_rows_are_reported():
    history = read(LAYOUTS["nearby contracts.csv"][0])
    assert history.last_trade_dates["last_trade_date"].astype(str).tolist() == ["2025-11-14", "2026-01-14"]
    assert history.skipped[["row", "reason"]].values.tolist() == [[5, "no price"]]


def test_a_sheet_a_contract_prefers_the_settlement_and_ignores_statistics():
    day = datetime.datetime(2025, 10, 14)
    heading = ["Date", "Open", "Last", "Settle", "Volume"]
    content = workbook(
        {
            "Crush Spread": [
                [None, "SMZ2025", "SX2025"],
                ["Date", "Settle", "Settle", "Ave"],
                [day, 281.4, 1003.5, 0.9],
            ],
            "SX2025": [heading, [day, 999, 1003, 1003.5, 7]],
            "SF2026": [heading, [day, 999, None, 1021.75, 7]],
            "SMZ2025": [heading, [day, 280, 281, 281.4, 7]],
            "Volume": [["Date", "SX2025"], [day, 7]],
            "Old": [["Date", "SX2025"], [day, 1]],
        },
        hidden=["Old"],
    )
    assert rows(read(content, "crush.xlsm")) == [PAIR[0], *CURVE]


def test_an_agency_workbook_with_titles_units_and_codes():
    lines = [
        ["Commodity Price Data"],
        ["Updated on November 04, 2025"],
        [None, "Palm oil", "Soybean oil"],
        [None, "($/mt)", "($/mt)"],
        [None, "PALM_OIL", "SOYBEAN_OIL"],
        ["1960M01", "…", 211.5],
        ["1960M02", 222.5, 213.125],
    ]
    history = read(
        workbook({"Monthly Prices": lines, "Monthly Indices": [[None, "Food"], ["1960M01", 21.2]]}), "a.xlsx"
    )
    assert rows(history) == [
        ("1960-01-01", "Soybean oil", "", 211.5),
        ("1960-02-01", "Palm oil", "", 222.5),
        ("1960-02-01", "Soybean oil", "", 213.125),
    ]
    assert [(info.commodity, info.unit) for info in history.series.values()] == [
        (None, "$/tonne"),
        ("soybean_oil", "$/tonne"),
    ]


@pytest.mark.parametrize("from_1904", [False, True])
def test_an_old_binary_workbook(from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("ZSX25")
    sheet.write(0, 0, "Date")
    sheet.write(0, 1, "Settle")
    sheet.write(1, 0, datetime.date(2025, 10, 14), xlwt.easyxf(num_format_str="DD/MM/YYYY"))
    sheet.write(1, 1, 1003.5)
    stream = io.BytesIO()
    book.save(stream)
    assert rows(read(stream.getvalue(), "old.xls")) == BEANS[:1]


def test_a_workbook_number_needs_no_decimal_mark():
    content = workbook({"Sheet1": [["Date", "Ethanol"], ["2025-10-14", 1.875]]})
    assert rows(read(content, "a.xlsx", decimal="comma")) == [(DAY, "Ethanol", "", 1.875)]


def test_towns_in_a_column_with_an_unknown_heading_are_series():
    text = "Date,Elevator,Price\n" + "".join(f"{day},Ames,9.5\n{day},Decatur,9.9\n" for day in (DAY, NEXT))
    assert list(read(text).series) == ["Ames", "Decatur"]


def test_files_of_one_commodity_make_one_series():
    history = read_many(
        {
            "zsx25.csv": "Date,Last\n2025-10-14,1003.5\n",
            "curve.csv": "date,commodity,contract,price\n2025-10-14,beans,2026-01,1021.75\n",
        }
    )
    assert rows(history) == CURVE
    assert history.series["Soybeans"].files == ("zsx25.csv", "curve.csv")


def test_cash_files_join_only_if_they_continue_each_other():
    first = {"soybeans a.csv": "Date,Price\n2025-10-14,1003.5\n"}
    assert rows(read_many(first | {"soybeans b.csv": "Date,Price\n2025-10-15,1007.25\n"})) == CASH
    for other in ("2025-10-15,10.07", "2025-10-14,990"):
        apart = read_many(first | {"soybeans b.csv": f"Date,Price\n{other}\n"})
        assert list(apart.series) == ["Soybeans (soybeans a)", "Soybeans (soybeans b)"]

"""What a file proves is read, with the proof; what it does not is refused, with the flag that settles it."""

import datetime

import pytest

from engine.base.errors import InputError
from engine.quotes.history import AmbiguityError
from tests.quotes.helpers import dated, read, rows, workbook

TWO_DAYS = ["2025-10-14", "2025-10-15"]


def first_date(history):
    return rows(history)[0][0]


@pytest.mark.parametrize(
    "dates",
    [
        ["01/02/2024"],
        ["01/02/2024", "02/02/2024", "03/02/2024"],
        ["01.02.2024", "03.04.2024", "05.06.2024", "07.08.2024"],
        [f"01/{month:02d}/2024" for month in range(2, 13)],
    ],
)
def test_day_or_month_first_is_asked(dates):
    with pytest.raises(AmbiguityError, match=r"prices.csv: .*row 2.*--date-order dmy.*--date-order mdy"):
        read(dated(dates))
    assert first_date(read(dated(dates), date_order="dmy")) == "2024-02-01"
    assert first_date(read(dated(dates), date_order="mdy")) == "2024-01-02"


@pytest.mark.parametrize(
    ("text", "first", "evidence"),
    [
        (dated(["12/02/2024", "13/02/2024"]), "2024-02-12", '"13/02/2024" (row 3) cannot be month first'),
        (dated(["02/12/24", "02/13/24"]), "2024-02-12", "cannot be day first"),
        (dated([f"01/{m:02d}/{y}" for y in (2022, 2023) for m in range(2, 13)]), "2022-02-01", "evenly spaced"),
        (dated(["7/3/2017", "8/1/2017", "9/1/2017", "10/2/2017"]), "2017-07-03", "in order"),
        (dated(["01/02/2024"], heading="Date (dd/mm/yyyy)"), "2024-02-01", "heading"),
    ],
)
def test_date_order_from_evidence(text, first, evidence):
    history = read(text)
    assert first_date(history) == first
    assert any(evidence in note for note in history.notes)


def test_dates_in_both_orders_are_refused():
    with pytest.raises(AmbiguityError, match=r"13/01/2024.*01/14/2024"):
        read(dated(["13/01/2024", "01/14/2024"]))


def test_one_mistyped_date_does_not_turn_the_others_round():
    dates = [f"{month:02d}/01/{year}" for year in (2022, 2023) for month in range(1, 13)]
    with pytest.raises(AmbiguityError):
        read(dated([*dates, "13/01/2023"]))


def test_dates_half_swapped_by_a_spreadsheet_are_refused():
    dates = [datetime.date(2024, 11, 3), datetime.date(2024, 12, 3), "13/03/2024", "14/03/2024"]
    with pytest.raises(InputError, match="swapped"):
        read(workbook({"Sheet1": [["Date", "Price"], *([day, 1000] for day in dates)]}), "a.xlsx")


def test_days_without_a_year_are_not_taken_for_years():
    with pytest.raises(InputError, match="no year"):
        read(dated(["Oct-14", "Oct-15", "Oct-16"]))


@pytest.mark.parametrize(("separator", "price"), [(";", "1.234"), ("\t", "1,234"), (",", '"1,234"')])
def test_decimal_mark_is_asked(separator, price):
    text = dated(TWO_DAYS, [price, price], separator)
    with pytest.raises(AmbiguityError, match=r"--decimal point.*--decimal comma"):
        read(text)
    assert {rows(read(text, decimal=mark))[0][3] for mark in ("point", "comma")} == {1.234, 1234}


@pytest.mark.parametrize(
    ("text", "price"),
    [
        (dated(TWO_DAYS, ["1.012", "998,5"], ";"), 1012),
        (dated(TWO_DAYS, ["1.012", "998"], ";"), 1012),
        (dated(TWO_DAYS, ["1.012", "1"], ";"), 1.012),
        (dated(TWO_DAYS, ["1.012", "1.013"], ","), 1.012),
        ("Date;Price;Change %\n2025-10-14;1.012;0,13%\n", 1012),
    ],
)
def test_decimal_mark_from_evidence(text, price):
    history = read(text)
    assert rows(history)[0][3] == price
    assert any("decimal mark" in note for note in history.notes)


@pytest.mark.parametrize(
    ("text", "choice"),
    [
        ("2025-10-14,999,1003.5\n", "3"),
        ("Date,Bid,Ask\n2025-10-14,999,1003.5\n", "ask"),
        ("Date,Open,High\n2025-10-14,999,1003.5\n", "High"),
        ("Date,Contract,A,B\n2025-10-14,ZSX25,999,1003.5\n", "B"),
    ],
)
def test_which_column_is_asked(text, choice):
    with pytest.raises(AmbiguityError, match="--price-column"):
        read(text)
    assert [row[3] for row in rows(read(text, price_columns=(choice,)))] == [1003.5]


def test_which_date_column_is_asked():
    text = "Booked,Paid,Price\n2025-10-14,2025-10-20,1003.5\n"
    with pytest.raises(AmbiguityError, match="--date-column 1"):
        read(text)
    assert first_date(read(text, date_column="Paid")) == "2025-10-20"


@pytest.mark.parametrize("name", ["Пшеница", "Волга"])
def test_a_code_page_that_spells_a_name_is_asked(name):
    content = f"Date;{name}\n2025-10-14;1003,5\n".encode("cp1251")
    with pytest.raises(AmbiguityError, match=rf"--encoding cp1251 \({name}\)"):
        read(content)
    assert list(read(content, encoding="cp1251").series) == [name]


def test_settlements_without_a_day_need_one():
    text = "Month,Settle\nNOV 25,1003'4\nJAN 26,1021'6\n"
    with pytest.raises(InputError, match="--date 2025"):
        read(text)
    assert [row[::2] for row in rows(read(text, date="2025-10-14"))] == [
        (TWO_DAYS[0], "2025-11"),
        (TWO_DAYS[0], "2026-01"),
    ]


def test_repeats_are_dropped_and_conflicts_asked():
    assert read(dated(TWO_DAYS[:1] * 2, [5, 5])).skipped["reason"].tolist() == ["repeats another row"]
    text = dated(TWO_DAYS[:1] * 2, [5, 6])
    with pytest.raises(AmbiguityError, match=r"5 in row 2 and 6 in row 3.*--repeats first"):
        read(text)
    assert [rows(read(text, repeats=rule))[0][3] for rule in ("first", "last")] == [5, 6]


def test_corrections_of_commodity_unit_and_contract():
    history = read(dated(TWO_DAYS), commodities=("beans",), units=("¢/bu",), contract="X25")
    assert rows(history)[0][1:3] == ("Soybeans", "2025-11")
    assert history.series["Soybeans"].unit == "cents/bu"
    wide = read("Date,A,B\n2025-10-14,1003.5,281.4\n", commodities=("B=meal",))
    assert [info.commodity for info in wide.series.values()] == [None, "soybean_meal"]


@pytest.mark.parametrize(
    "options",
    [
        {"price_columns": ("Price", "Typo")},
        {"date_column": "Typo"},
        {"series_column": "Typo"},
        {"commodities": ("Typo",)},
        {"units": ("Typo",)},
        {"contract": "Typo"},
        {"encoding": "Typo"},
    ],
)
def test_a_mistyped_correction_is_refused(options):
    with pytest.raises(InputError, match="Typo"):
        read(dated(TWO_DAYS), **options)

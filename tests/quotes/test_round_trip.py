"""Known prices, written in a random layout, come back exactly."""

import csv
import io
import random
from datetime import date, timedelta

import pytest

from tests.quotes.helpers import read_many, rows, workbook

COMMODITIES = {"Soybeans": ("ZS", "S ", 1000), "Soybean meal": ("ZM", "SM", 300), "Soybean oil": ("ZL", "BO", 45)}
MONTHS = {1: "F", 3: "H", 5: "K", 7: "N", 8: "Q", 9: "U"}
DATE_FORMATS = [
    *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%m/%d/%y", "%d/%m/%y", "%d-%b-%y"),
    *("%b %d, %Y", "%A, %d %B %Y", "%Y-%m-%dT00:00:00-06:00", "%m/%d/%Y 01:15 PM"),
]
NUMBER_FORMATS = [
    lambda price: f"{price:.2f}",
    lambda price: f"{price:,.2f}",
    lambda price: f" ${price:,.2f} ",
    lambda price: f"{price:.2f}".replace(".", ","),
    lambda price: f"{price:,.2f} €".translate(str.maketrans(",.", ".,")),
    lambda price: f"{price:,.2f}".translate(str.maketrans(",.", "\xa0,")),
    lambda price: f"{int(price)}'{int(price % 1 * 8)}",
]
CONTRACT_FORMATS = [
    lambda name, month: f"{COMMODITIES[name][0]}{MONTHS[month.month]}{month:%y}",
    lambda name, month: f"{COMMODITIES[name][1]}{MONTHS[month.month]}{month.year % 10} Comdty",
    lambda name, month: f"{COMMODITIES[name][1].strip()}{MONTHS[month.month]}{month.year}",
    lambda name, month: f"{name} {month:%b %Y}",
    lambda name, month: f"{month:%b-%y} {name}",
    lambda name, month: f"{name} {month:%Y-%m}",
]


class Writer:
    """One random set of a vendor's habits."""

    def __init__(self, rng):
        self.rng = rng
        self.excel = rng.random() < 0.25
        typed = self.excel and rng.random() < 0.7
        date_format = rng.choice(DATE_FORMATS)
        self.day = (lambda day: day) if typed else lambda day: day.strftime(date_format)
        self.price = float if typed else rng.choice(NUMBER_FORMATS)
        self.contract = rng.choice(CONTRACT_FORMATS)
        self.blank = rng.choice(["", "n/a", "-", "#N/A"])
        self.date_heading = rng.choice(["Date", "date", "Trade Date", "Time", "Data"])
        self.price_heading = rng.choice(["Settle", "Close", "Last", "Price", "PX_LAST", "settlement_price"])

    def cell(self, price):
        return self.blank if price is None else self.price(price)

    def dress(self, headings, body):
        rng = self.rng
        body = body[:: rng.choice([1, -1])]
        for extra in rng.sample([[], rng.choice(body), headings[-1]], rng.randrange(4)):
            body.insert(rng.randrange(1, len(body)), extra)
        titles = rng.choice([[], [["Prix de clôture"]], [["Made-up prices, for tests"], ["As of 3 March 2031"], []]])
        return [*titles, *headings, *body, *rng.choice([[], [["Source: made up"]], [[], ["Note 1: not real"]]])]

    def file(self, lines):
        if self.excel:
            return workbook({"Sheet1": lines})
        rng, text = self.rng, io.StringIO()
        quoting, end = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), rng.choice(["\n", "\r\n", "\r"])
        csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=end).writerows(lines)
        return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]))


def known_prices(rng):
    start = date(1994, 1, 1) + timedelta(rng.randrange(13_000))
    days = [day for step in range(rng.randrange(45, 80)) if (day := start + timedelta(step)).weekday() < 5]
    months = [date(days[-1].year + 1, month, 1) for month in sorted(rng.sample(list(MONTHS), rng.randint(1, 3)))]
    contracts = [(name, month) for name in rng.sample(list(COMMODITIES), rng.randint(1, 3)) for month in months]
    prices = {(day, *contract): None for day in days for contract in contracts}
    for key in rng.sample(list(prices), int(0.95 * len(prices))):
        prices[key] = COMMODITIES[key[1]][2] + rng.randrange(-12, 12) / 4
    return days, contracts, prices


def long_file(writer, days, contracts, prices):
    order = writer.rng.sample(range(5), 5)
    heading = [writer.date_heading, writer.rng.choice(["Contract", "Symbol"]), "Open", writer.price_heading, "Volume"]
    body = [
        [writer.day(day), writer.contract(name, month), writer.price(7.5), writer.cell(price), 12]
        for (day, name, month), price in prices.items()
    ]
    heading, *body = ([line[place] for place in order] for line in (heading, *body))
    return {"long": writer.file(writer.dress([heading], body))}


def wide_file(writer, days, contracts, prices):
    names = [writer.contract(*contract) for contract in contracts]
    headings = writer.rng.choice(
        [
            [[writer.date_heading, *names]],
            [["", *names], [writer.date_heading] + [writer.price_heading] * len(names)],
            [
                ["", *(name if month == contracts[0][1] else "" for name, month in contracts)],
                [writer.date_heading, *(f"{month:%b %y}" for _, month in contracts)],
            ],
        ]
    )
    body = [[writer.day(day), *(writer.cell(prices[day, *contract]) for contract in contracts)] for day in days]
    return {"wide": writer.file(writer.dress(headings, body))}


def a_table_a_contract(writer, days, contracts, prices):
    heading = [writer.date_heading, "High", writer.price_heading, "Open Interest"]
    tables = {
        writer.contract(*contract): writer.dress(
            [heading], [[writer.day(day), writer.price(7.5), writer.cell(prices[day, *contract]), 12] for day in days]
        )
        for contract in contracts
    }
    if writer.excel:
        return {"book.xlsx": workbook(tables)}
    return {f"{name}.csv": writer.file(lines) for name, lines in tables.items()}


@pytest.mark.parametrize("layout", [long_file, wide_file, a_table_a_contract])
@pytest.mark.parametrize("seed", range(40))
def test_known_prices_come_back(layout, seed):
    rng = random.Random(f"{layout.__name__} {seed}")
    days, contracts, prices = known_prices(rng)
    history = read_many(layout(Writer(rng), days, contracts, prices))
    expected = [(f"{day}", name, f"{month:%Y-%m}", price) for (day, name, month), price in prices.items() if price]
    assert rows(history) == sorted(expected)

"""Shorthands for reading made-up files."""

import io

import openpyxl

from engine.quotes.history import PriceFile, ReadOptions
from engine.quotes.reading.reader import read_prices


def read(content, name="prices.csv", **options):
    return read_many({name: content}, **options)


def read_many(files, **options):
    encoded = {name: content.encode() if isinstance(content, str) else content for name, content in files.items()}
    return read_prices([PriceFile(name, content, ReadOptions(**options)) for name, content in encoded.items()])


def rows(history):
    """The prices as (ISO date, series, contract, price)."""
    return [(f"{date:%Y-%m-%d}", *rest) for date, *rest in history.prices.itertuples(index=False)]


def dated(dates, prices=None, separator=",", heading="Date"):
    """A file of two columns."""
    pairs = zip(dates, prices or [1000 + place for place in range(len(dates))], strict=True)
    return f"{heading}{separator}Price\n" + "".join(f"{date}{separator}{price}\n" for date, price in pairs)


def workbook(sheets, hidden=()):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for line in lines:
            sheet.append(line)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()

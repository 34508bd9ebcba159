"""Damaged and oversized files give a message, never a traceback and never a wrong price."""

import contextlib
import io
import random
import zipfile

import openpyxl
import pytest

from engine.base.errors import InputError
from engine.quotes.history import PriceFile, UnreadableError
from engine.quotes.reading.reader import read_prices
from engine.quotes.tables.outline import outline
from tests.quotes.helpers import dated, read, rows, workbook
from tests.quotes.test_layouts import LAYOUTS

GOOD = "Date,Open,Settle,Volume\n" + "".join(f"2025-10-{day},999,10{day}.5,7\n" for day in range(10, 30))
BOOK = workbook({"ZSX25": [line.split(",") for line in GOOD.splitlines()]})


def damaged(content, rng):
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 8])):
        start = rng.randrange(len(content) + 1)
        end = start + rng.choice([0, 1, 1, 5, 40, len(content)])
        junk = [b"", b"", rng.randbytes(3), b'"', b",", b";", b"\n", b"\0", b"9" * 30, b"Date\n", content[:start][-60:]]
        content[start:end] = rng.choice(junk)
    return bytes(content)


@pytest.mark.parametrize("name", [*LAYOUTS, "book.xlsx"])
def test_random_damage_never_escapes_as_another_error(name):
    content = LAYOUTS.get(name, [BOOK])[0]
    rng = random.Random(name)
    for _ in range(10):
        file = PriceFile(name, damaged(content.encode() if isinstance(content, str) else content, rng))
        with contextlib.suppress(InputError):
            outline(file)
        try:
            prices = read_prices([file]).prices
        except InputError as error:
            assert str(error).startswith(name)
            assert not isinstance(error, UnreadableError)
        else:
            assert len(prices)
            assert prices.notna().all(axis=None)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("2025-10-30,999,1,030.5,7", "too many or too few cells"),
        ("2025-10-30,9991030.5,7", "too many or too few cells"),
        ("2025-10-30,999,10", "too many or too few cells"),
        ("2025-10-30,999,1O30.5,7", "unreadable price"),
        ("2025-10-32,999,1030.5,7", "unreadable date"),
        (",999,1030.5,7", "unreadable date"),
    ],
)
def test_a_damaged_row_is_skipped_with_a_warning(line, reason):
    history = read(GOOD + line)
    assert rows(history) == rows(read(GOOD))
    assert history.skipped[["row", "reason"]].values.tolist() == [[22, reason]]
    assert "row 22" in history.warnings[0]


def test_an_unclosed_quote_swallows_no_rows():
    assert len(rows(read('Date,Price,Note\n2025-10-01,5,"odd\n2025-10-02,6,x\n2025-10-03,7,y\n'))) == 3


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b'";', "empty"),
        (b"Date,Price\n", "No row has both"),
        (bytes(range(256)) * 9, "neither text nor"),
        (BOOK[: len(BOOK) // 2], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
        (dated(["2025-10-14", "2025-10-15"], ["298,5", "299,25"]), "quotes"),
    ],
    ids=range(7),
)
def test_refusals_name_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_a_large_file_is_refused_unread(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as stream:
        stream.truncate(51 * 2**20)
    with pytest.raises(InputError, match=r"large.csv: The file is 51.0 MB, over the limit of 50 MB"):
        read_prices([path])


def test_a_small_workbook_that_unpacks_large_is_refused():
    stream = io.BytesIO(BOOK)
    with zipfile.ZipFile(stream, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", bytes(51 * 2**20))
    with pytest.raises(InputError, match=r"Unpacked.*over the limit"):
        read(stream.getvalue())


def test_a_stray_cell_in_the_far_corner_is_refused():
    book, stream = openpyxl.load_workbook(io.BytesIO(BOOK)), io.BytesIO()
    book.active["XFD5000"] = 1
    book.save(stream)
    with pytest.raises(InputError, match="stray cells"):
        read(stream.getvalue())

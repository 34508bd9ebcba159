"""A made-up US soybean plant that starts on 21 December 2026, and short ways to fill and read its book."""

from collections import Counter
from pathlib import Path

from engine.quotes.history import PriceFile, ReadOptions
from engine.scenario import BookedFutures, booked, import_book, load_scenario

INPUTS = Path(__file__).with_name("inputs")
PLANT = load_scenario(INPUTS / "plant.toml")


def imported(content, scenario=PLANT, kind=None, **options):
    content = content.encode() if isinstance(content, str) else content
    return import_book(scenario, [PriceFile("file", content, ReadOptions(**options))], kind)


def lots_held(scenario):
    """Such as {"Meal Mar 2027": -11}."""
    held = Counter()
    for each in booked(scenario):
        if isinstance(each.row, BookedFutures):
            held[f"{each.row.commodity} {each.row.contract}"] += (
                each.quantity / scenario.commodities[each.commodity].lot
            )
    return {name: round(lots, 6) for name, lots in held.items()}


def deals_of(scenario, *keys):
    """Each deal's quantity and these keys, or else all its terms."""
    rows = (*scenario.book.purchases, *scenario.book.sales)
    keys = ("quantity", *(keys or ("output", "price", "futures_price", "basis")))
    return [{key: value for key in keys if (value := getattr(row, key, None)) is not None} for row in rows]

"""One commodity's deals, or its futures, as the planner's table, and back."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pandas as pd

from engine.base.errors import InputError, ScenarioError
from engine.base.formatting import with_unit
from engine.quotes.calendar import MONTH_NAMES, date_label
from engine.scenario import (
    Booked,
    BookedFutures,
    BookedPurchase,
    BookedSale,
    BookRow,
    Scenario,
    book_row,
    booked,
    delivery_days,
    delivery_keys,
    tidy,
    units_of,
    with_book,
)
from pages.session.workspace import reason

_NUMBERS = ("quantity", "lots", "price", "futures_price", "basis")


@dataclass(frozen=True)
class RowTable:
    """`commodity` is a position in the scenario's commodities."""

    commodity: int
    futures: bool

    def headers(self, scenario: Scenario) -> dict[str, str]:
        """By the row's key."""
        units = units_of(scenario).commodities[self.commodity]
        size = {"quantity": with_unit("Quantity", units.quantity)}
        if self.futures:
            terms = {"contract": "Contract", **({"lots": "Lots"} if units.lot_size else size)}
            terms |= {"price": with_unit("Traded at", units.price), "counterparty": "Account"}
        else:
            prices = {"price": "Flat price", "futures_price": "Futures", "basis": "Basis"}
            terms = {"counterparty": "Counterparty", "delivery": "Delivery", **size}
            terms |= {key: with_unit(label, units.price) for key, label in prices.items()} | {"contract": "Against"}
        return terms | {"reference": "Reference", "trade_date": "Trade date"}

    def frame(self, scenario: Scenario) -> pd.DataFrame:
        head, rows = self.headers(scenario), self._own(scenario)
        lot = scenario.commodities[self.commodity].lot or 1.0
        columns: dict[str, Any] = {}
        for key, header in head.items():
            if key in ("quantity", "lots"):
                cells: list[Any] = [round(each.quantity / (lot if key == "lots" else 1), 9) for each in rows]
            else:
                cells = [delivery_text(each.row) if key == "delivery" else getattr(each.row, key) for each in rows]
            kind = float if key in _NUMBERS else "datetime64[ns]" if key == "trade_date" else "string"
            columns[header] = pd.Series(cells, dtype=kind)
        return pd.DataFrame(columns)

    def applied(self, scenario: Scenario, frame: pd.DataFrame) -> Scenario:
        """The scenario with this table's rows. Those that were not touched stay exactly as they were."""
        head, own = self.headers(scenario), self._own(scenario)
        if list(frame.columns) != list(head.values()):
            raise InputError("The plant's units have changed since this was typed.")
        known = dict(zip(_records(self.frame(scenario)), (each.row for each in own), strict=True))
        expired = {each.row.contract for each in own if getattr(each.row, "expired", False)}
        typed: dict[int, BookRow] = {}
        for number, cells in enumerate(_records(frame), 1):
            try:
                if any(cell is not None for cell in cells):
                    typed[number] = known.get(cells) or self._row(
                        scenario, dict(zip(head, cells, strict=True)), expired
                    )
            except InputError as error:
                raise InputError(f"Row {number}: {reason(error)}") from None
        # The table's rows take the places of its old ones, so that all others keep their numbers.
        waiting, places = iter(typed.items()), {each.key for each in own}
        rows = [next(waiting, None) if each.key in places else (0, each.row) for each in booked(scenario)]
        numbered = [*filter(None, rows), *waiting]
        try:
            return with_book(scenario, [row for _, row in numbered])
        except ScenarioError as error:
            raise _naming_the_row(error, numbered) from None

    def _own(self, scenario: Scenario) -> list[Booked]:
        alike = (each for each in booked(scenario) if isinstance(each.row, BookedFutures) == self.futures)
        return [each for each in alike if each.commodity == self.commodity]

    def _row(self, scenario: Scenario, keys: dict[str, Any], expired: set[str | None]) -> BookRow:
        needed = ("contract", "lots", "quantity") if self.futures else ("delivery", "quantity")
        if missing := [key for key in needed if key in keys and keys[key] is None]:
            raise InputError(f"Give its {' and '.join(missing)}, or delete it.")
        keys |= {key: tidy(keys[key]) for key in _NUMBERS if keys.get(key) is not None}
        keys["trade_date"] = keys["trade_date"] and keys["trade_date"].date()
        if self.futures:
            return book_row(scenario, self.commodity, futures=True, expired=keys["contract"] in expired, **keys)
        if keys["price"] is not None and (keys["futures_price"], keys["basis"]) != (None, None):
            raise InputError("A flat price is the whole price. Keep it, or the futures and basis, but not both.")
        return book_row(scenario, self.commodity, **delivery_keys(scenario, keys.pop("delivery")), **keys)


def delivery_text(row: BookRow) -> str:
    """As `delivery_keys` reads it back."""
    assert isinstance(row, BookedPurchase)
    if not (days := delivery_days(row)):
        several = row.last_period not in (None, row.first_period)
        return f"periods {row.first_period}-{row.last_period}" if several else f"period {row.first_period}"
    whole_months = days[0].day == (days[1] + timedelta(1)).day == 1
    ends = (f"{MONTH_NAMES[day.month - 1]} {day.year}" if whole_months else date_label(day) for day in days)
    return " to ".join(dict.fromkeys(ends))


def _records(frame: pd.DataFrame) -> list[tuple[Any, ...]]:
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [tuple(cell.strip() or None if isinstance(cell, str) else cell for cell in row) for row in cells]


def _naming_the_row(error: ScenarioError, numbered: list[tuple[int, BookRow]]) -> InputError:
    """The scenario counts a row among all sales or futures, and the table among one commodity's."""
    found = re.match(r"book\.(\w+)\[(\d+)\]\.", error.key)
    if not found:
        return error
    kind = {"purchases": BookedPurchase, "sales": BookedSale, "futures": BookedFutures}[found[1]]
    number = [number for number, row in numbered if type(row) is kind][int(found[2])]
    return InputError(f"Row {number}: {error.reason.rpartition(' (In ')[0] or error.reason}") if number else error

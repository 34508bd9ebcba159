"""Which column holds each field. A heading with two meanings is settled by the cells below it."""

import re
from collections.abc import Callable

from ..cells.dates import is_date
from ..cells.numbers import is_missing, is_number, parse_number
from .fields import PRICE_FIELDS, QUANTITY_FIELDS, counted_in, field_of, may_count
from .instruments import contract_in, instrument_in

# It stands where the symbol would, under a position's own row.
LOT_LABEL = re.compile(r"\W*(?:tax )?lot\W*\d*", re.IGNORECASE)
_SIDE = re.compile(r"long|short|buy|sell|bought|sold|bot|sld|purchase|sale|[lsb]", re.IGNORECASE)
_KIND = re.compile(r"fut(?:ures?)?|opt(?:ions?)?|fop|call|put|flat|basis|hta|(?:un)?priced|summary|lot|mini", re.I)
# A column that its heading names comes before one that only its cells do.
_GUESSED_RANK, _EMPTY_RANK = 60, 99


def columns_of(headings: list[str], sample: list[list[str]]) -> dict[str, list[int]]:
    """Each field's columns, the best first. Those that hold no field are under "other"."""
    fields = [field_of(heading) or ("other", 0) for heading in headings]
    counted = any(name in QUANTITY_FIELDS for name, _ in fields)
    ranked: dict[str, list[tuple[int, int]]] = {}
    for column, (heading, (name, rank)) in enumerate(zip(headings, fields, strict=True)):
        cells = [row[column] for row in sample if row[column] and not is_missing(row[column])]
        if not counted and may_count(heading) and _mostly(is_number, cells):
            name, counted = "quantity", True
        settled = _settled(name, heading.casefold(), cells) if cells else name
        rank = rank if settled == name else _GUESSED_RANK * (name == "other")
        ranked.setdefault(settled, []).append((rank if cells else _EMPTY_RANK, column))
    columns = {name: [column for _, column in sorted(found)] for name, found in ranked.items()}
    if len(months_at := columns.get("contract", [])) > 1:
        if headings[months_at[-1]].casefold() == "month" and not {"delivery", "first"} & columns.keys():
            columns["delivery"] = [months_at.pop()]
        columns.setdefault("instrument", []).extend(c for c in months_at if headings[c].casefold() == "contract")
        months_at.sort(key=lambda column: headings[column].casefold() == "contract")
    if "instrument" not in columns:
        others = {at: [row[at] for row in sample if row[at]] for at in columns.get("other", [])}
        if goods := [at for at, cells in others.items() if _mostly(_names_goods, cells)]:
            columns["instrument"] = goods
    # A deal's value gives its price only where nothing else does: beside a basis, it is an estimate.
    if "value" in columns and {"delivery", "first"} & columns.keys() and not columns.keys() & set(PRICE_FIELDS):
        columns["price"] = columns.pop("value")
    _drop_false_quantities(columns, headings, sample)
    return columns


def _settled(name: str, heading: str, cells: list[str]) -> str:
    numbers, cells = _mostly(is_number, cells), [cell for cell in cells if not LOT_LABEL.fullmatch(cell)] or cells
    if name in ("other", "quantity", "long") and _mostly(_SIDE.fullmatch, cells):
        return "side"
    if name == "other" and _mostly(_KIND.fullmatch, cells):
        return "kind"
    if name == "other" and _mostly(lambda cell: len(cell) > 1 and cell.isalpha() and counted_in(cell), cells):
        return "unit"
    if name == "status" and _mostly(_KIND.fullmatch, cells):
        return "kind"
    if name == "side" and (numbers or _mostly(is_date, cells)):
        return "other" if numbers else "trade_date"
    if name == "contract" and heading.startswith("contract") and not _mostly(_names_month, cells):
        return "instrument" if _mostly(_names_goods, cells) else name if "month" in heading else "reference"
    if name == "futures_price" and not numbers and _mostly(_names_month, cells):
        return "contract"
    if name in QUANTITY_FIELDS and _mostly(_names_goods, cells):
        return "instrument"
    if name in ("first", "last") and not any(is_date(cell, True) or contract_in(cell) for cell in cells):
        return "other"
    if name in ("remaining", "delivered") and not any(re.match(r"\W*\d", each) and not is_date(each) for each in cells):
        return "other"
    return "other" if name == "unit" and numbers else name


def _drop_false_quantities(columns: dict[str, list[int]], headings: list[str], sample: list[list[str]]) -> None:
    if "quantity" not in columns:
        return
    whole = columns["quantity"][0]
    # Beside a net position, what is bought and sold is the day's trading.
    if re.search(r"pos|net.", headings[whole], re.IGNORECASE):
        for name in {"long", "short"} & columns.keys():
            if name not in headings[columns[name][0]].casefold():
                del columns[name]
    # More cannot be left than there was, so such an Open is a price and such a Balance is money.
    if "remaining" in columns and headings[left := columns["remaining"][0]].casefold() in ("open", "balance"):
        pairs = [(parse_number(row[left]), parse_number(row[whole])) for row in sample]
        beyond = [abs(part) > abs(of) or not part.is_integer() for part, of in pairs if part and of and of.is_integer()]
        if 2 * sum(beyond) > len(beyond) or not {"delivery", "first", "last"} & columns.keys():
            columns.setdefault("price" if headings[left].casefold() == "open" else "other", []).append(left)
            del columns["remaining"]


def _mostly(test: Callable[[str], object], cells: list[str]) -> bool:
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _names_goods(cell: str) -> bool:
    return bool(instrument_in(cell).commodity)


def _names_month(cell: str) -> bool:
    named = instrument_in(cell)
    # "S-101" and "PO 2027-01" number contracts, and name no month.
    return bool((named.contract and (named.commodity or named.root or not named.contract.root)) or named.other)

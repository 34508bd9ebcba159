"""The book's rows as a table that can be imported again, and what an import did."""

from collections.abc import Iterable

import pandas as pd

from ...quotes.statements.listings import SetAside
from ...scenario import BookedPurchase, BookImport, BookRow, Scenario, delivery_days, units_of
from ..table import Column, table_of

_NUMBERS = ("Quantity", "Price", "Futures price", "Basis", "First period", "Last period")


def rows_table(scenario: Scenario, rows: Iterable[BookRow]) -> pd.DataFrame:
    """Columns that no row uses are left out."""
    units, records = units_of(scenario).commodities, []
    owners = {each.name: index for index, each in enumerate(units)}
    for row in rows:
        index = (owners.get(row.commodity_name) or row.owner(scenario, ()) or 0) if row.commodity_name else 0
        of, deal = units[index], row if isinstance(row, BookedPurchase) else None
        days = (deal and delivery_days(deal)) or (None, None)
        records.append({
            "Type": "Futures" if deal is None else "Sale" if index else "Purchase",
            "Commodity": of.name,
            "Quantity": row.quantity if row.lots is None else row.lots * (of.lot_size or 0),
            "Unit": of.quantity,
            "First day": days[0],
            "Last day": days[1],
            "First period": deal and deal.first_period,
            "Last period": deal and deal.last_period,
            "Futures month": row.contract,
            "Price": row.price,
            "Futures price": deal and deal.futures_price,
            "Basis": deal and deal.basis,
            "Price unit": scenario.commodities[index].price_unit,
            "Counterparty": row.counterparty,
            "Reference": row.reference,
            "Trade date": row.trade_date,
        })  # fmt: skip
    table = pd.DataFrame(records).dropna(axis="columns", how="all")
    return table.astype({name: float for name in _NUMBERS if name in table})


def import_summary(read: BookImport) -> str:
    faults = sum(each.fault for each in read.set_aside)
    counts = {
        "new": len(read.added),
        "already in the book": len(read.known),
        "replaced or closed": len(read.removed),
        "skipped as totals, repeats or text": len(read.set_aside) - faults,
        "left out": faults,
    }
    return "Rows: " + ", ".join(f"{count:,} {what}" for what, count in counts.items() if count or what == "new") + "."


def set_aside_table(rows: list[SetAside]) -> pd.DataFrame:
    return table_of(
        Column("Row", [each.row for each in rows]),
        Column("Why", [each.reason for each in rows]),
        Column("As written", [each.text for each in rows]),
        Column("From", [each.place for each in rows]),
    )

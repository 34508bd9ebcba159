"""Delivery months that a table only implies: by expiry dates, by places on the curve, or by months without years."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..calendar import last_trading_day, month_label
from ..cells.dates import day_number, months_of
from ..commodities import COMMODITIES
from ..contracts import contract_text
from .strands import FileReading, Source, Strand

# A list of months may still open with one that ended this many months ago.
_LATELY_EXPIRED = 2


def after_expiry(strand: Strand, reading: FileReading) -> Strand:
    """Fuels and rapeseed expire in the month before their delivery."""
    if not strand.by_expiry:
        return strand
    commodity = COMMODITIES.get(strand.identity.commodity or "")
    if commodity is None:
        reading.warn(
            strand.place,
            f"Each contract of {strand.identity.name} is taken to deliver in the month of its expiry date. Some expire "
            "the month before: say what is priced with --commodity.",
        )
    elif commodity.expires_early:
        reading.note(strand.place, f"{commodity.name} delivers in the month after its expiry date.")
        delivery = strand.rows["delivery"]
        return replace(strand, rows=strand.rows.assign(delivery=delivery + (delivery >= 0)))
    return strand


def in_listed_order(rows: pd.DataFrame, source: Source) -> np.ndarray:
    """One day's contracts, written without years. A curve runs forward, so Jan after Nov is the January after."""
    deliveries = rows["delivery"].to_numpy()
    steps = np.diff(deliveries)
    if (steps >= 0).all() or (len(steps) > 1 and (steps < 0).all()):
        return deliveries
    earliest = months_of(rows["day"].to_numpy())[0] - _LATELY_EXPIRED
    listed = earliest + (deliveries[0] - earliest) % 12 + np.append(0, np.cumsum(steps % 12))
    first, last = (month_label(contract_text(month)) for month in listed[[0, -1]].tolist())
    source.reading.warn(source.place, f"The months have no years, and are read as running from {first} to {last}.")
    return listed


def with_nearbys_placed(strands: list[Strand], warnings: list[str]) -> list[Strand]:
    """Where a commodity has its first, second and later nearbys, each price is given the contract that it was of."""
    numbers: dict[str | None, set[int]] = {}
    for who in (strand.identity for strand in strands):
        if who.nearby is not None and not (who.cash or who.derived):
            numbers.setdefault(who.commodity, set()).add(who.nearby)
    curves = [
        key for key, own in numbers.items() if key and COMMODITIES[key].exchange and {1, 2} <= own and 0 not in own
    ]
    if names := ", ".join(COMMODITIES[key].name.lower() for key in curves):
        warnings.append(
            f"The numbered nearbys of {names} are read as contracts, each rolling after its last trading day. If your "
            "source rolls on another day, or adjusts past prices, keep them apart with --contract none."
        )
    return [_placed(strand) if strand.identity.commodity in curves else strand for strand in strands]


def _placed(strand: Strand) -> Strand:
    who, days = strand.identity, strand.rows["day"].to_numpy()
    if not who.nearby or who.cash or who.derived:
        return strand
    commodity, quoted = COMMODITIES[who.commodity or ""], months_of(days)
    span = range(quoted.min(), quoted.max() + 12 * (who.nearby + 1))
    listed = np.array([month for month in span if month % 12 + 1 in commodity.months])
    expiries = [day_number(last_trading_day(contract_text(month), commodity.key)) for month in listed.tolist()]
    rows = strand.rows.assign(delivery=listed[np.searchsorted(expiries, days) + who.nearby - 1])
    return replace(strand, identity=replace(who, name=commodity.name, plain=True, futures=True), rows=rows)

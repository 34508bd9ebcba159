"""Strands from any number of tables joined into series, with one price for each contract and day."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..cells.dates import spell
from ..commodities import COMMODITIES
from ..contracts import contract_text
from ..history import AmbiguityError, Repeats, SeriesInfo
from .strands import Strand, skipped_rows

# Vendors that store prices in single precision differ from the others in the seventh digit.
_SAME_PRICE = 1e-6


@dataclass
class JoinedSeries:
    """Strands that are prices of one thing."""

    name: str
    strands: list[Strand]

    @property
    def unit(self) -> str | None:
        return max((strand.identity.unit for strand in self.strands if strand.identity.unit), key=len, default=None)

    @property
    def info(self) -> SeriesInfo:
        first = self.strands[0].identity
        files = tuple(dict.fromkeys(strand.file for strand in self.strands))
        unknown = "" if first.commodity else first.ticker
        return SeriesInfo(first.commodity, self.unit, files, first.derived, first.cash, ticker=unknown)


def join(strands: list[Strand]) -> list[JoinedSeries]:
    """Contracts of one commodity make one series. Cash prices join only where they continue each other."""
    kinds: dict[tuple[object, ...], list[JoinedSeries]] = {}
    for strand in strands:
        who = strand.identity
        peers = kinds.setdefault((who.plain or who.name.casefold(), who.commodity, who.futures, who.derived), [])
        home = next((series for series in peers if _belongs(strand, series)), None)
        if home is None:
            peers.append(JoinedSeries(who.name, [strand]))
            continue
        home.strands.append(strand)
        if who.commodity and who.name.casefold() != home.name.casefold():
            home.name = COMMODITIES[who.commodity].name
    return _named_apart([series for peers in kinds.values() for series in peers])


def one_price_a_day(
    series: JoinedSeries, repeats: Mapping[str, Repeats | None]
) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The series' rows by contract and day without repeats, and the rows skipped. `repeats` has each file's rule."""
    frames = [strand.rows.assign(strand=number) for number, strand in enumerate(series.strands)]
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.take(np.lexsort((rows["seconds"], rows["day"], rows["delivery"])))
    if not ((np.diff(rows["delivery"]) == 0) & (np.diff(rows["day"]) == 0)).any():
        return rows, []
    places = np.array([strand.place for strand in series.strands], dtype=object)
    moment = ["delivery", "day", "seconds"]
    earlier = rows["seconds"] < rows.groupby(["delivery", "day"])["seconds"].transform("max")
    timed, rows = rows[earlier], rows[~earlier]
    first = rows.groupby(moment)["price"].transform("first")
    differs = ~np.isclose(rows["price"], first, rtol=_SAME_PRICE, atol=0)
    rule = next(filter(None, (repeats[strand.file] for strand in series.strands)), None)
    if differs.any() and rule is None:
        raise _conflict(series, rows, differs)
    dropped = rows.duplicated(moment, keep=rule or "first")
    kept_price = rows.groupby(moment)["price"].transform(rule or "first")
    same = np.isclose(rows["price"], kept_price, rtol=_SAME_PRICE, atol=0)
    reasons = {
        "earlier in the same day": timed,
        "repeats another row": rows[dropped & same],
        f"another price for the same day; the {rule} is kept": rows[dropped & ~same],
    }
    skipped = [
        skipped_rows(places[some["strand"]], some["row"].to_numpy(), reason, series.name)
        for reason, some in reasons.items()
    ]
    return rows[~dropped], skipped


def _conflict(series: JoinedSeries, rows: pd.DataFrame, differs: np.ndarray) -> AmbiguityError:
    second = rows[differs].iloc[0]
    first = rows[(rows["delivery"] == second["delivery"]) & (rows["day"] == second["day"])].iloc[0]
    here, there = (series.strands[int(row["strand"])].place for row in (first, second))
    what = f"{series.name} {contract_text(int(first['delivery']))}".strip()
    more = f" There are {differs.sum():,} such rows." if differs.sum() > 1 else ""
    if here == there and len({series.strands[int(row["strand"])].left for row in (first, second)}) > 1:
        more += " They are in tables side by side: give each a title that names what it prices."
    elif differs.mean() > 0.2 and differs.sum() > 1:
        more += " If a column tells them apart, name it with --contract-column or --series-column."
    return AmbiguityError(
        f"{here}: {what} has two prices for {spell(first['day'])}: {first['price']:.10g} in row {first['row']:.0f} and "
        f"{second['price']:.10g} in row {second['row']:.0f}{'' if here == there else f' of {there}'}.{more}",
        "repeats",
        {"first": "keep the first", "last": "keep the last"},
    )


def _belongs(strand: Strand, series: JoinedSeries) -> bool:
    units = sorted(unit for unit in (strand.identity.unit, series.unit) if unit)
    if len(units) == 2 and units[0] not in (units[1], units[1].partition("/")[0]):
        return False
    if strand.identity.futures or any(
        (other.place, other.left) == (strand.place, strand.left) for other in series.strands
    ):
        return True
    ours = strand.rows.groupby("day")["price"].last()
    theirs = pd.concat([other.rows for other in series.strands]).groupby("day")["price"].last()
    shared = ours.index.intersection(theirs.index)
    if len(shared):
        return bool(np.isclose(ours[shared], theirs[shared], rtol=_SAME_PRICE, atol=0).mean() >= 0.5)
    if ours.index[0] < theirs.index[-1] and theirs.index[0] < ours.index[-1]:
        within = theirs.index[(theirs.index > ours.index[0]) & (theirs.index < ours.index[-1])]
        if len(within):
            return False
    nearest = theirs.iloc[np.abs(theirs.index - ours.index[0]).argmin()]
    own = ours.iloc[0 if ours.index[0] > theirs.index[0] else -1]
    return bool(abs(own - nearest) <= 0.3 * abs(nearest))


def _named_apart(all_series: list[JoinedSeries]) -> list[JoinedSeries]:
    """Namesakes get their unit, or where they came from. The one with contracts keeps the plain name."""
    named: list[JoinedSeries] = []
    taken: Counter[str] = Counter()
    namesakes: dict[str, list[JoinedSeries]] = {}
    for series in all_series:
        namesakes.setdefault(series.name, []).append(series)
    for series in all_series:
        peers, name = namesakes[series.name], series.name
        futures = [peer for peer in peers if peer.strands[0].identity.futures]
        if len(peers) > 1 and not (len(futures) == 1 and futures[0] is series):
            by_unit = series.unit and [peer.unit for peer in peers].count(series.unit) == 1
            own_table = [peer.strands[0].place for peer in peers].count(series.strands[0].place) == 1
            side_by_side = len({peer.strands[0].left for peer in peers}) > 1
            position = f"from column {series.strands[0].left + 1}" if side_by_side else "no contract"
            name += f" ({series.strands[0].origin if own_table else series.unit if by_unit else position})"
        taken[name] += 1
        named.append(replace(series, name=name if taken[name] == 1 else f"{name} {taken[name]}"))
    return named

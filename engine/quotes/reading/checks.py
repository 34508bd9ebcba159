"""Warnings about prices that were read correctly and still look wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..cells.dates import months_of, spell
from ..commodities import COMMODITIES, Commodity
from ..contracts import NO_CONTRACT, contract_text
from ..history import SeriesInfo
from ..measures import price_unit
from ..tickers import UNKNOWN_TICKER

# An outlier moves by more than both of these: a share of the price, and a multiple of the series' usual move.
_LEAST_MOVE = np.log(1.15)
_USUAL_MOVES = 8
_ALWAYS_ODD = np.log(3)
# Some feeds keep prices as whole billionths.
_SCALED = 3e8


def series_warnings(name: str, info: SeriesInfo, rows: pd.DataFrame) -> list[str]:
    """`rows` are one series' prices, by contract and then by day."""
    findings = list(_odd_dates(rows, info))
    if not info.derived:
        positive = rows[rows["price"] > 0]
        findings += _not_positive(rows)
        if len(positive):
            findings += [info.fault] if info.fault else _outliers(positive)
    if info.ticker:
        findings.append(
            f'{UNKNOWN_TICKER} Say what it is with --commodity "{info.ticker}=NAME", where NAME is such as '
            "soybeans, or none. The answer is remembered."
        )
    return [f"{name}: {finding}" for finding in findings]


def series_fault(info: SeriesInfo, rows: pd.DataFrame) -> str:
    """What makes a series' prices unfit to use as they stand, or nothing."""
    positive = rows[rows["price"] > 0]
    if info.derived or positive.empty:
        return ""
    if positive["price"].median() > _SCALED:
        return f"Prices such as {_cite(positive.iloc[0])} seem multiplied by a billion (1e9). Export them as decimals."
    return _hundredfold(positive)


def level_warning(info: SeriesInfo, rows: pd.DataFrame) -> str | None:
    """Whether the last year of a file's prices is at a level that its commodity could have."""
    recent = rows.loc[(rows["day"] > rows["day"].max() - 366) & (rows["price"] > 0), "price"]
    if info.commodity is None or info.derived or recent.empty or recent.median() > _SCALED:
        return None
    commodity, level = COMMODITIES[info.commodity], float(recent.median())
    low, high = commodity.price_range
    finding = f"Prices near {level:,.6g} are"
    usual = f"{commodity.name.lower()} ({low:,g} to {high:,g} {commodity.price_unit})"
    if info.unit and "/" in info.unit:
        factor = _to_usual_unit(info.unit, commodity)
        if factor is None or low <= level * factor <= high:
            return None
        return f"{finding} not plausible in {info.unit} for {usual}. Check the unit and the commodity."
    if low <= level <= high or info.unit not in (None, "$", "cents"):
        return None
    money, _, per = commodity.price_unit.partition("/")
    other, factor = ("$", 100.0) if money == "cents" else ("cents", 0.01)
    if low <= level * factor <= high:
        return f"{finding} probably in {other}/{per}, not the exchange's {commodity.price_unit}. Set the unit (--unit)."
    fits = [
        c.name.lower() for c in COMMODITIES.values() if c.lot_size and c.price_range[0] <= level <= c.price_range[1]
    ]
    like = f" They would suit {' or '.join(fits[:2])}." if fits else ""
    return f"{finding} outside the usual range of {usual}.{like} Check the commodity, or set the unit (--unit)."


def _to_usual_unit(unit: str, commodity: Commodity) -> float | None:
    """None where that would take an exchange rate, or the unit is unknown."""
    try:
        stated, usual = price_unit(unit), price_unit(commodity.price_unit)
        if stated.currency not in (None, commodity.currency):
            return None
        return stated.major_per(usual.per, commodity.bushel_weight) / usual.major_per(usual.per, None)
    except ValueError:
        return None


def _not_positive(rows: pd.DataFrame) -> list[str]:
    odd = rows[rows["price"] <= 0]
    if odd.empty:
        return []
    count = "1 price is" if len(odd) == 1 else f"{len(odd):,} prices are"
    return [f"{count} zero or negative ({_cite(odd.iloc[0])}). Such prices are kept, and left out of returns."]


def _hundredfold(rows: pd.DataFrame) -> str:
    """Neighbouring prices, in time or along the curve, that are about a hundred times apart."""
    logs = np.log10(rows["price"].to_numpy())
    for order in (np.arange(len(rows)), np.argsort(rows["day"].to_numpy(), kind="stable")):
        steps = np.abs(np.diff(logs[order]))
        jumps = np.flatnonzero(np.abs(steps - 2) < 0.3)
        if len(jumps):
            before, after = (_cite(rows.iloc[order[jumps[0] + step]]) for step in (0, 1))
            return f"Cents seem mixed with dollars: {before}, but {after}. Put them all in one unit."
    return ""


def _outliers(rows: pd.DataFrame) -> Iterator[str]:
    within = np.flatnonzero(np.diff(rows["delivery"].to_numpy()) == 0)
    if not len(within):
        return
    moves = np.diff(np.log(rows["price"].to_numpy()))[within]
    gaps = np.diff(rows["day"].to_numpy())[within]
    # Over a long gap a price may move further.
    sizes = np.abs(moves) / np.sqrt(np.maximum(gaps / (np.median(gaps) + 3), 1))
    usual = 1.48 * np.median(sizes[sizes > 0]) if sizes.any() else 0.0
    odd = np.flatnonzero(sizes > min(max(_LEAST_MOVE, _USUAL_MOVES * usual), _ALWAYS_ODD))
    if len(odd):
        worst = odd[sizes[odd].argmax()]
        before, after = rows.iloc[within[worst]], rows.iloc[within[worst] + 1]
        count = "Possible outlier" if len(odd) == 1 else f"{len(odd):,} possible outliers. The largest"
        yield (
            f"{count}: {_cite(after)}, {np.expm1(moves[worst]):+,.0%} from {before['price']:.8g}. "
            "It is kept; check it against its source."
        )


def _odd_dates(rows: pd.DataFrame, info: SeriesInfo) -> Iterator[str]:
    futures = rows[rows["delivery"] != NO_CONTRACT]
    ahead = futures["delivery"].to_numpy() - months_of(futures["day"].to_numpy())
    # Crops are listed about four years ahead, and fuels, which list every month, about ten.
    years = 5 if info.commodity and len(COMMODITIES[info.commodity].months) < 12 else 11
    faults = {"after their contract's month": ahead < -1, f"over {years} years before delivery": ahead > 12 * years}
    for what, odd in faults.items():
        if odd.any():
            yield f"{odd.sum():,} of the prices are dated {what} ({_cite(futures[odd].iloc[0])}). Check the contracts."
    days = np.unique(rows["day"])
    if len(days) > 4:
        for end, gap in ((days[0], days[1] - days[0]), (days[-1], days[-1] - days[-2])):
            if gap > max(3 * 366, days[-2] - days[1]):
                yield f"The date {spell(end)} is {gap / 365.25:.0f} years from all the others. Check it."


def _cite(row: pd.Series) -> str:
    contract = contract_text(int(row["delivery"]))
    return f"{row['price']:.8g} on {spell(row['day'])}" + (f" for {contract}" if contract else "")

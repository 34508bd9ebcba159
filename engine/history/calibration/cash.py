"""A plant's own cash prices, as basis: cash less the nearest contract. A by-product has no futures, so its price is."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...quotes import measures
from ...quotes.calendar import last_day
from ...quotes.commodities import COMMODITIES, find_commodity
from ...scenario import Contract, Input, Output
from ..choices import Frequency
from .quotes import STALE_DAYS, Quotes, month_numbers, month_text, span_label
from .returns import first_where
from .sampling import finest_grid
from .sources import UnitReading, by_name, find_series, in_unit_of, is_whole_unit

NO_CASH = "none"
# A month's mean futures price must rest on most of the days that a usual month has.
_LEAST_COVER = 0.7
_SAME_LEVEL = 1.5


class Rolls(NamedTuple):
    """The first day on which each contract is the nearest, and its price less the last one's the day before."""

    dates: np.ndarray
    spreads: np.ndarray

    def up_to(self, day: date) -> "Rolls":
        done = self.dates <= np.datetime64(day)
        return Rolls(self.dates[done], self.spreads[done])


@dataclass(frozen=True, eq=False)
class BasisHistory:
    """Each of the `values` is the mean over the days from its start up to, but not including, its end."""

    name: str
    starts: np.ndarray
    ends: np.ndarray
    values: np.ndarray
    rolls: Rolls
    averaged: bool

    def known(self, first: date, day: date) -> "BasisHistory":
        """What was known on `day`. A day's price is known that day, and a month's average once the month is over."""
        kept = (self.starts >= np.datetime64(first)) & (self.ends <= np.datetime64(day) + (not self.averaged))
        return replace(self.chosen(kept), rolls=self.rolls.up_to(day))

    def chosen(self, rows: np.ndarray) -> "BasisHistory":
        return replace(self, starts=self.starts[rows], ends=self.ends[rows], values=self.values[rows])

    def real(self, day: date) -> float | None:
        """With hindsight, the basis on that day: its month's average, or the latest of the past week."""
        when = np.datetime64(day)
        row = self.starts.searchsorted(when, "right") - 1
        if row < 0 or self.ends[row] + (0 if self.averaged else STALE_DAYS) <= when:
            return None
        since = (self.rolls.dates > self.starts[row]) & (self.rolls.dates <= when) & (not self.averaged)
        return float(self.values[row] - self.rolls.spreads[since].sum())


class CashMatch(NamedTuple):
    """A history or None for each commodity.

    Series were passed over if it is `unclear` that they are a commodity's cash price, or `unknown` whose they are.
    """

    commodities: Sequence[Input | Output] = ()
    histories: Sequence[BasisHistory | None] = ()
    units: Sequence[UnitReading] = ()
    unclear: Sequence[tuple[str, str]] = ()
    unknown: Sequence[str] = ()


NO_MATCH = CashMatch()


def cash_candidates(series: Mapping[str, Quotes], commodity: Input | Output, futures: Quotes | None) -> list[Quotes]:
    """The commodity's other series that could be its cash price or basis."""
    if futures and not (futures.has_contracts and commodity.contracts):
        return []
    known = find_commodity(commodity.commodity or commodity.name)
    return [
        quotes
        for quotes in series.values()
        if (quotes.cash or not quotes.has_contracts) and (futures is None or quotes.name != futures.name)
        if (known and quotes.commodity == known.key) or commodity.name.casefold() in quotes.name.casefold()
        if futures or not quotes.basis
    ]


def suggest_cash(series: Mapping[str, Quotes], commodity: Input | Output, futures: Quotes | None) -> str | None:
    """The only candidate, unless it may well be front-month futures: daily or weekly, and not called cash or basis."""
    found = cash_candidates(series, commodity, futures)
    clear = [each for each in found if each.cash or each.basis or futures is None or _is_monthly(each)]
    return clear[0].name if len(clear) == 1 else None


def match_cash(
    commodities: Sequence[Input | Output],
    futures: Mapping[int, Quotes],
    series: Mapping[str, Quotes],
    chosen: Mapping[str, str],
    currency: str | None,
) -> CashMatch:
    """`futures` go by position, and a by-product has none. `chosen` overrides the suggestions, by name."""
    wanted = by_name(chosen, commodities)
    histories: list[BasisHistory | None] = []
    units, unclear = [], []
    for position, commodity in enumerate(commodities):
        curve = futures.get(position)
        text = wanted.get(commodity.name) or suggest_cash(series, commodity, curve)
        if text is None or text.casefold() == NO_CASH:
            histories.append(None)
            unclear += [(commodity.name, each.name) for each in cash_candidates(series, commodity, curve) if not text]
            continue
        cash = find_series(series, text)
        if curve is not None and (not (curve.has_contracts and commodity.contracts) or curve.name == cash.name):
            raise InputError(
                f"Basis is cash less the nearest contract. To use {cash.name} for it, {commodity.name} needs contracts "
                "in the scenario, and their prices in the files. Add them, or leave it out."
            )
        if cash.fault:
            raise InputError(f"{cash.name}: {cash.fault}")
        converted = [in_unit_of(curve, commodity, currency)] if curve else []
        converted.insert(0, _cash_in_unit(cash, converted[0][0] if curve else None, commodity, currency))
        histories.append(basis_history(*(each for each, _ in converted)))
        units += [reading for _, reading in converted]
    used = {each.name for each in (*futures.values(), *histories) if each} | {name for _, name in unclear}
    unknown = [name for name, each in series.items() if not (each.commodity or each.has_contracts or name in used)]
    unknown.sort(key=lambda name: -len(series[name].dates))
    return CashMatch(commodities, histories, units, unclear, [] if chosen else unknown)


def _cash_in_unit(
    cash: Quotes, futures: Quotes | None, commodity: Input | Output, currency: str | None
) -> tuple[Quotes, UnitReading]:
    """A cash price with no unit shows by the futures of its own dates whether it is in cents or in whole currency."""
    if futures and commodity.price_unit and not (cash.unit or cash.basis):
        level, per = (
            futures.between(cash.dates[0], cash.dates[-1]).prices,
            measures.price_unit(commodity.price_unit).per,
        )
        for unit in (f"$/{per.key}", f"cents/{per.key}") if level.size else ():
            converted, reading = in_unit_of(replace(cash, unit=unit), commodity, currency)
            if 1 / _SAME_LEVEL < np.nanmedian(converted.prices) / np.nanmedian(level) < _SAME_LEVEL:
                return converted, reading._replace(stated=False)
    return in_unit_of(cash, commodity, currency)


def match_own_cash(futures: Mapping[str, Quotes], series: Mapping[str, Quotes], chosen: Mapping[str, str]) -> CashMatch:
    """With no scenario: for each curve of a known commodity, in its own unit or else its exchange's."""
    curves: dict[int, Quotes] = {}
    commodities = []
    for name, quotes in futures.items():
        if quotes.has_contracts and not quotes.cash and (known := COMMODITIES.get(quotes.commodity or "")):
            unit = quotes.unit if is_whole_unit(quotes.unit) else known.price_unit
            contracts = (Contract(name="Nearest", delivery_period=2, price=1.0, volatility=0.0),)
            curves[len(curves)] = quotes
            commodities.append(
                Input(name=name, commodity=known.key, unit=known.unit, price_unit=unit, contracts=contracts)
            )
    currency = next((measures.price_unit(str(each.price_unit)).currency for each in commodities), None)
    return match_cash(commodities, curves, series, chosen, currency or "USD")


def basis_history(cash: Quotes, futures: Quotes | None = None) -> BasisHistory:
    """Both in one unit. Monthly prices are taken as averages, and of bids by delivery month, the nearest counts."""
    usable = np.isfinite(cash.prices) & ((cash.prices > 0) | cash.basis)
    if cash.has_contracts:
        usable &= cash.months >= month_numbers(cash.dates)[:, None]
    values, starts, ends = first_where(usable, cash.prices), cash.dates, cash.dates + 1
    if averaged := _is_monthly(cash):
        starts, ends = ((cash.dates.astype("datetime64[M]") + later).astype("datetime64[D]") for later in (0, 1))
    rolls = Rolls(np.array([], "datetime64[D]"), np.array([]))
    if futures:
        nearest, rolls = _nearest(futures)
        if averaged:
            months = nearest.groupby(month_numbers(nearest.index.to_numpy())).agg(["mean", "count"])
            whole = months["count"] >= _LEAST_COVER * months["count"].median()
            level = months["mean"][whole].reindex(month_numbers(starts)).to_numpy()
        else:
            # A basis needs futures only to take the roll out, and a cash price needs those of its own day.
            level = nearest.reindex(starts, method="ffill", tolerance=f"{STALE_DAYS * cash.basis}D").to_numpy()
        values = np.where(np.isnan(level), np.nan, values - level * (not cash.basis))
        if np.isnan(values).all():
            raise InputError(
                f"{cash.name} covers {span_label(cash.dates[0], cash.dates[-1])}, and has no date in common with "
                f"{futures.name}. Add futures prices for those dates, or leave it out."
            )
    return BasisHistory(cash.name, starts, ends, values, rolls, averaged).chosen(np.isfinite(values))


def _is_monthly(quotes: Quotes) -> bool:
    return finest_grid([quotes]) is Frequency.MONTHLY


def _nearest(futures: Quotes) -> tuple[pd.Series, Rolls]:
    """The price of the contract that a plan counts as nearest. A day without its quote is left out, and is no roll."""
    last = np.array([last_day(month_text(month), futures.commodity) for month in futures.months], "datetime64[D]")
    column, prices = last.searchsorted(futures.dates), np.where(futures.prices > 0, futures.prices, np.nan)
    rows = np.flatnonzero(column < len(last))
    spreads = np.zeros(len(last) - 1)
    for index, day in enumerate(last[:-1]):
        week = slice(futures.dates.searchsorted(day - STALE_DAYS), futures.dates.searchsorted(day, "right"))
        quoted = np.diff(prices[week, index : index + 2])
        spreads[index] = np.append(0.0, quoted[np.isfinite(quoted)])[-1]
    return pd.Series(prices[rows, column[rows]], futures.dates[rows]).dropna(), Rolls(last[:-1] + 1, spreads)

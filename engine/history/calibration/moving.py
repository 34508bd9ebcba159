"""A scenario moved to another day and given that day's prices. For applying the latest curve, and the backtest."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ...base.errors import InputError
from ...quotes.calendar import date_label, last_day, month_label, period_date
from ...scenario import Input, Output, Scenario, commodity_tables, plain, schedules_from, tidy
from ..choices import DAYS_A_YEAR
from .quotes import STALE_DAYS, Quotes, month_number, month_text

Data = dict[str, Any]
_TODAYS = {"quoted": None, "quoted_period": None}


def latest_prices(quotes: Quotes, day: date) -> dict[str, float]:
    """By month, the contracts that can still be committed on `day`. A series without any has its price under ""."""
    when = np.datetime64(day)
    if quotes.has_contracts:
        curve = {month_text(month): price for month, price in quotes.curve(when, STALE_DAYS).items()}
        prices = {month: price for month, price in curve.items() if last_day(month, quotes.commodity) >= day}
    else:
        recent = quotes.between(when - STALE_DAYS, when).prices
        prices = {"": float(recent[recent > 0][-1])} if (recent > 0).any() else {}
    if not prices:
        raise InputError(
            f"{quotes.name} has no usable price in the week up to {date_label(day)}: none above zero, of a contract "
            "before its last day. Choose other dates, or add prices."
        )
    return prices


def period_dates(day: date, periods_per_year: float, periods: int) -> list[date]:
    return [period_date(day, periods_per_year, period) for period in range(1, periods + 1)]


def repriced(scenario: Scenario, series: Mapping[int, Quotes], day: date) -> tuple[Data, list[str]]:
    """The scenario's own contracts at the prices of `day`, and notes. One not quoted moves with its neighbour."""
    data, notes = plain(scenario), []
    for position, quotes in series.items():
        commodity, table = scenario.commodities[position], commodity_tables(data)[position]
        prices, contracts = latest_prices(quotes, day), commodity.contracts
        if not contracts:
            _price_spot(table, prices, period_dates(day, scenario.horizon.periods_per_year, scenario.horizon.periods))
            continue
        quoted = {index: prices[each.month] for index, each in enumerate(contracts) if each.month in prices}
        quoted = quoted or ({0: prices[""]} if "" in prices else {})
        if not quoted:
            notes.append(f"None of the {commodity.name} contracts is quoted, so they keep their prices.")
            continue
        for index, contract in enumerate(table["contracts"]):
            anchor = min(quoted, key=lambda other: abs(other - index))
            contract["price"] = _rounded(quoted[anchor] * contracts[index].price / contracts[anchor].price)
            if index in quoted:
                contract |= _TODAYS
        if missing := [each.name for index, each in enumerate(contracts) if index not in quoted]:
            notes.append(
                f"{commodity.name} {', '.join(missing)}: not quoted, so moved in step with the nearest that is."
            )
    return data, notes


def moved(
    scenario: Scenario, series: Mapping[int, Quotes], days: Sequence[date], elapsed: int = 0
) -> tuple[Data, list[str]]:
    """The plant over these periods, with the contracts and prices of the first, and notes.

    The book is left out, and volatilities and correlations are for the caller to fill.
    Schedules follow the time of year, or in an undated
    scenario start `elapsed` periods in.
    """
    data, notes = schedules_from(scenario, days[0], len(days), elapsed), []
    data["correlation"] = {
        "commodities": np.eye(len(scenario.correlated)).tolist(),
        "basis": scenario.correlation.basis,
    }
    for position, quotes in series.items():
        commodity, table = scenario.commodities[position], commodity_tables(data)[position]
        quotes = replace(quotes, commodity=commodity.commodity)  # whose calendar the contracts will follow
        prices = latest_prices(quotes, days[0])
        if not commodity.contracts:
            _price_spot(table, prices, days)
            continue
        months, last = _months(prices, quotes, days), list(prices.values())[-1]
        table["contracts"] = [
            {"month": month, "price": _rounded(prices.get(month, last)), "volatility": 0.0}
            | {"basis": basis_for(commodity, month, days[0], elapsed, scenario)}
            for month in months
        ]
        if missing := [month for month in months if month not in prices]:
            notes.append(
                f"{commodity.name} is not quoted from {month_label(missing[0])} on, so those months take the price of "
                "the furthest quote. Type in real ones before relying on their margins."
            )
    return data, notes


def _rounded(price: float) -> float:
    return tidy(price, 8)


def _months(prices: dict[str, float], quotes: Quotes, days: Sequence[date]) -> list[str]:
    """The quoted months, and listed ones after them, up to the first that outlasts the horizon."""
    listed = quotes.listed or tuple(quotes.months % 12 + 1) or tuple(range(1, 13))
    months = [month for month in prices if month]
    after = month_number(months[-1] if months else days[0])
    later = (month_text(month) for month in range(after + 1, month_number(days[-1]) + 14) if month % 12 + 1 in listed)
    months += [month for month in later if last_day(month, quotes.commodity) >= days[0]]
    return months[: 1 + sum(last_day(month, quotes.commodity) < days[-1] for month in months)]


def basis_for(commodity: Input | Output, month: str, day: date, elapsed: int, scenario: Scenario) -> float:
    """That of the scenario's contract nearest in the year, or in an undated one, nearest in time to delivery."""
    horizon = scenario.horizon
    period = elapsed + 1 + (last_day(month, commodity.commodity) - day).days * horizon.periods_per_year / DAYS_A_YEAR

    def distance(own_month: str | None, own_period: int | None) -> tuple[float, int]:
        if own_month is None:
            return abs((own_period or 0) - period), 0
        apart = month_number(own_month) - month_number(month)
        return min(apart % 12, -apart % 12), abs(apart)

    return min(commodity.contracts, key=lambda own: distance(own.month, own.delivery_period)).basis


def _price_spot(table: Data, prices: dict[str, float], days: Sequence[date]) -> None:
    today = _rounded(next(iter(prices.values())))
    table |= {"price": today, **_TODAYS}
    if expected := table.get("expected_prices"):
        if "" in prices:
            table["expected_prices"] = [_rounded(today * price / expected[0]) for price in expected]
        else:
            months = [
                next((month for month in prices if last_day(month, table.get("commodity")) >= day), max(prices))
                for day in days
            ]
            table["expected_prices"] = [_rounded(prices[month]) for month in months]

"""A whole calibration: of a history alone, or of a scenario to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from ...base.errors import InputError
from ...scenario import Difference, Scenario, build_scenario, commodity_key, differences, plain
from ..choices import Match, Settings
from .estimates import Estimates, estimate, in_window
from .moving import Data, commodity_tables, moved, period_dates, repriced
from .quotes import Quotes
from .returns import curve_legs, month_legs, scenario_legs
from .sources import UnitReading, in_scenario_unit, match_series, with_basis_in_spot
from .spot import SpotFit, fit_spot
from .spreads import SpreadMove, spread_check

# Prices this near the scenario's start date are that day's prices: Friday's close for Monday's plan.
_SAME_WEEK_DAYS = 6

PricesUse = Literal["too old", "declined", "cash", "taken", "moved"]


@dataclass(frozen=True, eq=False)
class Calibration:
    """`series` are whole, and end on `last_day` or later. The first of them is the one fitted as a spot.

    `scenario` has the estimates in it, and that day's prices if they were "taken", or it was "moved" to that day.
    """

    estimates: Estimates
    series: Sequence[Quotes]
    last_day: date
    spot: SpotFit | None = None
    spot_refusal: InputError | None = None
    scenario: Scenario | None = None
    prices: PricesUse = "declined"
    unquoted: Sequence[str] = ()
    units: Sequence[UnitReading] = ()
    spreads: Sequence[SpreadMove] = ()
    changes: Sequence[Difference] = ()


def last_day(series: Sequence[Quotes], settings: Settings) -> date:
    """The day of the latest prices: the end of the window, or the last day before it that every series reaches."""
    return min(quotes.last_day for quotes in in_window(by_commodity(series), settings).values())


def is_current(scenario: Scenario, day: date) -> bool:
    """Whether prices of this day are no older than the scenario's own."""
    start = scenario.horizon.start_date
    return start is not None and (start - day).days <= _SAME_WEEK_DAYS


def calibrate_history(
    series: Mapping[str, Quotes], settings: Settings, months: Mapping[str, Sequence[int]] | None = None
) -> Calibration:
    """For each series' latest contracts, or the calendar `months` given. The first is also fitted as a spot."""
    day, months = np.datetime64(last_day(list(series.values()), settings)), months or {}
    for name in months:
        if name not in series or not series[name].has_contracts:
            named = ", ".join(key for key, quotes in series.items() if quotes.has_contracts) or "none"
            raise InputError(
                f'"{name}" is no series with contracts, so it has no months to choose. These have: {named}.'
            )
    legs = [
        leg
        for name, quotes in series.items()
        for leg in (month_legs(name, months[name]) if name in months else curve_legs(name, quotes, day))
    ]
    estimates = estimate(series, legs, replace(settings, match=Match.MONTH) if months else settings)
    result = Calibration(estimates, list(series.values()), day.item())
    try:
        return replace(result, spot=_spot(result.series[0], settings))
    except InputError as error:
        return replace(result, spot_refusal=error)


def calibrate_scenario(
    scenario: Scenario,
    series: Mapping[str, Quotes],
    settings: Settings,
    *,
    chosen: Mapping[str, str] | None = None,
    prices: bool | None = None,
) -> Calibration:
    """Fit the scenario to history. `prices` says whether to take the latest too; by default, if they are current."""
    matched, units = match_series(scenario, series, chosen or {}), []
    base = with_basis_in_spot(scenario, matched)
    unquoted: list[str] = []
    day = last_day(matched, settings)
    use: PricesUse = "too old" if prices is None else "declined"
    if prices or (prices is None and is_current(scenario, day)):
        use = "taken" if _keeps_its_dates(scenario, day) else "moved"
        if any(quotes.cash and each.contracts for quotes, each in zip(matched, scenario.commodities, strict=True)):
            use = "cash"
    for index, commodity in enumerate(scenario.commodities):
        # Returns need no unit; only price levels do.
        if use in ("taken", "moved") or not commodity.contracts:
            matched[index], reading = in_scenario_unit(matched[index], commodity, scenario)
            units.append(reading)
    if use in ("taken", "moved"):
        days = period_dates(day, scenario.horizon.periods_per_year, scenario.horizon.periods)
        data, unquoted = repriced(base, matched, day) if use == "taken" else moved(base, matched, days)
        base = build_scenario(data)
    fitted, estimates, spot = fit_scenario(base, matched, settings)
    if spot:
        # The gap that the plan bets on starts from the scenario's price, which may not be the history's last.
        spot = replace(spot, last_price=fitted.input.price or spot.last_price)
    before, after = (spread_check(each, estimates) for each in (scenario, fitted))
    ratios = {move[:2]: move.ratio for move in before}
    spreads = [move._replace(before=ratios.get(move[:2], move.before)) for move in after]
    changes = differences(scenario, fitted)
    return Calibration(estimates, matched, day, spot, None, fitted, use, unquoted, units, spreads, changes)


def by_commodity(matched: Sequence[Quotes]) -> dict[str, Quotes]:
    return {commodity_key(index): quotes for index, quotes in enumerate(matched)}


def fit_scenario(
    scenario: Scenario, matched: Sequence[Quotes], settings: Settings
) -> tuple[Scenario, Estimates, SpotFit | None]:
    """The scenario with estimated volatilities, correlations and spot, from one series for each commodity."""
    estimates = estimate(by_commodity(matched), scenario_legs(scenario), settings)
    data = plain(scenario)
    rows = [row for table in commodity_tables(data) for row in table.get("contracts") or [table]]
    # Margins are small differences of large prices, so a coarser rounding would show in them.
    for row, volatility in zip(rows, estimates.volatility.round(5).tolist(), strict=True):
        row["volatility"] = volatility
    data["correlation"] = {"matrix": estimates.correlation.round(6).tolist()}
    spot = None if scenario.input.contracts else _spot(matched[0], settings)
    if spot:
        _put_spot(data["input"], spot, scenario, last_day(matched, settings))
    return build_scenario(data), estimates, spot


def _keeps_its_dates(scenario: Scenario, day: date) -> bool:
    start = scenario.horizon.start_date
    dated = all(contract.month for commodity in scenario.commodities for contract in commodity.contracts)
    return dated and start is not None and abs((start - day).days) <= _SAME_WEEK_DAYS


def _spot(quotes: Quotes, settings: Settings) -> SpotFit:
    return fit_spot(quotes.between(*settings.window(quotes.last_day, spot=True)))


def _put_spot(table: Data, spot: SpotFit, scenario: Scenario, day: date) -> None:
    table["mean_reversion"] = round(spot.mean_reversion.mean, 4)
    if "expected_prices" in table:
        return
    horizon = scenario.horizon
    days = period_dates(horizon.start_date or day, horizon.periods_per_year, horizon.periods)
    table["long_run_price"] = float(f"{spot.long_run_price.mean:.6g}")
    table.pop("seasonality", None)
    if spot.is_seasonal:
        table["seasonality"] = spot.seasonality(np.array(days, dtype="datetime64[D]")).round(5).tolist()

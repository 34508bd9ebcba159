"""A whole calibration: of a history alone, or of a scenario to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ...base.errors import InputError
from ...quotes.calendar import date_label
from ...scenario import Difference, Scenario, build_scenario, commodity_key, differences, plain, units_of
from ..choices import Match, Settings
from .estimates import Estimates, estimate, in_window
from .legs import curve_legs, month_legs, scenario_legs
from .moving import Data, commodity_tables, moved, period_dates, repriced
from .quotes import Quotes
from .sources import in_scenario_unit, match_series
from .spot import SpotFit, fit_spot
from .spreads import misfits, spread_check, spread_table

# Prices this near the scenario's start date are that day's prices: Friday's close for Monday's plan.
_SAME_WEEK_DAYS = 6


@dataclass(frozen=True, eq=False)
class Calibration:
    """`scenario` has the estimates in it, and the prices of `priced_on` unless that is None."""

    estimates: Estimates
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    spot: SpotFit | None = None
    spot_unit: str | None = None
    scenario: Scenario | None = None
    priced_on: date | None = None
    spreads: pd.DataFrame | None = None
    changes: tuple[Difference, ...] = ()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that has rows, by title."""
        estimates = self.estimates
        tables = {
            "Volatility": estimates.volatility_table(),
            "Correlation": estimates.square(estimates.correlation),
            "Returns in each pair": estimates.square(estimates.counts),
            "Repairs to the matrix": estimates.repair_table(),
        }
        if self.spot:
            tables["Spot"] = self.spot.table(self.spot_unit)
        if self.spot and len(self.spot.waves):
            tables["Seasonality"] = self.spot.seasonal_table()
        if self.scenario and self.spreads is not None:
            tables["Model against history"] = spread_table(self.spreads, units_of(self.scenario).input.price)
        changes = [(change.label, change.before, change.after) for change in self.changes]
        tables["Changes to the scenario"] = pd.DataFrame(changes, columns=["What", "Now", "New"])
        return {title: table for title, table in tables.items() if len(table)}


def last_day(series: Sequence[Quotes], settings: Settings) -> date:
    """The day of the latest prices: the end of the window, or the last day before it that every series reaches."""
    cut = in_window({str(index): quotes for index, quotes in enumerate(series)}, settings)
    return min(quotes.dates[-1] for quotes in cut.values()).item()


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
    name, first = next(iter(series.items()))
    try:
        spot = _spot(first, settings)
    except InputError as error:
        return Calibration(estimates, estimates.notes, (*estimates.warnings, str(error)))
    notes = (*estimates.notes, _spot_note(name, first, spot))
    return Calibration(estimates, notes, (*estimates.warnings, *spot.warnings()), spot, first.unit)


def calibrate_scenario(
    scenario: Scenario,
    series: Mapping[str, Quotes],
    settings: Settings,
    *,
    chosen: Mapping[str, str] | None = None,
    prices: bool | None = None,
) -> Calibration:
    """Fit the scenario to history. `prices` says whether to take the latest too; by default, if they are current."""
    matched, notes, warnings = match_series(scenario, series, chosen or {}), [], []
    day = last_day(matched, settings)
    take_prices = is_current(scenario, day) if prices is None else prices
    if prices is None and not take_prices:
        notes.append(f"The history ends on {date_label(day)}, and the scenario keeps its own prices (see --prices).")
    for index, commodity in enumerate(scenario.commodities):
        # Returns need no unit; only price levels do.
        if take_prices or not commodity.contracts:
            matched[index], note = in_scenario_unit(matched[index], commodity, scenario)
            notes += [note] if note else []
    base = scenario
    if take_prices:
        base, price_warnings = _at_latest_prices(scenario, matched, day)
        warnings += price_warnings
    fitted, estimates, spot = fit_scenario(base, matched, settings)
    keyed = by_commodity(matched)
    spreads = spread_check(fitted, keyed, settings)
    before = spread_check(scenario, keyed, settings).set_index(["spread", "weeks"])
    spreads = spreads.join((before["model"] / before["history"]).rename("before"), on=["spread", "weeks"])
    if spot:
        # The gap that the plan bets on starts from the scenario's price, which may not be the history's last.
        spot = replace(spot, last_price=fitted.input.price or spot.last_price)
        notes.append(_spot_note(scenario.input.name, matched[0], spot))
        notes.append(
            "The scenario takes the spot's volatility from the window's returns, to agree with the correlations."
        )
    if spreads.empty:
        warnings.append("The window is too short to check the model's spread of the margin against history.")
    return Calibration(
        estimates=estimates,
        notes=(*estimates.notes, *notes),
        warnings=(*misfits(spreads), *estimates.warnings, *(spot.warnings() if spot else ()), *warnings),
        spot=spot,
        spot_unit=units_of(scenario).input.price if scenario.input.price_unit else None,
        scenario=fitted,
        priced_on=day if take_prices else None,
        spreads=spreads,
        changes=differences(scenario, fitted),
    )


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


def _at_latest_prices(scenario: Scenario, matched: Sequence[Quotes], day: date) -> tuple[Scenario, list[str]]:
    horizon = scenario.horizon
    dated = all(contract.month for commodity in scenario.commodities for contract in commodity.contracts)
    if dated and horizon.start_date and abs((horizon.start_date - day).days) <= _SAME_WEEK_DAYS:
        data, notes = repriced(scenario, matched, day)
    else:
        data, notes = moved(scenario, matched, period_dates(day, horizon.periods_per_year, horizon.periods))
        notes.insert(
            0, f"The plan moves to start on {date_label(day)}, with that day's contracts. Check the opening stocks."
        )
    return build_scenario(data), notes


def _spot(quotes: Quotes, settings: Settings) -> SpotFit:
    return fit_spot(quotes.between(*settings.window(quotes.dates[-1].item(), spot=True)))


def _spot_note(name: str, quotes: Quotes, spot: SpotFit) -> str:
    proxy = ", taking the nearest contract as the spot" if quotes.has_contracts else ""
    return f"The spot of {name} is fitted to {spot.count:,} prices over {spot.years:.1f} years{proxy}."


def _put_spot(table: Data, spot: SpotFit, scenario: Scenario, day: date) -> None:
    table["mean_reversion"] = round(spot.mean_reversion.value, 4)
    if "expected_prices" in table:
        return
    horizon = scenario.horizon
    days = period_dates(horizon.start_date or day, horizon.periods_per_year, horizon.periods)
    table["long_run_price"] = float(f"{spot.long_run_price.value:.6g}")
    table.pop("seasonality", None)
    if spot.is_seasonal:
        table["seasonality"] = spot.seasonality(np.array(days, dtype="datetime64[D]")).round(5).tolist()

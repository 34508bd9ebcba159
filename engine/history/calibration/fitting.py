"""A whole calibration: of a history alone, or of a scenario to it."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np

from ...base.errors import InputError
from ...scenario import (
    Difference,
    Input,
    Output,
    Scenario,
    build_scenario,
    commodity_key,
    commodity_tables,
    differences,
    nearest_correlation,
    plain,
    tidy,
    with_start_date,
)
from ..choices import Match, Settings
from .basis import BasisFit, basis_correlation, fit_basis
from .cash import NO_MATCH, CashMatch, match_cash, match_own_cash
from .estimates import Estimates, estimate, in_window
from .moving import Data, moved, period_dates, repriced
from .quotes import Quotes
from .returns import curve_legs, month_legs, scenario_legs
from .sources import UnitReading, find_series, in_unit_of, match_series, with_basis_in_spot
from .spot import SpotFit, fit_spot
from .spreads import SpreadMove, spread_check

# Prices this near the scenario's start date are that day's prices: Friday's close for Monday's plan.
_SAME_WEEK_DAYS = 6

PricesUse = Literal["too old", "declined", "cash", "taken", "moved"]


@dataclass(frozen=True, eq=False)
class Calibration:
    """`series` are whole, and end on `last_day` or later. The first of them is the one fitted as a spot.

    `scenario` has the estimates in it, and that day's prices if they were "taken", or it was "moved" to that day.
    `basis` runs in step with the commodities of `cash`.
    """

    estimates: Estimates
    series: Sequence[Quotes]
    last_day: date
    spot: SpotFit | None = None
    spot_refusal: InputError | None = None
    scenario: Scenario | None = None
    prices: PricesUse = "declined"
    unquoted: Sequence[str] = ()
    book_left_out: bool = False
    units: Sequence[UnitReading] = ()
    spreads: Sequence[SpreadMove] = ()
    changes: Sequence[Difference] = ()
    cash: CashMatch = NO_MATCH
    basis: Sequence[BasisFit | None] = ()


def last_day(series: Iterable[Quotes], settings: Settings) -> date:
    """The day of the latest prices: the end of the window, or the last day before it that every series reaches."""
    return min(quotes.last_day for quotes in in_window(_by_key(dict(enumerate(series))), settings).values())


def is_current(scenario: Scenario, day: date) -> bool:
    """Whether prices of this day are no older than the scenario's own."""
    start = scenario.horizon.start_date
    return start is not None and (start - day).days <= _SAME_WEEK_DAYS


def calibrate_history(
    series: Mapping[str, Quotes],
    settings: Settings,
    months: Mapping[str, Sequence[int]] | None = None,
    *,
    chosen: Mapping[str, str] | None = None,
    cash: Mapping[str, str] | None = None,
) -> Calibration:
    """For each series' latest contracts, or the calendar `months` given. The first is also fitted as a spot.

    `chosen` names the series or blends to take, if not all. Cash prices beside futures give basis, and no volatility.
    """
    named = {name: find_series(series, text) for name, text in (chosen or {}).items()}
    local = match_own_cash(named or series, series, cash or {})
    if not named and any(local.histories):
        named = {each.name: series[each.name] for each in local.commodities}
    series = named or {name: quotes for name, quotes in series.items() if not quotes.basis}
    day, months = np.datetime64(last_day(series.values(), settings)), months or {}
    for name in months:
        if name not in series or not series[name].has_contracts:
            listing = ", ".join(key for key, quotes in series.items() if quotes.has_contracts) or "none"
            raise InputError(
                f'"{name}" is no series with contracts, so it has no months to choose. These have: {listing}.'
            )
    legs = [
        leg
        for name, quotes in series.items()
        for leg in (month_legs(name, months[name]) if name in months else curve_legs(name, quotes, day))
    ]
    estimates = estimate(series, legs, replace(settings, match=Match.MONTH) if months else settings)
    result = Calibration(
        estimates,
        list(series.values()),
        day.item(),
        cash=local._replace(unknown=[name for name in local.unknown if name not in series]),
        basis=fit_bases(local, settings),
    )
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
    cash: Mapping[str, str] | None = None,
    prices: bool | None = None,
) -> Calibration:
    """Fit the scenario to history. `prices` says whether to take the latest too; by default, if they are current.

    `chosen` and `cash` name the series of futures and of cash prices, by commodity, where the suggestions will not do.
    """
    matched, units = match_series(scenario, series, chosen or {}), []
    local = match_cash(scenario.commodities, matched, series, cash or {}, scenario.currency_code)
    base, day = with_basis_in_spot(scenario, matched), last_day(matched.values(), settings)
    use: PricesUse = "too old" if prices is None else "declined"
    if prices or (prices is None and is_current(scenario, day)):
        use = "taken" if _keeps_its_dates(scenario, day) else "moved"
        if any(quotes.cash and scenario.commodities[index].contracts for index, quotes in matched.items()):
            use = "cash"
    for index, quotes in matched.items():
        # Returns need no unit; only price levels do.
        if use in ("taken", "moved") or not scenario.commodities[index].contracts:
            matched[index], reading = in_unit_of(quotes, scenario.commodities[index], scenario.currency_code)
            units.append(reading)
    unquoted: list[str] = []
    if use in ("taken", "moved"):
        days = period_dates(day, scenario.horizon.periods_per_year, scenario.horizon.periods)
        data, unquoted = repriced(base, matched, day) if use == "taken" else moved(base, matched, days)
        base = build_scenario(data) if use == "taken" else _with_book(data, scenario, day)
    basis = fit_bases(local, settings)
    fitted, estimates, spot = fit_scenario(base, matched, settings, basis)
    if spot:
        # The gap that the plan bets on starts from the scenario's price, which may not be the history's last.
        spot = replace(spot, last_price=fitted.input.price or spot.last_price)
    before, after = (spread_check(each, estimates) for each in (scenario, fitted))
    ratios = {move[:2]: move.ratio for move in before}
    return Calibration(
        estimates,
        list(matched.values()),
        day,
        spot,
        scenario=fitted,
        prices=use,
        unquoted=unquoted,
        book_left_out=bool(scenario.book) and not fitted.book,
        units=units,
        spreads=[move._replace(before=ratios.get(move[:2], move.before)) for move in after],
        changes=differences(scenario, fitted),
        cash=local,
        basis=basis,
    )


def fit_bases(cash: CashMatch, settings: Settings) -> list[BasisFit | None]:
    """Each on the long window, which ends with its own prices. A by-product has no basis."""
    return [
        fit_basis(history.known(*settings.window(history.ends[-1].item(), spot=True)))
        if history and commodity.contracts
        else None
        for commodity, history in zip(cash.commodities, cash.histories, strict=True)
    ]


def fit_scenario(
    scenario: Scenario, matched: Mapping[int, Quotes], settings: Settings, basis: Sequence[BasisFit | None] = ()
) -> tuple[Scenario, Estimates, SpotFit | None]:
    """The scenario with estimated volatilities, correlations and spot, and these fits of basis."""
    estimates = estimate(_by_key(matched), scenario_legs(scenario), settings)
    data = plain(scenario)
    tables = commodity_tables(data)
    rows = [row for index in matched for row in tables[index].get("contracts") or [tables[index]]]
    # Margins are small differences of large prices, so a coarser rounding would show in them.
    for row, volatility in zip(rows, estimates.volatility.round(5).tolist(), strict=True):
        row["volatility"] = volatility
    data["correlation"] = {"matrix": estimates.correlation.round(6).tolist(), "basis": scenario.correlation.basis}
    spot = None if scenario.input.contracts else _spot(matched[0], settings)
    if spot:
        _put_spot(data["input"], spot, scenario, last_day(matched.values(), settings))
    _put_basis(data, basis, scenario)
    return build_scenario(data), estimates, spot


def takes_basis_risk(commodity: Input | Output) -> bool:
    return isinstance(commodity, Input) or commodity.sale == "prompt"


def _by_key(matched: Mapping[int, Quotes]) -> dict[str, Quotes]:
    return {commodity_key(index): quotes for index, quotes in matched.items()}


def _with_book(data: Data, scenario: Scenario, day: date) -> Scenario:
    """The moved plan with the book carried to that day, if the book has a place there."""
    if scenario.book and scenario.horizon.start_date and day > scenario.horizon.start_date:
        with suppress(InputError):
            return build_scenario(data | {"book": plain(with_start_date(scenario, day).book)})
    return build_scenario(data)


def _put_basis(data: Data, fits: Sequence[BasisFit | None], scenario: Scenario) -> None:
    for fit, commodity, table in zip(fits, scenario.commodities, commodity_tables(data), strict=False):
        if fit and takes_basis_risk(commodity):
            table["basis_deviation"], table["basis_half_life"] = (
                tidy(fit.deviation.mean, 4),
                tidy(fit.half_life.mean, 3),
            )
            table["usual_basis"] = [tidy(value, 4) for value in fit.usual()[0].tolist()]
    if sum(map(bool, fits)) > 1:
        found, own = basis_correlation(fits), scenario.correlation.basis or np.eye(len(fits))
        merged = np.where(np.isfinite(found.stderr), found.matrix, own)
        data["correlation"]["basis"] = np.round(nearest_correlation(merged).matrix, 6).tolist()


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
    table["long_run_price"] = tidy(spot.long_run_price.mean, 6)
    table.pop("seasonality", None)
    if spot.is_seasonal:
        table["seasonality"] = spot.seasonality(np.array(days, dtype="datetime64[D]")).round(5).tolist()

"""A calibration's tables, and what it says it assumed and doubts."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...base.formatting import quantity, with_unit
from ...history.calibration import Calibration
from ...history.calibration.estimates import MORE_RETURNS, Estimates
from ...history.calibration.quotes import span_label
from ...history.calibration.sources import UnitReading
from ...history.calibration.spot import YEARS_FOR_SEASONS, SpotFit
from ...history.calibration.spreads import MARGIN, SpreadMove
from ...history.choices import DAYS_A_YEAR, Frequency, Match
from ...quotes.calendar import MONTH_NAMES, date_label
from ...scenario import units_of
from ..stamp import Stamp
from . import basis

_FEW_RETURNS = 25
_NOTABLE_LAG_DAYS = 7
_HEADLINE_WEEKS = 8
_TOLERATED_RATIOS = (0.6, 1.25)
# Standard errors. Some two dozen figures are checked, so two would often give a false alarm.
_CLEAR = 2.5
# Dickey and Fuller's 5% point for years × κ: a random walk gives less than this 19 times in 20.
_RANDOM_WALK_LIMIT = 14.1
_FASTEST_PLAUSIBLE, _PLAUSIBLE_VOLATILITY, _PLAUSIBLE_LEVEL_RATIO = 12.0, (0.05, 1.0), 1.5


def tables(result: Calibration) -> dict[str, pd.DataFrame]:
    """Every table that has rows, by title."""
    found, spot, scenario = result.estimates, result.spot, result.scenario
    labels = pd.Index([leg.label for leg in found.legs], name="Price")
    volatility = zip(labels, 100 * found.volatility, 100 * found.volatility_error, np.diag(found.counts), strict=True)
    change = (found.correlation - found.measured)[np.triu_indices(len(labels), 1)]
    repairs = _pairs(found, {"As measured": found.measured, "Correlation": found.correlation}).assign(Change=change)
    made = {
        "Volatility": pd.DataFrame(
            volatility, columns=["Price", "Volatility (% a year)", "Standard error (points)", "Returns"]
        ),
        "Correlation": pd.DataFrame(found.correlation, labels, list(labels)),
        "Returns in each pair": pd.DataFrame(found.counts, labels, list(labels)),
        "Repairs to the matrix": repairs.iloc[np.argsort(-np.abs(change))[: (np.abs(change) > 1e-6).sum()]],
    }
    unit = units_of(scenario).input.price if scenario else result.series[0].unit
    if spot:
        level = with_unit("Long-run price", None if scenario and not scenario.input.price_unit else unit)
        rows = [
            ("Mean reversion (κ, a year)", spot.mean_reversion.mean, spot.mean_reversion.stderr),
            (level, spot.long_run_price.mean, spot.long_run_price.stderr),
            ("Volatility (% a year)", 100 * spot.volatility.mean, 100 * spot.volatility.stderr),
        ]
        made["Spot"] = pd.DataFrame(rows, columns=["Parameter", "Estimate", "Standard error"])
    if spot and len(spot.waves):
        factors = zip(MONTH_NAMES, *spot.monthly_factors(), strict=True)
        made["Seasonality"] = pd.DataFrame(factors, columns=["Month", "Seasonal factor", "Standard error"])
    made |= basis.tables(result)
    moves = [(spread_name(result, move.spread), *move[1:5], move.ratio, move.before) for move in result.spreads]
    priced = [with_unit(name, unit) for name in ("History", "Standard error", "Model")]
    headers = ["Spread", "Weeks", *priced, "Model ÷ history", "Before calibrating"]
    made["Model against history"] = pd.DataFrame(moves, columns=headers)
    changes = [(change.label, change.before, change.after) for change in result.changes]
    made["Changes to the scenario"] = pd.DataFrame(changes, columns=["What", "Now", "New"])
    return {title: table for title, table in made.items() if len(table)}


def pair_table(found: Estimates) -> pd.DataFrame:
    matrices = {"Correlation": found.correlation, "Standard error": found.correlation_error, "Returns": found.counts}
    return _pairs(found, matrices)


def _pairs(found: Estimates, matrices: dict[str, np.ndarray]) -> pd.DataFrame:
    labels, pairs = np.array([leg.label for leg in found.legs]), np.triu_indices(len(found.legs), 1)
    columns = {header: matrix[pairs] for header, matrix in matrices.items()}
    return pd.DataFrame({"Price": labels[pairs[0]], "With": labels[pairs[1]]} | columns)


def sample(found: Estimates) -> str:
    steps = found.steps
    return f"From {len(steps.ends):,} {steps.name} returns, {span_label(steps.starts[0], steps.ends[-1])}."


def margin_move(result: Calibration) -> str:
    """The check against history, in a sentence."""
    margins = [move for move in result.spreads if move.spread == MARGIN]
    if not (margins and result.scenario):
        return ""
    move, unit = min(margins, key=lambda move: abs(move.weeks - _HEADLINE_WEEKS)), units_of(result.scenario).input.price
    history, model = quantity(move.history, unit), quantity(move.model, unit)
    return f"{_over(move)} the margin typically moved {history}. The calibrated model moves it {model}."


def notes(result: Calibration) -> list[str]:
    """What was assumed."""
    found, spot, first = list(_assumptions(result.estimates)), result.spot, result.series[0]
    ends = sorted(result.series, key=lambda quotes: quotes.last_day)
    if result.estimates.settings.end is None and (ends[-1].last_day - ends[0].last_day).days > _NOTABLE_LAG_DAYS:
        found.append(f"The window ends on {date_label(ends[0].last_day)}, with the last price of {ends[0].name}.")
    if result.prices == "too old":
        day = date_label(result.last_day)
        found.append(f"The history ends on {day}, and the scenario keeps its own prices (see --prices).")
    found += [*unit_notes([*result.units, *result.cash.units]), *basis.cash_notes(result.cash), *basis.notes(result)]
    if spot:
        name = result.scenario.input.name if result.scenario else result.estimates.legs[0].series
        proxy = ", taking the nearest contract as the spot" if first.has_contracts else ""
        found.append(f"The spot of {name} is fitted to {spot.count:,} prices over {spot.years:.1f} years{proxy}.")
    if spot and result.scenario:
        found.append(
            "The scenario takes the spot's volatility from the window's returns, to agree with the correlations."
        )
    return found


def warnings(result: Calibration) -> list[str]:
    found = [*_misfits(result), *_doubts(result.estimates), *(spot_doubts(result.spot) if result.spot else ())]
    if result.spot_refusal:
        found.append(str(result.spot_refusal))
    if result.prices == "moved":
        day = date_label(result.last_day)
        found.append(f"The plan moves to start on {day}, with that day's contracts. Check the opening stocks.")
    cash = ", ".join(quotes.name for quotes in result.series if quotes.cash)
    if result.prices == "cash":
        found.append(
            f"{cash}: a cash price has basis in it, and saved as a futures price it would get the scenario's basis "
            "again. So the scenario keeps all of its own prices. Add futures prices to update them."
        )
    if result.scenario and result.series[0].cash and not result.scenario.input.contracts:
        found.append(f"The spot follows {result.series[0].name}, a cash price, so it is given no basis on top.")
    if result.book_left_out:
        found.append("The book has no place in the plan from that day, and is left out. Keep the original scenario.")
    found += [*result.unquoted, *basis.cash_doubts(result.cash), *basis.doubts(result)]
    if result.scenario and not result.spreads:
        found.append("The window is too short to check the margin's moves in the model against history.")
    return found


def stamp(result: Calibration) -> Stamp:
    return Stamp(result.scenario.name if result.scenario else "", str(result.last_day), tuple(warnings(result)))


def unit_notes(readings: Sequence[UnitReading]) -> Iterator[str]:
    for series, commodity, unit, stated, factor in dict.fromkeys(readings):
        if unit is None:
            yield f"{series} is taken to be in the same unit as {commodity} in the scenario."
        elif not stated:
            yield f"The file gives no unit for {series}, so it is taken as {unit}."
        elif not np.isclose(factor, 1):
            yield f"{series} is converted from {unit}."


def _assumptions(found: Estimates) -> Iterator[str]:
    grid = found.steps.grid
    if grid is not found.settings.frequency and found.steps.lag == 1:
        yield f"Some prices come only {grid.value}, so the returns are {grid.value}."
    if grid is Frequency.MONTHLY:
        yield "Monthly prices are taken as closes. If they are averages, true volatility is about a fifth higher."
    for name, quotes in found.window.items():
        reach = {leg: months for leg, months in zip(found.legs, found.reach, strict=True) if leg.series == name}
        beyond = [leg for leg, months in reach.items() if months < leg.ahead - 1]
        if len(quotes.months) <= 1 and len(reach) > 1:
            yield (
                f"{quotes.name} has {'one contract' if quotes.has_contracts else 'no contract months'}, so all its "
                "months are assumed to have one volatility and to move as one. That gives no value to changes in the "
                "spreads between them."
            )
        elif beyond and found.settings.match is Match.MATURITY:
            yield (
                f"For {quotes.name}, history reaches about {np.nanmax(list(reach.values())):.0f} months ahead. From "
                f"{beyond[0].label} on, margins are assumed to move like the furthest one quoted."
            )
    if found.carry:
        yield (
            "Calendar spreads move less near full carry, and more when inverted, as far as history shows it. These "
            "estimates suit today's curve: calibrate again when its shape changes."
        )
    if found.roll_days:
        yield (
            f"A series without contract months may jump when it rolls, so {found.roll_days} days are left out: the day "
            "after each expiry, and exceptional moves in the three weeks before. Smaller rolls remain, and overstate "
            "how far the margin moves."
        )
    elif continuous := [quotes.name for quotes in found.window.values() if not quotes.has_contracts]:
        yield (
            f"{', '.join(continuous)}: assumed free of rolls. If these are front-month futures, their roll jumps count "
            "as price moves; daily prices of a known commodity, or prices by contract, avoid that."
        )
    if found.pairs_by_maturity:
        yield f"{found.pairs_by_maturity} pairs of months are too seldom quoted together, and are matched by maturity."


def _doubts(found: Estimates) -> Iterator[str]:
    independent, repair = found.steps.independent(found.counts), np.abs(found.correlation - found.measured).max()
    for quotes in found.window.values():
        if count := int((quotes.prices <= 0).sum()):
            first = date_label(quotes.dates[(quotes.prices <= 0).any(axis=1)][0].item())
            yield (
                f"{quotes.name} has {count:,} zero or negative price{'s' * (count > 1)}, the first on {first}. Such "
                "prices have no log return, and are left out."
            )
    if still := [leg.label for leg, value in zip(found.legs, found.volatility, strict=True) if value < 1e-9]:
        yield f"{', '.join(still)} never moved in the window. Check the file for stale prices."
    if independent.min() < _FEW_RETURNS:
        yield f"Some estimates rest on only about {independent.min():.0f} independent returns. {MORE_RETURNS}"
    if independent.min() < 0.8 * independent.max():
        yield (
            "The prices cover different dates, which can overstate how far the margin moves. Consider using only "
            "the dates that all of them share (--common-days)."
        )
    if repair > 1e-6:
        yield (
            "The correlations as measured cannot all hold at once, since they rest on different dates. The nearest "
            f"valid matrix is used, which moves none by more than {np.ceil(repair * 1e4) / 1e4:.4f}."
        )


def spot_doubts(spot: SpotFit) -> Iterator[str]:
    reversion, level, volatility = spot.mean_reversion.mean, spot.long_run_price.mean, spot.volatility.mean
    if reversion * spot.years < _RANDOM_WALK_LIMIT:
        yield (
            f"These {spot.years:.1f} years of prices barely identify mean reversion or the long-run price: a price "
            f"that never reverts would often give {reversion:.2f} a year too, since the estimate runs about "
            f"{4 / spot.years:.2f} too high. Use a longer history, or give the input a forward curve."
        )
    if reversion > _FASTEST_PLAUSIBLE:
        yield (
            f"Mean reversion of {reversion:.0f} a year is implausible: half of any move would be undone in "
            f"{DAYS_A_YEAR * np.log(2) / reversion:.0f} days. Look for bad prices in the file."
        )
    if not _PLAUSIBLE_VOLATILITY[0] <= volatility <= _PLAUSIBLE_VOLATILITY[1]:
        yield f"A spot volatility of {volatility:.0%} a year is implausible. Look for stale or bad prices."
    if abs(np.log(level / spot.last_price)) > np.log(_PLAUSIBLE_LEVEL_RATIO):
        far = f"The long-run price, {level:,.2f}, is far from today's, {spot.last_price:,.2f}."
        yield f"{far} The plan would bet on that gap closing."
    if not len(spot.waves):
        yield f"Seasonality needs {YEARS_FOR_SEASONS} years of prices, so none was fitted."
    elif not spot.is_seasonal:
        yield "The seasonal pattern cannot be told from noise, so the plan will use none."


def spread_name(result: Calibration, spread: int) -> str:
    if spread > 0 and result.scenario:
        return f"{result.scenario.commodities[spread].name} calendar spread"
    return "Margin" if spread == MARGIN else "Calendar spread"


def _over(move: SpreadMove) -> str:
    return f"Over {move.weeks} week{'s' * (move.weeks > 1)}"


def _misfits(result: Calibration) -> Iterator[str]:
    """For each spread, the horizon at which the model is most clearly too wide, and too narrow."""
    # An estimate that happens to be low has a low error too, so the test is on the ratio's logarithm.
    clear = [move for move in result.spreads if abs(np.log(move.ratio + 1e-9)) > _CLEAR * move.stderr / move.history]
    clear.sort(key=lambda move: move.ratio)
    wide = {move.spread: move for move in clear if move.ratio > _TOLERATED_RATIOS[1]}
    # A single week's moves are mostly undone, which no model of driftless prices can match along with longer ones.
    narrow = {move.spread: move for move in clear[::-1] if move.ratio < _TOLERATED_RATIOS[0] and move.weeks > 1}
    for move in (*wide.values(), *narrow.values()):
        effect = (
            "some of the plan's option value is invented. Four-week returns, prices by contract and a forward curve "
            "for the input all lessen that."
            if move.ratio > 1
            else "the plan understates both its option value and its risk."
        )
        name = spread_name(result, move.spread).lower()
        yield f"{_over(move)} the model moves the {name} {move.ratio:.1f} times as far as history did, so {effect}"

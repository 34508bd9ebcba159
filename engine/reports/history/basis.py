"""What cash prices say of basis: the tables, and what was assumed and is in doubt."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...history.calibration import Calibration
from ...history.calibration.basis import FEWEST_PRICES, HALF_LIFE_RANGE, BasisFit, basis_correlation
from ...history.calibration.cash import CashMatch
from ...history.calibration.fitting import takes_basis_risk
from ...history.calibration.quotes import span_label
from ...quotes.calendar import MONTH_NAMES
from ...scenario import Input, Output, units_of
from ..table import Column, table_of

# A history this many half-lives long pins the half-life down to about a third.
_ENOUGH_HALF_LIVES = 25
_MOST_LISTED = 4


def fitted(result: Calibration) -> list[tuple[Input | Output, str, BasisFit]]:
    """Each commodity that has a fit, with its price unit."""
    units = [str(each.price_unit) for each in result.cash.commodities]
    if result.scenario:
        units = [each.price for each in units_of(result.scenario).commodities]
    return [
        (each, unit, fit) for each, unit, fit in zip(result.cash.commodities, units, result.basis, strict=False) if fit
    ]


def tables(result: Calibration) -> dict[str, pd.DataFrame]:
    if not (found := fitted(result)):
        return {}
    commodities, units, fits = zip(*found, strict=True)
    risk = table_of(
        Column("Commodity", (each.name for each in commodities)),
        Column("Deviation", (fit.deviation.mean for fit in fits), decimals=2, about="How far basis strays from usual."),
        Column("Standard error", (fit.deviation.stderr for fit in fits), decimals=2),
        Column("Unit", units),
        Column(
            "Half-life", (12 * fit.half_life.mean for fit in fits), "months", 2, "Until half of a surprise is gone."
        ),
        Column("Standard error", (12 * fit.half_life.stderr for fit in fits), "months", 2),
        Column("Prices", (f"{len(fit.residuals):,} {'monthly' if fit.history.averaged else 'weekly'}" for fit in fits)),
        Column("Dates", (span_label(fit.history.starts[0], fit.history.ends[-1] - 1) for fit in fits)),
    )
    months = [
        Column(label, values, unit, 2)
        for each, unit, fit in found
        for label, values in zip((each.name, f"{each.name} standard error"), fit.usual(), strict=True)
    ]
    correlation, pairs = basis_correlation(fits), np.triu_indices(len(fits), 1)
    names = list(itertools.combinations((each.name for each in commodities), 2))
    between = table_of(
        Column("Commodity", (first for first, _ in names)),
        Column("With", (second for _, second in names)),
        Column("Correlation", correlation.matrix[pairs], decimals=2),
        Column("Standard error", correlation.stderr[pairs], decimals=2),
        Column("Prices in common", correlation.counts[pairs]),
    )
    return {"Basis": risk, "Usual basis": table_of(Column("Month", MONTH_NAMES), *months), "Basis correlation": between}


def cash_notes(cash: CashMatch) -> Iterator[str]:
    used = [(each.name, history) for each, history in zip(cash.commodities, cash.histories, strict=True) if history]
    if used:
        yield "Cash prices: " + "; ".join(f'"{history.name}" for {name}' for name, history in used) + "."
    if averaged := [name for name, history in used if history.averaged]:
        yield f"The monthly prices of {', '.join(averaged)} are taken as averages, known once the month is over."
    if cash.unknown:
        listing = ", ".join(f'"{name}"' for name in cash.unknown[:_MOST_LISTED])
        listing += " and shorter ones" * (len(cash.unknown) > _MOST_LISTED)
        yield f'Not used: {listing}. If one is a cash price, choose it (on the command line, --cash "NAME=SERIES").'


def cash_doubts(cash: CashMatch) -> Iterator[str]:
    for name, unclear in itertools.groupby(cash.unclear, key=lambda pair: pair[0]):
        listing = " or ".join(f'"{series}"' for _, series in unclear)
        yield (
            f"{listing} may be the cash price of {name}, but that is not clear, so none is used. Choose it (on the "
            f'command line, --cash "{name}=SERIES", or "{name}=none").'
        )


def notes(result: Calibration) -> Iterator[str]:
    found = fitted(result)
    if found:
        yield (
            "Basis is measured with the roll taken out: the jump that it makes when the nearest contract changes is "
            "in neither its season nor its deviation, since the plan adds that jump itself."
        )
    if found and result.scenario:
        yield "Today's basis stays as it is in the scenario. The usual basis acts only beyond your last bid, if any."
    if flat := [each.name for each, _, fit in found if len(fit.season) == 1]:
        yield f"The basis of {', '.join(flat)} shows no clear season, so its usual level is the same in every month."
    for commodity, history in zip(result.cash.commodities, result.cash.histories, strict=True):
        if history and not commodity.contracts:
            latest = f"{history.values[-1]:,.2f} ({span_label(history.starts[-1], history.ends[-1] - 1)})"
            yield f"{commodity.name} keeps its flat price. The latest in the files is {latest}."


def doubts(result: Calibration) -> Iterator[str]:
    for commodity, history, fit in zip(result.cash.commodities, result.cash.histories, result.basis, strict=True):
        if history and commodity.contracts and not fit:
            yield (
                f"{history.name} has under {FEWEST_PRICES} weekly or monthly prices in the window on dates with "
                f"futures, so the basis of {commodity.name} is not estimated. Add prices."
            )
    for commodity, _, fit in fitted(result):
        half_life, years = fit.half_life.mean, len(fit.residuals) / (12 if fit.history.averaged else 52)
        if not takes_basis_risk(commodity):
            yield f"{commodity.name} is sold forward, so its basis risk is not applied. Sell it promptly, with a tank."
        if years < _ENOUGH_HALF_LIVES * half_life or half_life > 0.95 * HALF_LIFE_RANGE[1]:
            yield (
                f"{years:.1f} years of prices are few for a basis as slow as that of {commodity.name}, so its "
                "half-life and deviation are rough."
            )

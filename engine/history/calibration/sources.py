"""Which series of a history prices which commodity of a scenario, and in what unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...base.errors import InputError
from ...quotes import measures
from ...quotes.commodities import COMMODITIES, find_commodity
from ...quotes.history import PriceHistory
from ...scenario import Input, Output, Scenario, build_scenario, money_factor, per_period, plain
from .quotes import Quotes, composite

_TERM = re.compile(r"\s*(?:(\d+(?:\.\d+)?|\.\d+)\s*[*×]\s*)?(.+?)\s*")
# Prices move less than this over decades, and a slip of unit nearly always makes more.
_SAME_UNIT_RATIO = 5


def usable_series(history: PriceHistory) -> dict[str, Quotes]:
    """Prices and basis. Where a series has rows both with and without a contract, the first kind count."""
    series = {}
    for name, rows in history.prices.groupby("series", sort=False, observed=True):
        info, dated = history.series[name], rows["contract"] != ""
        if not info.derived or "basis" in name.casefold():
            # A cash price has no rolls.
            listed = COMMODITIES[info.commodity].months if info.commodity in COMMODITIES and not info.cash else ()
            quotes = Quotes.from_rows(name, rows[dated] if dated.any() else rows)
            known = replace(quotes, commodity=info.commodity, unit=info.unit, listed=listed)
            series[name] = replace(known, cash=info.cash, basis=info.derived, fault=info.fault)
    if all(quotes.basis for quotes in series.values()):
        raise InputError("These files hold no outright prices, only bases, spreads or indexes. Add a price file.")
    return series


def find_series(series: Mapping[str, Quotes], text: str) -> Quotes:
    """A series by its name or its commodity, or a blend of them such as "2.2*meal + 11*oil"."""
    if text in series:
        return series[text]
    parts: dict[Quotes, float] = {}
    for term in text.split("+"):
        parsed = _TERM.fullmatch(term)
        found = _candidates(series, parsed[2], None, contracts=True) if parsed else []
        if parsed is None or len(found) != 1:
            raise InputError(
                f'"{term.strip()}" names {"several series" if found else "no series"}. Choose from '
                f"{_listing(series)}, or blend them as in 2.2*meal + 11*oil."
            )
        parts[found[0]] = parts.get(found[0], 0.0) + float(parsed[1] or 1)
    return next(iter(parts)) if list(parts.values()) == [1.0] else composite(text, parts)


def suggest_series(series: Mapping[str, Quotes], commodity: Input | Output) -> str | None:
    """The one series that fits by name or commodity, if there is just one."""
    found = _candidates(series, commodity.name, commodity.commodity, contracts=bool(commodity.contracts))
    return found[0].name if len(found) == 1 else None


def by_name(chosen: Mapping[str, str], commodities: Sequence[Input | Output]) -> dict[str, str]:
    """The choices under the commodities' own spelling of their names."""
    names = {commodity.name.casefold(): commodity.name for commodity in commodities}
    if unknown := [name for name in chosen if name.casefold() not in names]:
        raise InputError(f'There is no commodity "{unknown[0]}" to price. Choose from {", ".join(names.values())}.')
    return {names[name.casefold()]: text for name, text in chosen.items()}


def match_series(scenario: Scenario, series: Mapping[str, Quotes], chosen: Mapping[str, str]) -> dict[int, Quotes]:
    """By position, a series for each commodity but the by-products. `chosen` overrides the suggestions, by name."""
    wanted, matched = by_name(chosen, scenario.commodities), {}
    if flat := wanted.keys() - {scenario.commodities[index].name for index in scenario.correlated}:
        name = min(flat)
        raise InputError(f'{name} has a flat price and no futures. Give its cash price with --cash "{name}=SERIES".')
    for index in scenario.correlated:
        commodity = scenario.commodities[index]
        text = wanted.get(commodity.name) or suggest_series(series, commodity)
        if text is None:
            raise InputError(
                f"It is not clear which series prices {commodity.name}: the files hold {_listing(series)}. "
                f'Add its prices, or choose one (on the command line, --series "{commodity.name}=SERIES").'
            )
        matched[index] = find_series(series, text)
        if matched[index].basis:
            raise InputError(f"{text} is a basis, and no price of {commodity.name}. Choose it as its cash (--cash).")
    return matched


def with_basis_in_spot(scenario: Scenario, matched: Mapping[int, Quotes]) -> Scenario:
    """A spot that follows a cash series has its basis in its price, and must not be given it again."""
    source = scenario.input
    if source.contracts or not matched[0].cash or not np.any(source.basis):
        return scenario
    data, basis = plain(scenario), per_period(source.basis, scenario.horizon.periods)
    data["input"]["basis"] = 0.0
    if source.price:
        data["input"]["price"] = source.price + basis[0]
    if source.expected_prices:
        data["input"]["expected_prices"] = np.add(source.expected_prices, basis).tolist()
    return build_scenario(data)


def _candidates(series: Mapping[str, Quotes], name: str, key: str | None, *, contracts: bool) -> list[Quotes]:
    known = find_commodity(key or name)
    prices = [quotes for quotes in series.values() if not quotes.basis]
    same_commodity = [quotes for quotes in prices if known and quotes.commodity == known.key]
    same_name = [quotes for quotes in prices if quotes.name.casefold() == name.casefold()]
    found = same_name + [quotes for quotes in same_commodity if quotes not in same_name]
    found = [quotes for quotes in found if quotes.has_contracts == contracts] or found
    found = [quotes for quotes in found if not (contracts and quotes.cash)] or found
    return [quotes for quotes in found if quotes in same_name] or found


def _listing(series: Mapping[str, Quotes]) -> str:
    return ", ".join(f'"{name}"' for name in list(series)[:12]) + (" and more" if len(series) > 12 else "")


class UnitReading(NamedTuple):
    """How a series was put in a commodity's unit: from one `stated`, one assumed, or (None) taken to be the same."""

    series: str
    commodity: str
    unit: str | None
    stated: bool
    factor: float


def in_unit_of(quotes: Quotes, commodity: Input | Output, currency: str | None) -> tuple[Quotes, UnitReading]:
    """The series in the commodity's price unit."""
    positive = quotes.prices[quotes.prices > 0]
    typical = float(np.median(positive)) if len(positive) else 0.0
    known, unit, factor = COMMODITIES.get(quotes.commodity or ""), None, 1.0
    stated = bool(commodity.price_unit and is_whole_unit(quotes.unit))
    if stated:
        unit, factor = quotes.unit, _unit_factor(quotes.name, str(quotes.unit), commodity, currency)
    elif quotes.basis and commodity.price_unit:
        raise InputError(
            f"The file gives no unit for {quotes.name}, and a basis does not show whether it is in cents or dollars. "
            "State the unit where the file is read (--unit)."
        )
    elif commodity.price_unit and known:
        unit = f"{quotes.unit}/{known.unit}" if quotes.unit else known.price_unit
        factor = _unit_factor(quotes.name, unit, commodity, currency)
        on_exchange = typical * factor / _unit_factor(quotes.name, known.price_unit, commodity, currency)
        if not known.price_range[0] <= on_exchange <= known.price_range[1]:
            raise InputError(
                f"The file gives no unit for {quotes.name}, and its prices, near {typical:,.2f}, do not look like "
                f"{unit}. State the unit where the file is read (--unit)."
            )
    elif (
        not quotes.basis and not (own := _first_price(commodity)) / _SAME_UNIT_RATIO < typical < own * _SAME_UNIT_RATIO
    ):
        raise InputError(
            f"{quotes.name} is near {typical:,.2f} in the history but {own:,.2f} in the scenario, so the two seem "
            "to be in different units. State the unit of both, or check that this is the right series."
        )
    converted = replace(quotes, prices=quotes.prices * factor, unit=commodity.price_unit or quotes.unit)
    return converted, UnitReading(quotes.name, commodity.name, unit, stated, factor)


def is_whole_unit(unit: str | None) -> bool:
    """A file may name its currency alone."""
    return unit is not None and ("/" in unit or " per " in unit)


def _first_price(commodity: Input | Output) -> float:
    if commodity.contracts:
        return commodity.contracts[0].price
    return commodity.price or (getattr(commodity, "expected_prices", None) or (0.0,))[0]


def _unit_factor(name: str, unit: str, commodity: Input | Output, currency: str | None) -> float:
    try:
        own = measures.price_unit(unit).currency
        factor = money_factor(commodity.model_copy(update={"price_unit": unit})) / money_factor(commodity)
    except ValueError as error:
        raise InputError(f"The prices of {name} cannot be converted to {commodity.price_unit}. {error}") from None
    if own not in (None, currency):
        raise InputError(
            f"{name} is priced in {own}, but the scenario is in {currency}. Convert the file's prices first."
        )
    return factor

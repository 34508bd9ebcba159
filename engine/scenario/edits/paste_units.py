"""Quotes put into a commodity's own price unit, and checked against the level of its prices."""

import statistics
from dataclasses import replace

from ...base.errors import ScenarioError
from ...quotes import measures
from ...quotes.commodities import COMMODITIES
from ...quotes.history import DayQuote, Remarks
from ..schema.model import Scenario
from ..schema.tables import Input, Output, currency_code

# A whole curve seldom moves by this factor between two updates, and a slip of unit or commodity mostly does.
_FAR = 1.25
_DOLLAR_CURRENCIES = (None, "USD", "CAD", "AUD", "NZD", "MXN", "ARS")
_CURRENCY_OF = {"C$": "CAD", "A$": "AUD", "R$": "BRL", "€": "EUR", "£": "GBP", "¥": "CNY"}


def price_level(owner: Input | Output) -> float:
    """About where a commodity's prices stand now."""
    if isinstance(owner, Input) and owner.expected_prices:
        return owner.expected_prices[0]
    if not owner.contracts:
        return owner.price or 1.0
    return statistics.median(contract.price for contract in owner.contracts)


def in_own_unit(scenario: Scenario, owner: Input | Output, quotes: list[DayQuote], remarks: Remarks) -> list[DayQuote]:
    """One series' quotes, converted where their unit is stated or beyond doubt. A basis is in the unit of its price."""
    first, prices = quotes[0], [abs(quote.figures["price"]) for quote in quotes]
    if max(prices) > 30 * min(prices) > 0:
        raise ScenarioError(
            f"{first.file}: The {owner.name} prices run from {min(prices):,g} to {max(prices):,g}: cents seem "
            "mixed with dollars, or one commodity with another. Put them all in one unit."
        )
    level = statistics.median(prices)
    factor = _stated_factor(scenario, owner, first, level, remarks) or _likely_factor(
        scenario, owner, first, level, remarks
    )
    if level and not _is_near(level * factor, owner):
        others = [other.name for other in scenario.commodities if other is not owner and _is_near(level, other)]
        known = COMMODITIES.get(owner.commodity or "")
        on_exchange = known and known.exchange and known.price_range[0] <= level <= known.price_range[1]
        like = f" They would suit {' or '.join(others)}." if others else ""
        if known and on_exchange and not others and not _is_exchange_unit(scenario, owner):
            like = f" They would suit {known.exchange} quotes, which are in {known.price_unit}."
        remarks.warnings.append(
            f"The {owner.name} quotes, near {level * factor:,g}, are far from the plan's {price_level(owner):,g} "
            f"{owner.price_unit or 'a unit'}.{like} Check the commodity and the unit (--unit)."
        )
    return [replace(quote, figures=_scaled(quote.figures, factor)) for quote in quotes]


def _stated_factor(
    scenario: Scenario, owner: Input | Output, quote: DayQuote, level: float, remarks: Remarks
) -> float | None:
    unit, own_code = quote.about.unit, currency_code(scenario)
    if not unit or not owner.price_unit:
        return None
    money, _, per = unit.partition("/")
    code = _CURRENCY_OF.get(money, money if measures.is_currency_code(money) else None)
    if code not in (None, own_code) or (money == "$" and own_code not in _DOLLAR_CURRENCIES):
        raise ScenarioError(
            f"{quote.file}: These quotes are in {unit}, but {owner.name} is priced in {_spoken_unit(scenario, owner)}. "
            "Convert them at today's exchange rate first."
        )
    if not per and _is_near(level, owner):
        return None  # A spreadsheet's currency format puts a sign before cents too.
    per = per or measures.price_unit(owner.price_unit).per.key
    if per == "short ton" and owner.price_unit.endswith("tonne"):
        remarks.warnings.append(
            f"{quote.file}: The ton is read as 2,000 lb. If it is the tonne, set the unit (--unit)."
        )
    try:
        factor = _factor(f"{money}/{per}", owner)
    except ValueError as error:
        raise ScenarioError(f"{quote.file}: {owner.name} cannot be converted to {owner.price_unit}. {error}") from None
    if factor != 1:
        remarks.notes.append(
            f"{owner.name}: Converted from {money}/{per} to {owner.price_unit}, at {factor:.6g} for 1."
        )
    return factor


def _likely_factor(scenario: Scenario, owner: Input | Output, quote: DayQuote, level: float, remarks: Remarks) -> float:
    """With no unit stated, quotes are in the plan's, unless they are the exchange's or a hundred times off."""
    known = COMMODITIES.get(quote.about.commodity or owner.commodity or "")
    factor = 1.0
    if (
        known
        and known.exchange
        and quote.exchange
        and owner.price_unit
        and not _is_exchange_unit(scenario, owner, known.key)
    ):
        said = f"These look like {known.exchange} quotes, which are in {known.price_unit} ({known.currency})"
        if known.currency != currency_code(scenario):
            remarks.warnings.append(
                f"{said}, but {owner.name} is priced in {_spoken_unit(scenario, owner)}. They are not converted: do "
                "that first, at today's exchange rate."
            )
            return factor
        converted = _factor(known.price_unit, owner)
        if _is_near(level * converted, owner) or not _is_near(level, owner):
            remarks.warnings.append(f"{said}, and are converted to {owner.price_unit}. If not, set the unit (--unit).")
            factor = converted
    for times, unit in ((100, "dollars"), (0.01, "cents")):
        if _is_near(level * factor * times, owner):
            remarks.warnings.append(
                f"The {owner.name} quotes, near {level:,g}, are far from the plan's {price_level(owner):,g}. "
                f"They are taken to be in {unit}, and multiplied by {times:g}. If not, set the unit (--unit)."
            )
            return factor * times
    return factor


def _is_exchange_unit(scenario: Scenario, owner: Input | Output, key: str | None = None) -> bool:
    known = COMMODITIES[key or owner.commodity or ""]
    try:
        return known.currency == currency_code(scenario) and _factor(known.price_unit, owner) == 1
    except ValueError:
        return True  # A weight and a volume cannot be compared.


def _factor(unit: str, owner: Input | Output) -> float:
    own = measures.price_unit(owner.price_unit or "")
    return round(
        measures.price_unit(unit).major_per(own.per, owner.pounds_per_bushel) / own.major_per(own.per, None), 12
    )


def _spoken_unit(scenario: Scenario, owner: Input | Output) -> str:
    code = currency_code(scenario) or ""
    return f"{owner.price_unit}" + ("" if code in (owner.price_unit or "") else f" ({code})")


def _is_near(level: float, owner: Input | Output) -> bool:
    return 1 / _FAR < level / price_level(owner) < _FAR


def _scaled(figures: dict[str, float], factor: float) -> dict[str, float]:
    money = {key: float(f"{figures[key] * factor:.8g}") for key in ("price", "basis") if key in figures}
    return figures if factor == 1 else figures | money

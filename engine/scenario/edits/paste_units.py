"""Quotes put into a commodity's own price unit and currency, and checked against the level of its prices."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ...base.errors import ScenarioError
from ...quotes import measures
from ...quotes.commodities import COMMODITIES
from ...quotes.history import DayQuote, Remarks
from ..review.freshness import is_blank
from ..review.plausibility import usual_range
from ..schema.model import Scenario
from ..schema.tables import Input, Output, currency_code

# A whole curve seldom moves by this factor between two updates, and a slip of unit or commodity mostly does.
_FAR = 1.25
_USUAL_MOVE = 0.07
_DOLLAR_CURRENCIES = (None, "USD", "CAD", "AUD", "NZD", "MXN", "ARS")
_CURRENCY_OF = {"C$": "CAD", "A$": "AUD", "R$": "BRL", "€": "EUR", "£": "GBP", "¥": "CNY"}


class RateNeededError(ScenarioError):
    """The quotes are in another `currency` than the plan's `own`."""

    def __init__(self, cause: str, currency: str, own: str) -> None:
        super().__init__(
            f"{cause} Give today's exchange rate with --rate {currency}=RATE, where 1 {currency} is worth RATE {own}. "
            "If they are converted already, set their unit (--unit)."
        )
        self.cause, self.currency, self.own = cause, currency, own


@dataclass
class ExchangeRates:
    """What one of each currency is worth in the plan's, and which of them the quotes have asked for."""

    given: Mapping[str, float]
    asked: set[str] = field(default_factory=set)

    def of(self, currency: str) -> float | None:
        self.asked.add(currency)
        rate = self.given.get(currency)
        if rate is not None and not 0 < rate < math.inf:
            raise ScenarioError(f"The exchange rate for {currency} must be above zero, not {rate:g}.")
        return rate


class _Foreign(NamedTuple):
    """Quotes near `level` in another currency. `factor` converts all but the money."""

    said: str
    unit: str
    currency: str
    factor: float
    level: float


def price_level(owner: Input | Output) -> float:
    """About where a commodity's prices stand now."""
    if isinstance(owner, Input) and owner.expected_prices:
        return owner.expected_prices[0]
    if not owner.contracts:
        return owner.price or 1.0
    return statistics.median(contract.price for contract in owner.contracts)


def price_levels(scenario: Scenario, owners: Sequence[Input | Output]) -> list[float]:
    """As `price_level`. A blank plant has only the middles of the usual ranges to go by, where those are known."""
    if not is_blank(scenario.input):
        return [price_level(owner) for owner in owners]
    return [statistics.geometric_mean(usual) for owner in owners if (usual := usual_range(scenario, owner))]


def with_exchange_marked(scenario: Scenario, shares: dict[int, list[DayQuote]]) -> dict[int, list[DayQuote]]:
    """Bare quotes that suit only their exchange's unit are the exchange's, and so are the others in their file.

    Meal by the short ton is too near meal by the tonne to tell, but the beans beside it are not.
    """
    listed = set()
    for position, quotes in shares.items():
        owner = scenario.commodities[position]
        known, level = COMMODITIES.get(owner.commodity or ""), statistics.median(q.figures["price"] for q in quotes)
        if not (known and known.exchange and owner.price_unit) or _is_exchange_unit(scenario, owner):
            continue
        if not _is_near(scenario, level, owner) and known.price_range[0] <= level <= known.price_range[1]:
            foreign = known.currency != currency_code(scenario)
            if foreign or _is_near(scenario, level * _factor(known.price_unit, owner), owner):
                listed |= {quote.file for quote in quotes if not quote.about.unit}
    return {
        position: [replace(quote, exchange=True) if quote.file in listed else quote for quote in quotes]
        for position, quotes in shares.items()
    }


def in_own_unit(
    scenario: Scenario, owner: Input | Output, quotes: list[DayQuote], rates: ExchangeRates, remarks: Remarks
) -> list[DayQuote]:
    """One series' quotes, converted where their unit is stated or beyond doubt. A basis is in the unit of its price."""
    first, prices = quotes[0], [abs(quote.figures["price"]) for quote in quotes]
    if max(prices) > 30 * min(prices) > 0:
        raise ScenarioError(
            f"{first.file}: The {owner.name} prices run from {min(prices):,g} to {max(prices):,g}: cents seem "
            "mixed with dollars, or one commodity with another. Put them all in one unit."
        )
    level = statistics.median(prices)
    factor = _stated_factor(scenario, owner, first, level, rates, remarks) or _likely_factor(
        scenario, owner, first, level, rates, remarks
    )
    if level and not is_blank(owner) and not _is_near(scenario, level * factor, owner):
        others = [
            other.name for other in scenario.commodities if other is not owner and _is_near(scenario, level, other)
        ]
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
    scenario: Scenario, owner: Input | Output, quote: DayQuote, level: float, rates: ExchangeRates, remarks: Remarks
) -> float | None:
    unit = quote.about.unit
    if not unit or not owner.price_unit:
        return None
    money, _, per = unit.partition("/")
    code = _foreign_currency(scenario, owner, quote, money, per)
    known = COMMODITIES.get(quote.about.commodity or owner.commodity or "")
    if not (per or code) and _is_near(scenario, level, owner):
        return None  # A spreadsheet's currency format puts a sign before cents too.
    if not per and known and code == known.currency:
        per = measures.price_unit(known.price_unit).per.key
        if money == "$" and known.price_range[0] <= level <= known.price_range[1]:
            money = measures.price_unit(known.price_unit).money
    per = per or measures.price_unit(owner.price_unit).per.key
    if per == "short ton" and owner.price_unit.endswith("tonne"):
        remarks.warnings.append(
            f"{quote.file}: The ton is read as 2,000 lb. If it is the tonne, set the unit (--unit)."
        )
    try:
        factor = _factor(f"{money}/{per}", owner)
    except ValueError as error:
        raise ScenarioError(f"{quote.file}: {owner.name} cannot be converted to {owner.price_unit}. {error}") from None
    if code:
        said = f"These quotes are in {money}/{per}{f' ({code})' * (code != money)}"
        return _exchanged(scenario, owner, _Foreign(said, f"{money}/{per}", code, factor, level), rates, remarks)
    if factor != 1:
        remarks.notes.append(
            f"{owner.name}: Converted from {money}/{per} to {owner.price_unit}, at {factor:.6g} for 1."
        )
    return factor


def _foreign_currency(scenario: Scenario, owner: Input | Output, quote: DayQuote, money: str, per: str) -> str | None:
    """That of a stated unit, unless it is the plan's. Bare dollars and cents are the exchange's on its own quotes."""
    own, known = currency_code(scenario), COMMODITIES.get(quote.about.commodity or owner.commodity or "")
    code = _CURRENCY_OF.get(money, money if measures.is_currency_code(money) else None)
    if code is None:
        listed = known.currency if known and known.exchange and known.currency in _DOLLAR_CURRENCIES else None
        as_listed = known and per == measures.price_unit(known.price_unit).per.key
        if listed and (quote.exchange or (as_listed and f"{money}/{per}" != owner.price_unit)):
            code = listed
        elif money == "$" and own not in _DOLLAR_CURRENCIES:
            code = listed or "USD"
    return None if code == own else code


def _exchanged(
    scenario: Scenario, owner: Input | Output, foreign: _Foreign, rates: ExchangeRates, remarks: Remarks
) -> float:
    own, rate = currency_code(scenario) or "", rates.of(foreign.currency)
    if rate is None:
        cause = f"{foreign.said}, but {owner.name} is priced in {_spoken_unit(scenario, owner)}."
        raise RateNeededError(cause, foreign.currency, own)
    factor = foreign.factor * rate
    remarks.notes.append(
        f"{owner.name}: Converted from {foreign.unit} to {owner.price_unit} at 1 {foreign.currency} = {rate:g} {own}, "
        f"so {factor:.6g} for 1."
    )
    if foreign.level and not is_blank(owner):
        off, inverted = (
            abs(math.log(foreign.level * foreign.factor * r / price_level(owner))) for r in (rate, 1 / rate)
        )
        if off > max(_USUAL_MOVE, 2 * inverted):
            remarks.warnings.append(
                f"The exchange rate may be upside down: 1 {foreign.currency} = {1 / rate:.4g} {own} would suit the "
                "plan's prices better."
            )
    return factor


def _likely_factor(
    scenario: Scenario, owner: Input | Output, quote: DayQuote, level: float, rates: ExchangeRates, remarks: Remarks
) -> float:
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
        converted = _factor(known.price_unit, owner)
        if known.currency != currency_code(scenario):
            foreign = _Foreign(said, known.price_unit, known.currency, converted, level)
            return _exchanged(scenario, owner, foreign, rates, remarks)
        if _is_near(scenario, level * converted, owner) or not _is_near(scenario, level, owner):
            remarks.warnings.append(
                f"{said}, and are converted to {owner.price_unit}, at {converted:.6g} for 1. If not, set the unit "
                "(--unit)."
            )
            factor = converted
    for times, unit in ((100, "dollars"), (0.01, "cents")):
        if _is_near(scenario, level * factor * times, owner):
            known_level = "the usual range" if is_blank(owner) else f"the plan's {price_level(owner):,g}"
            remarks.warnings.append(
                f"The {owner.name} quotes, near {level:,g}, are far from {known_level}. "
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


def _is_near(scenario: Scenario, level: float, owner: Input | Output) -> bool:
    if is_blank(owner):
        usual = usual_range(scenario, owner)
        return usual is not None and usual[0] <= level <= usual[1]
    return 1 / _FAR < level / price_level(owner) < _FAR


def _scaled(figures: dict[str, float], factor: float) -> dict[str, float]:
    money = {key: float(f"{figures[key] * factor:.8g}") for key in ("price", "basis") if key in figures}
    return figures if factor == 1 else figures | money

"""A statement's quantities and prices in the plant's units, with the usual slips of scale mended and named."""

import math
from functools import lru_cache
from typing import NamedTuple

from ....base.errors import InputError
from ....quotes import measures
from ...schema.conversion import money_factor
from ...schema.declarations import tidy
from ...schema.tables import Input, Output

# A booked price lies within this factor of today's, and a basis within this share of it.
_NEAR, WIDEST_BASIS = 1.9, 0.3
# Under this share of the price, a whole column of basis that has fractions is in dollars, not cents.
_FAINTEST_BASIS = 0.0015
# Only a price under this, such as oil's in cents or beans' in dollars, has its basis quoted in hundredths.
_SMALL_PRICE = 200
AS_DOLLARS = "as whole currency, not cents"


class Sizes(NamedTuple):
    """What a price may be for, in the commodity's own unit: one lot, the whole row, or one of what the row counts."""

    lot: float
    whole: float
    unit: float = 1.0


def market_level(commodity: Input | Output) -> float:
    """Today's price, as it is quoted."""
    forecast = commodity.expected_prices if isinstance(commodity, Input) else None
    return commodity.contracts[0].price if commodity.contracts else commodity.price or (forecast or (1.0,))[0]


def quantity_factor(commodity: Input | Output, counted_in: str) -> float:
    """How much of the commodity's own unit one of these is: "lots", a measure's key, or "ton" for either ton."""
    if counted_in == "lots":
        if commodity.lot is None:
            raise InputError(f"The size of a lot of {commodity.name} is not known. Give it one, or give a quantity.")
        return commodity.lot
    if not counted_in or commodity.unit is None:
        return 1.0
    own = measures.measure(commodity.unit)
    stated = own if counted_in == "ton" and own.key == "tonne" else measures.measure(counted_in)
    try:
        return measures.ratio(stated, own, commodity.pounds_per_bushel)
    except ValueError:
        raise InputError(f"{commodity.name} cannot be counted in {stated.plural}. Give it in {own.plural}.") from None


@lru_cache(maxsize=256)
def stated_factor(commodity: Input | Output, stated: str, currency: str | None) -> float | None:
    """From a unit that the file states, such as "$/bu" or a bare "$", to the plant's. None if it states none."""
    if not stated or commodity.price_unit is None or commodity.unit is None:
        return None
    per = measures.price_unit(commodity.price_unit).per.key
    stated = stated.replace("/short ton", "/tonne") if per == "tonne" and currency != "USD" else stated
    try:
        unit = measures.price_unit(stated if "/" in stated else f"{stated}/{per}")
        factor = unit.major_per(measures.measure(commodity.unit), commodity.pounds_per_bushel)
    except ValueError:
        raise InputError(f"A price in {stated} cannot be turned into {commodity.price_unit}. Convert it.") from None
    if unit.currency not in (None, currency):
        raise InputError(f"It is priced in {unit.currency}, and the plant in {currency}. Convert it.")
    return factor / money_factor(commodity)


def mended_price(commodity: Input | Output, price: float, stated: float | None, sizes: Sizes) -> tuple[float, str]:
    """The price as the plant quotes it, and how it was read if not as written."""
    level, price, major = market_level(commodity), abs(price), 1 / money_factor(commodity)
    if sizes.unit == 1 and 1 / _NEAR < price * (stated or 1) / level < _NEAR:
        return tidy(price * (stated or 1)), ""
    readings = {f"as the plant quotes them, {'not as stated' if sizes.unit == 1 else 'not per unit counted'}": 1.0}
    readings |= {"per unit counted": major / sizes.unit} if sizes.unit != 1 else {}
    readings |= {AS_DOLLARS: 100.0} if _in_cents(commodity) else {}
    for name, size in (("one lot", sizes.lot), ("the whole row", sizes.whole)):
        if size:
            readings[f"as the cost of {name}"] = major / size
            readings[f"as the price times the size of {name}"] = 1 / size
    readings.setdefault("as cents", 0.01)
    how = min(readings, key=lambda name: round(abs(math.log(price * readings[name] / level)), 9))
    if not 1 / 1.5 < price * readings[how] / level < 1.5:
        raise InputError(f"The price {price:,.10g} is far from today's {level:,.10g}. Check it and its unit.")
    return tidy(price * readings[how]), how


def basis_factor(commodity: Input | Output, column: list[float], prices_in_dollars: bool | None) -> tuple[float, str]:
    """For a column of basis that states no unit, and how it was read if not as written."""
    level, widest = market_level(commodity), max(map(abs, column), default=0.0)
    too_wide = sum(abs(each) > WIDEST_BASIS * level for each in column)
    if level < _SMALL_PRICE and too_wide and 3 * too_wide >= sum(map(bool, column)):
        return 0.01, "as hundredths of the plant's unit"
    fractions = any(not each.is_integer() for each in column)
    faint = widest < _FAINTEST_BASIS * level and (prices_in_dollars is not False or level > _SMALL_PRICE)
    follows = prices_in_dollars and 100 * widest < WIDEST_BASIS * level / 2
    return (100.0, AS_DOLLARS) if _in_cents(commodity) and fractions and (faint or follows) else (1.0, "")


def is_faint(commodity: Input | Output, basis: float) -> bool:
    """Whether one basis among others in cents is in dollars: it is tiny, and no whole number of quarter cents."""
    return _in_cents(commodity) and abs(basis) < 1e-3 * market_level(commodity) and not (4 * basis).is_integer()


def points_factor(commodity: Input | Output) -> float:
    """A point is a hundredth of a cent on oil, and a cent on beans."""
    return 0.01 if market_level(commodity) < _SMALL_PRICE else 1.0


def checked_basis(commodity: Input | Output, basis: float) -> float:
    if abs(basis) > WIDEST_BASIS * (level := market_level(commodity)):
        raise InputError(f"A basis of {basis:,.10g} is too wide for a price of {level:,.10g}. Check it.")
    return tidy(basis)


def _in_cents(commodity: Input | Output) -> bool:
    return commodity.price_unit is not None and measures.price_unit(commodity.price_unit).in_cents

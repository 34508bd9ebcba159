"""A statement's quantities and prices in the plant's units, with the usual slips of scale mended and named."""

import math
from functools import lru_cache

from ....base.errors import InputError
from ....quotes import measures
from ...schema.conversion import money_factor
from ...schema.declarations import tidy
from ...schema.tables import Input, Output

# A booked price lies within this factor of today's, and a basis within this share of it.
_NEAR, _WIDEST_BASIS = 1.9, 0.3
# Under this share of the price, a whole column of basis that has fractions is in dollars, not cents.
_FAINTEST_BASIS = 0.0015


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


def mended_price(
    commodity: Input | Output, price: float, stated: float | None, lot: float, whole: float
) -> tuple[float, str]:
    """The price as the plant quotes it, and how it was read if not as written.

    `lot` and `whole` are the sizes of one lot and of the row, by which a cost may have been multiplied.
    """
    level, price, major = market_level(commodity), abs(price), 1 / money_factor(commodity)
    if 1 / _NEAR < price * (stated or 1) / level < _NEAR:
        return tidy(price * (stated or 1)), ""
    readings = {"as the plant quotes them, against the unit stated": 1.0}
    if commodity.price_unit:
        in_cents = measures.price_unit(commodity.price_unit).in_cents
        readings |= {"as whole currency, not cents": 100.0} if in_cents else {}
    for name, size in (("one lot", lot), ("the whole row", whole)):
        if size:
            readings[f"as the cost of {name}"] = major / size
            readings[f"as the price times the size of {name}"] = 1 / size
    readings.setdefault("as cents", 0.01)
    how = min(readings, key=lambda name: round(abs(math.log(price * readings[name] / level)), 9))
    if not 1 / 1.5 < price * readings[how] / level < 1.5:
        raise InputError(f"The price {price:,.10g} is far from today's {level:,.10g}. Check it and its unit.")
    return tidy(price * readings[how]), how


def basis_factor(commodity: Input | Output, column: list[float], prices_factor: float | None) -> tuple[float, str]:
    """For a column of basis that states no unit. `prices_factor` is what the prices beside it were multiplied by."""
    level, widest = market_level(commodity), max(map(abs, column), default=0.0)
    if widest > _WIDEST_BASIS * level:
        return 0.01, "as hundredths of the plant's unit"
    in_cents = commodity.price_unit and measures.price_unit(commodity.price_unit).in_cents
    fractions = any(not each.is_integer() for each in column)
    faint = widest < _FAINTEST_BASIS * level and prices_factor != 1
    follows = prices_factor == 100 and 100 * widest < _WIDEST_BASIS * level / 2
    return (100.0, "as whole currency, not cents") if in_cents and fractions and (faint or follows) else (1.0, "")


def checked_basis(commodity: Input | Output, basis: float) -> float:
    if abs(basis) > _WIDEST_BASIS * market_level(commodity):
        raise InputError(
            f"A basis of {basis:,.10g} is too wide for a price of {market_level(commodity):,.10g}. Check it."
        )
    return tidy(basis)

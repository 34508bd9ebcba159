"""The price, futures price and basis of a listing's lines, as the plant quotes them."""

import functools
import re
from collections.abc import Callable

from ....base.errors import InputError
from ....quotes.cells.naming import split_unit
from ....quotes.cells.numbers import currency_sign
from ....quotes.statements.listings import Line, Listing
from ...schema.model import Scenario
from . import amounts
from .kinds import PRICING

_NEEDED = {"hedge to arrive": "futures_price", "basis": "basis"}


class TermsReader:
    """`placed` are the lines, each with its commodity. `remark` takes a warning about one of them."""

    def __init__(
        self, scenario: Scenario, listing: Listing, placed: list[tuple[Line, int]], remark: Callable[[str, Line], None]
    ) -> None:
        self._listing, self._placed, self._remark = listing, placed, remark
        self._commodities, self._currency = scenario.commodities, scenario.currency_code
        self._stated, self._column = functools.cache(self._stated_factor), functools.cache(self._basis_factor)
        self._in_dollars = functools.cache(self._prices_in_hundreds)

    def price(self, line: Line, name: str, index: int, sizes: amounts.Sizes) -> float | None:
        """Systems write a price that is not set as 0."""
        if not line.numbers.get(name):
            return None
        commodity, stated = self._commodities[index], self._stated_for(line, name, index)
        if sizes.unit != 1 and any("/" in (split_unit(text)[1] or "") for text in self._beside(line, name)):
            sizes = sizes._replace(unit=1.0)
        price, how = amounts.mended_price(commodity, line.numbers[name], stated, sizes)
        self._remark(how and f"{commodity.name} prices under {self._listing.headings[name]} are read {how}", line)
        return price

    def of_deal(self, line: Line, index: int, sizes: amounts.Sizes) -> dict[str, float | None]:
        pricing, name = _pricing(line.kinds), self._basis_field(line, index)
        if name != "price" and -amounts.market_level(self._commodities[index]) / 2 < line.numbers.get("price", 0) < 0:
            raise InputError("Its price is negative. If it is a basis, put it under Basis, or say so under Type.")
        price = None if name == "price" else self.price(line, "price", index, sizes)
        fixed = self.price(line, "futures_price", index, sizes)
        is_set = name in line.numbers and (line.numbers[name] or pricing not in ("hedge to arrive", "delayed price"))
        basis = self._basis(line, name, index) if is_set else None
        if pricing == "minimum price":
            raise InputError(
                "Its price has a floor, a cap or an average, which the book cannot hold. Give plain terms."
            )
        if pricing == "hedge to arrive" and fixed is None:
            price, fixed = None, price
        if price is not None and fixed is not None and basis is not None:
            if abs(fixed + basis - price) > 1e-3 * price:
                if basis:
                    raise InputError("Its futures price and basis do not add up to its price. Correct one of them.")
                fixed = basis = None
            else:
                price = None
        elif price is not None and pricing in ("basis", "hedge to arrive", "delayed price"):
            self._remark(f"The price of a {pricing} deal is not fixed yet, so it is left out", line)
            price = None
        elif price is not None:
            fixed = basis = None
        terms = {"price": price, "futures_price": fixed, "basis": basis}
        if pricing in _NEEDED and terms[_NEEDED[pricing]] is None:
            raise InputError(f"It is marked as {pricing}, but has no {_NEEDED[pricing].replace('_', ' ')}.")
        if pricing == "flat" and price is None and None in (fixed, basis):
            raise InputError("It is marked as priced, but has no whole price.")
        if pricing in _NEEDED and None not in (fixed, basis):
            self._remark(f"A {pricing} deal with both a futures price and a basis is read as fully priced", line)
        if not pricing and all(term is None for term in terms.values()):
            unread = ", ".join(filter(None, self._listing.unread[:5]))
            unread = unread and f". The figures under {unread} are not read: head a price Price, Futures or Basis"
            self._remark(f"A deal with no price is taken at the cash price on delivery{unread}", line)
        return terms

    def _basis_field(self, line: Line, index: int) -> str:
        """One column may hold a price, a futures price or a basis, as the row's type says."""
        if "price" not in line.numbers or "basis" in line.numbers:
            return "basis"
        share = line.numbers["price"] / amounts.market_level(self._commodities[index])
        said = "price" in line.beside or (_pricing(line.kinds) == "basis" and abs(share) < amounts.WIDEST_BASIS)
        return "price" if said and abs(share) < 0.5 else "basis"

    def _basis(self, line: Line, name: str, index: int) -> float:
        commodity, written = self._commodities[index], line.numbers[name]
        factor = self._stated_for(line, name, index)
        if factor is None:
            factor, how = self._column(index)
            if factor == 1 and amounts.is_faint(commodity, written):
                factor, how = 100.0, amounts.AS_DOLLARS
            self._remark(how and f"{commodity.name} basis is read {how}", line)
        return amounts.checked_basis(commodity, written * factor)

    def _basis_factor(self, index: int) -> tuple[float, str]:
        """For the figures that state no unit."""
        if re.search(r"\b(?:pts?|points?)\b", self._listing.headings.get("basis", ""), re.IGNORECASE):
            return amounts.points_factor(self._commodities[index]), ""
        lines = (line for line, owner in self._placed if owner == index)
        column = [each for line in lines if (each := line.numbers.get(self._basis_field(line, index))) is not None]
        return amounts.basis_factor(self._commodities[index], column, self._in_dollars(index))

    def _prices_in_hundreds(self, index: int) -> bool | None:
        """Whether the prices beside the basis are a hundredth of the plant's. None if there are none."""
        for line in (line for line, owner in self._placed if owner == index):
            for name in ("price", "futures_price"):
                if name != self._basis_field(line, index) and (price := line.numbers.get(name)):
                    return price < amounts.market_level(self._commodities[index]) / 10
        return None

    def _stated_factor(self, index: int, texts: tuple[str, ...]) -> float | None:
        units = [unit for text in texts if (unit := split_unit(text)[1])]
        stated = max(units, key=lambda unit: "/" in unit, default="")
        return amounts.stated_factor(self._commodities[index], stated, self._currency)

    def _stated_for(self, line: Line, name: str, index: int) -> float | None:
        currency, own = line.cells.get("currency", "").upper(), self._currency
        if len(currency) == 3 and own not in (None, currency) and currency not in ("USX", "USC", "US$"):
            raise InputError(f"It is priced in {currency}, and the plant in {own}. Convert it.")
        return self._stated(index, self._beside(line, name))

    def _beside(self, line: Line, name: str) -> tuple[str, ...]:
        """The texts that may state a figure's unit."""
        cell = line.cells[name]
        sign = "" if cell[0].isdigit() and cell[-1].isdigit() else currency_sign(cell)
        return (sign, line.cells.get("price_unit", ""), self._listing.headings[name], line.cells.get("unit", ""))


@functools.lru_cache(maxsize=1024)
def _pricing(kinds: str) -> str:
    return next((name for name, pattern in PRICING.items() if re.search(pattern, kinds)), "")

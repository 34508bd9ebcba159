"""What the titles, the sheet's name and the file's name say about a table whose own cells do not."""

from dataclasses import dataclass
from itertools import pairwise

from ...base.errors import InputError
from ..cells.dates import find_date
from ..cells.naming import ROOTS, commodity_in, contracts_among, is_initial, split_unit
from ..cells.vocabulary import words
from ..commodities import COMMODITIES
from ..contracts import ContractName, find_contract, parse_contract

_FURTHEST_MONTHS = 60


@dataclass(frozen=True)
class Context:
    """`sources` are (what it is, its text), the nearest to the table first. `name` is a last resort for a series.

    `banner` holds the titles at the top of the sheet, which may name the commodity of tables further down.
    """

    sources: tuple[tuple[str, str], ...]
    name: str
    banner: tuple[str, ...]

    def commodity(self) -> str | None:
        for text in (*(text for _, text in self.sources), *self.banner):
            contract = _contract_in(text)
            if not is_initial(text) and (key := commodity_in(contract.root if contract else text)[0]):
                return key
        return None

    def unit(self) -> str | None:
        units = {unit for _, text in self.sources if (unit := split_unit(text)[1]) and "/" in unit}
        return units.pop() if len(units) == 1 else None

    def contract(self, first: int, last: int, given: str | None) -> tuple[ContractName | None, str]:
        """The contract of prices quoted from month `first` to `last`, and a note on where it came from."""
        if given:
            contract = parse_contract(given)
            if contract is None and given.casefold() != "none":
                raise InputError(f'--contract: "{given}" names no contract. Write it like 2025-11 or ZSX25, or none.')
            return contract, ""
        doubt = ""
        for where, text in self.sources:
            contract = _contract_in(text)
            if contract and self._is_delivery(contract, text, first, last):
                return contract, f'The contract comes from {where}, "{text}". If it is none, use --contract none.'
            if contract and contract.year_digits and last <= contract.delivery(last):
                doubt = f'The month in {where}, "{text}", is not taken for a contract. If it is one, use --contract.'
        return None, doubt

    def _is_delivery(self, contract: ContractName, text: str, first: int, last: int) -> bool:
        """A ticker is a contract. A month may instead be when the prices were quoted, or downloaded."""
        delivery = contract.delivery(first)
        if {"nearby", "continuous"}.intersection(words(text)):
            return False
        if _is_ticker(contract, text):
            return contract.root in ROOTS or delivery - _FURTHEST_MONTHS <= first <= last <= delivery
        said = bool({"contract", "delivery", "futures", "future"}.intersection(words(text)))
        bare = not contract.root or commodity_in(contract.root)[1]
        if not contract.year_digits:
            return bare and bool(contract.root) and not first == last == delivery
        if not delivery - _FURTHEST_MONTHS <= first <= last <= delivery:
            return False
        commodity = self.commodity()
        listed = commodity is None or contract.month in COMMODITIES[commodity].months
        return last + 1 < delivery or (listed and (said or (bare and first < delivery)))


def _contract_in(text: str) -> ContractName | None:
    if day := find_date(text):
        text = text.replace(day, " ").strip(" _-")
    for candidate in (text, *text.replace("_", " ").split()[:1]):
        contract = contracts_among([candidate]).get(candidate)
        # Many words look like tickers in lower case, but Barchart's names always begin with one.
        symbol = candidate.isupper() or "price-history" in text or "historical-data" in text
        if contract and (candidate == text or (symbol and contract.root and _is_ticker(contract, candidate))):
            return contract
    return find_contract(text, ROOTS) if len(text) > 80 else None


def _is_ticker(contract: ContractName, text: str) -> bool:
    code = "fghjkmnquvxz"[contract.month - 1]
    parts = words(text.upper())
    return any(
        (word in (code, contract.root.lower() + code) and following.isdigit()) or (word.isdigit() and following == code)
        for word, following in pairwise(parts)
    )

"""What a symbol or a description names: a future, a smaller future, or something that is no future at all."""

import re
from dataclasses import dataclass
from functools import lru_cache

from ..cells.dates import as_date, find_date, parse_date
from ..cells.naming import ROOTS, commodity_in
from ..commodities import MONTH_CODES
from ..contracts import ContractName, find_contract, parse_contract
from ..months import month_number

# The commodity, and the share of a full lot.
_SMALL = {
    **dict.fromkeys(("XK", "YK"), ("soybeans", 0.2)),
    **dict.fromkeys(("XC", "YC"), ("corn", 0.2)),
    **dict.fromkeys(("XW", "YW"), ("wheat", 0.2)),
    "MZS": ("soybeans", 0.1),
    "MZM": ("soybean_meal", 0.1),
    "MZL": ("soybean_oil", 0.1),
    "MZC": ("corn", 0.1),
    "MZW": ("wheat", 0.1),
    "QM": ("crude_oil", 0.5),
    "MCL": ("crude_oil", 0.1),
}
# CQG adds an E to the grains' electronic contracts.
_FULL = ROOTS | {f"{root}E": key for root, key in ROOTS.items() if root[0] == "Z"}
_ALL_ROOTS = {**{root: (key, 1.0) for root, key in _FULL.items()}, **_SMALL}
_OPTION = re.compile(
    r"\b(?:calls?|puts?|options?|opt|fop|oof)\b|\bO(?:Z[SMLCW]|SD|CD)|(?<=[\d ])[CP] ?\d{2,}(?:\.\d+)?\b"
    r"|(?<![A-Z])\d{2,}(?:\.\d+)? ?[CP]\b|^[CP]\.US\.|^\./",
    re.IGNORECASE,
)
_TICKER = rf"[A-Z]{{1,3}}[{MONTH_CODES}]\d\d?"
_SPREAD = re.compile(rf"\b(?:spread|crush|swap)s?\b|{_TICKER} ?[-/:] ?/?[A-Z]{{0,3}}[{MONTH_CODES}]\d", re.IGNORECASE)
_EXCHANGES = re.compile(r"\b(?:x?cbt|e?cbot|cme|nymex|nym|ice|globex|futures?|fut|e-?mini|mini|micro|sized)\b", re.I)
# Words of grade and packing, which leave oil and meal what they are.
_GRADES = re.compile(
    r"[\d#%.]+|\b(?:degummed|refined|once|rbd|bulk|bagged|hi(?:gh)?.?pro(?:tein)?|dehulled|pellets?|yellow|no)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Instrument:
    """`commodity` is a key of the known commodities, and `share` the part of a full lot that one of these is.

    `other` says what it is, if no plain future. `root` is a ticker's, known or not.
    """

    commodity: str | None = None
    contract: ContractName | None = None
    share: float = 1.0
    other: str = ""
    root: str = ""


@lru_cache(maxsize=16_384)
def instrument_in(text: str) -> Instrument:
    text = " ".join(text[:120].split())
    other = "a spread or swap" if _SPREAD.search(text) else ""
    # "C 27" alone is no strike, and neither is the corn in "Mar 27 C".
    if _OPTION.search(text) and not re.fullmatch(r"[A-Za-z]{3} ?\d\d C", text):
        other = "an option"
    plain = " ".join(_EXCHANGES.sub(" ", text).split()).strip(" -:()")
    contract = contract_in(plain)
    roots = [contract.root.upper()] if contract else []
    roots += [word for word in re.findall(r"[A-Z]+", plain) if len(word) > 1 or word == plain]
    key, share = next((_ALL_ROOTS[root] for root in roots if root in _ALL_ROOTS), (None, 1.0))
    key = key or commodity_in(_GRADES.sub(" ", contract.root if contract else plain).strip())[0]
    if share == 1 and (size := re.search(r"\b(?:e-?)?(mini|micro)", text, re.IGNORECASE)):
        shares = [part for each, part in _SMALL.values() if each == key and (part == 0.1) == (size[1][2] in "cC")]
        share, other = (shares[0], other) if shares else (1.0, other or "a small contract of unknown size")
    root = contract.root if contract and re.fullmatch(r"[A-Z]{1,3}", contract.root) else ""
    return Instrument(key, contract, share, other, root)


@lru_cache(maxsize=4096)
def contract_in(text: str) -> ContractName | None:
    """As a ticker, a month, a month's letter with or without its root, or the day of expiry."""
    if text in _ALL_ROOTS:
        return None  # SM is meal, and not June soybeans.
    match = re.fullmatch(rf"([A-Z]{{1,2}})??([{MONTH_CODES}])", text)
    if match and (match[1] is None or match[1] in ROOTS):
        return ContractName(MONTH_CODES.index(match[2]) + 1, root=match[1] or "")
    day = find_date(text) or next(iter(re.findall(r"\b\d\d? ?[A-Za-z]{3} ?\d\d\b", text)), None)
    if day and (stamp := parse_date(day)):
        # A spreadsheet turns "Mar 27" into the first of the month, and expiry falls in mid-month.
        dates = [as_date(each) for each in stamp.days[:2] if each is not None]
        dates = [each for each in dates if each.day == 1] or [each for each in dates if each.day > 9] or dates
        if len(set(dates)) != 1:
            return None
        return ContractName(dates[0].month, dates[0].year, 4, text.replace(day, "").strip())
    ticker = find_contract(text, _ALL_ROOTS)
    if ticker and ticker.root in _ALL_ROOTS and not month_number(re.sub(r"[\W\d]", "", text)):
        return ticker
    if match := re.fullmatch(rf"(\D{{4,}}) ([{MONTH_CODES}])(\d)", text):
        return parse_contract(text) or ContractName(MONTH_CODES.index(match[2]) + 1, int(match[3]), 1, match[1])
    return parse_contract(text) or ticker

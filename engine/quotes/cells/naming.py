"""Commodities, units and contracts within headings, titles and file names."""

import re
from collections.abc import Iterable
from functools import lru_cache

from ...base.errors import InputError
from ..calendar import add_months
from ..commodities import COMMODITIES, MONTH_CODES, find_commodity
from ..contracts import ContractName, chinese_contracts, find_contract, parse_contract
from ..measures import price_unit
from ..months import MONTHS
from .dates import as_date, parse_date
from .numbers import is_number
from .vocabulary import CASH, DERIVED, FILLERS, PRICE_FIELDS, is_known_word, words

ROOTS = {ticker: key for key, commodity in COMMODITIES.items() for ticker in commodity.tickers}
_SYNONYMS = {
    "soybeans": "bean, soy beans, soy bean, soya, soja, soyabean, soyabeans, sojabohnen",
    "soybean_meal": "soybeanmeal, soybeans meal, soy bean meal, bean meal, sbm, farelo, farelo soja, harina soja",
    "soybean_oil": "soybeanoil, soybeans oil, soy bean oil, beanoil, sbo, oleo, oleo soja, aceite soja",
    "corn": "milho, maiz",
    "wheat": "trigo",
    "ethanol": "eth, etanol",
    "rapeseed": "rape seed, oilseed rape, rapssaat",
    "rapeseed_oil": "rape oil, rapsol, huile colza",
    "rapeseed_meal": "rape meal, rapsschrot, tourteau colza",
}
_PHRASES = {
    tuple(words(phrase)): key
    for key, commodity in COMMODITIES.items()
    for phrase in (commodity.name, *commodity.aliases, *filter(None, _SYNONYMS.get(key, "").split(", ")))
}
# Alone these mean the soybean's products; after another word, as in "palm oil", they need not.
_LOOSE = {("oil",), ("meal",), ("beans",), ("bean",), ("crude",), ("oleo",), ("farelo",)}
_IDLE = FILLERS.union(*PRICE_FIELDS)
_MONEY = (
    r"(?:US|R|C|A)? ?\$|[¢€£¥]|(?<![a-z])(?:(?:US ?)?(?:cents?|dollars?)|USc|USX|USD|EUR|BRL|CAD|CNY|GBP|ARS|INR|MYR)"
)
_SYMBOL = re.compile(r"(?:\w+[:/]|CME_)?[@/]?([A-Za-z]{1,3}?) ?(?:=F|c?(?P<number>\d\d?)!?|\.\w+)?(?: (?i:comdty))?")
_ORDINALS = {"front": 1, "first": 1, "second": 2, "third": 3, "fourth": 4, "fifth": 5, "sixth": 6}
_UNIT = re.compile(
    rf"[(\[]? ?(?:\bin )?(?:(?P<money>{_MONEY}|\bc) ?(?:/| per ) ?(?P<per>(?:short |metric |troy |cubic )?[a-z]+)\.?"
    rf"|(?P<bare>{_MONEY})(?![a-z]))[)\]]?",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def commodity_in(text: str) -> tuple[str | None, bool]:
    """The key of the one commodity that a text names, and whether the text says nothing else."""
    parts = [word for word in words(text) if word not in _IDLE]
    symbol = _SYMBOL.fullmatch(text.strip())
    if symbol and symbol[1].upper() in ROOTS:
        return ROOTS[symbol[1].upper()], symbol[1] == text.strip()
    found, rest, place = set(), [], 0
    while place < len(parts):
        phrase = next((p for size in (3, 2, 1) if (p := tuple(parts[place : place + size])) in _PHRASES), None)
        others = set(parts) - set(phrase or ()) - CASH - DERIVED
        if phrase and not (phrase in _LOOSE and any(word.isalpha() for word in others) and _qualified(parts, place)):
            found.add(_PHRASES[phrase])
            place += len(phrase)
        else:
            rest.append(parts[place])
            place += 1
    if not found:
        found = {ROOTS[root] for word in rest if word[0] == "z" and (root := word.upper().removesuffix("Y")) in ROOTS}
        rest = [word for word in rest if word.upper() not in ROOTS]
    if len(found) != 1 or {"oil", "meal", "hulls", "gluten"}.intersection(rest):
        return None, False
    return found.pop(), not rest


def nearby_number(text: str) -> int | None:
    """Which contract from the front a name such as "S 2 Comdty", "ZS2!" or "Corn 2nd nearby" stands for."""
    if symbol := _SYMBOL.fullmatch(text.strip()):
        return int(symbol["number"]) if symbol["number"] else None
    parts = words(text)
    numbers = [
        int(word) if word.isdecimal() else _ORDINALS[word] for word in parts if word.isdecimal() or word in _ORDINALS
    ]
    said = {"nearby", "nearest", "month", "m", "position", "pos", "continuous", "generic"}.intersection(parts)
    return numbers[0] if said and len(numbers) == 1 else None


def _qualified(parts: list[str], place: int) -> bool:
    """Whether another word changes the meaning of the one at `place`. A town's beans are still beans."""
    if parts[place] in ("beans", "bean"):
        return bool({"cocoa", "coffee", "dry", "black", "navy"}.intersection(parts))
    if parts[place] in ("oleo", "farelo"):
        return place + 1 < len(parts)
    if parts[place] == "crude":
        return "oil" in parts
    return place > 0 and parts[place - 1].isalpha() and parts[place - 1] not in CASH | DERIVED


def is_initial(text: str) -> bool:
    """Whether a text is one letter, perhaps numbered. With no contract beside it, "C" need not be corn."""
    return re.fullmatch(r"[A-Za-z]\d*", text) is not None


def is_ticker_root(text: str) -> bool:
    return re.fullmatch(r"[A-Z]{1,3}", text) is not None and not is_known_word(text)


def is_idle(text: str) -> bool:
    """Whether a text says nothing about what is priced, like "Sheet1" or "Daily prices 2024"."""
    blank = _IDLE | {"sheet", "tabelle", "planilha", "plan", "hoja", "feuil", "table", "worksheet"}
    return all(word in blank or word in MONTHS or word.isdigit() for word in words(text))


def split_unit(text: str) -> tuple[str, str | None]:
    """The text without the price unit that it states, and that unit. A currency alone counts as one."""
    matches = list(_UNIT.finditer(text.replace("_", " ")))
    units = {_spelled(match) for match in matches if match["per"]} or {_spelled(match) for match in matches}
    if len(units) != 1:
        return text, None
    for match in reversed(matches):
        text = f"{text[: match.start()]} {text[match.end() :]}"
    return text.strip(" _,-"), units.pop()


def _spelled(match: re.Match[str]) -> str:
    written = (match["money"] or match["bare"]).replace(" ", "")
    money = written.upper()
    if written == "USd" or re.fullmatch(r"¢|C|USC|USX|(US)?CENTS?", money):
        money = "cents"
    elif re.fullmatch(r"US\$|USD|(US)?DOLLARS?", money):
        money = "$"
    if not match["per"]:
        return money
    if match["per"].casefold() in ("ton", "tons") and money not in ("$", "cents"):
        return f"{money}/tonne"  # Only the US quotes by the short ton.
    try:
        return f"{money}/{price_unit('$/' + match['per']).per.key}"
    except ValueError:
        return f"{money}/{match['per']}"


def names_contract(cell: str) -> bool:
    """Whether a cell holds a contract and no number beside it."""
    contract = parse_contract(cell) if "," not in cell and len(cell) < 30 and not is_number(cell) else None
    # In "Jan 1012,5" the number belongs to the price.
    return contract is not None and not any(map(is_number, contract.root.split()))


def contracts_among(texts: Iterable[str]) -> dict[str, ContractName]:
    """The contracts that a row of headings or a column of labels names.

    They are judged together, since M1, M2, M3 and NG1, NG2 count months ahead and only look like tickers.
    """
    texts = list(dict.fromkeys(texts))
    found = {text: contract for text in texts if (contract := _contract(text))}
    found |= _from_whole_dates(texts) | chinese_contracts(texts)
    months: dict[str, set[int]] = {}
    for contract in found.values():
        months.setdefault(contract.root, set()).add(contract.month)

    def convincing(text: str, contract: ContractName) -> bool:
        code = MONTH_CODES[contract.month - 1]
        if (year_first := re.fullmatch(rf"@?[A-Z]*[ _]?(\d+){code}", text.upper())) and len(year_first[1]) < 4:
            # "CL 3M" is three months ahead, and "FX1M" a rate.
            tenor = code == "M" and not text.startswith("@") and int(year_first[1]) <= 12
            return contract.root in ROOTS and not tenor
        if not re.search(rf"{re.escape(contract.root)}[ _-]?{code} ?\d", text.upper()):
            return True
        if contract.root in ROOTS:
            # SM1 is meal's front month: soybeans list no June.
            return contract.root + code not in ROOTS or contract.month in COMMODITIES[ROOTS[contract.root]].months
        if contract.root + code in ROOTS or is_known_word(contract.root + code):
            return False
        if (len(contract.root) == 2 and text.upper().endswith(" COMDTY")) or text.startswith("F.US."):
            return True  # Bloomberg's roots have two characters, so the third is a month. CQG marks its futures.
        counting = contract.year_digits == 1 or any(
            (other.root, other.month, other.year_digits) == (contract.root, contract.month, 1)
            for other in found.values()
        )
        # PALM25 is a word and a year, but no word for a price begins with Z.
        short = len(contract.root) < 3 or contract.root.startswith("Z")
        return len(months[contract.root]) > 1 or (not counting and short)

    return {text: contract for text, contract in found.items() if convincing(text, contract)}


def _from_whole_dates(texts: list[str]) -> dict[str, ContractName]:
    """Contracts that are written as their expiry, or that a spreadsheet has turned into dates."""
    stamps = {text: stamp.days for text in texts if (stamp := parse_date(text)) and not stamp.monthly}
    readings = [
        [as_date(day) for day in days] for days in dict.fromkeys(zip(*stamps.values(), strict=True)) if None not in days
    ]
    readings = [dates for dates in readings if all(when.day == 1 for when in dates)] or readings
    if len(readings) != 1:
        return {}
    dates = readings[0]
    # Typed into Excel, "Nov 25" and "Jan 26" become the 25th of November and the 26th of January of one year.
    meant = [(when.day, when.month) for when in dates]
    retyped = (
        len({when.year for when in dates}) == 1
        and dates != sorted(dates)
        and meant == sorted(meant)
        and all(0 <= when.day - when.year % 100 <= 3 for when in dates)
    )
    return {
        text: ContractName(when.month, 2000 + when.day if retyped else when.year, 4)
        for text, when in zip(stamps, dates, strict=True)
    }


def _contract(text: str) -> ContractName | None:
    if len(text) > 80:
        return None
    root, _, expiry = text.partition(" ")
    if root in ROOTS and (written := parse_date(expiry)) and not written.monthly and len(set(written.days)) == 1:
        # A ticker and its day of expiry, as in "ZS 14NOV25".
        when = add_months(as_date(written.days[0] or 0), COMMODITIES[ROOTS[root]].expires_early)
        return ContractName(when.month, when.year, 4, root)
    whole = parse_contract(text)
    within = find_contract(text, ROOTS)
    if within and within.root in ROOTS and not (whole and whole.root in ROOTS):
        return within
    return whole or within


def known_commodity(text: str) -> str:
    """The key of the commodity that a user typed."""
    commodity = find_commodity(text)
    key = commodity.key if commodity else commodity_in(text)[0]
    if key is None:
        raise InputError(f'"{text}" is no known commodity. Give --commodity one of {", ".join(COMMODITIES)} or none.')
    return key


def known_unit(text: str) -> str:
    """The usual spelling of the price unit that a user typed."""
    rest, spelled = split_unit(text)
    unit = spelled if spelled and not rest else text
    try:
        price_unit(unit)
    except ValueError as error:
        raise InputError(f"--unit: {error}") from None
    return unit

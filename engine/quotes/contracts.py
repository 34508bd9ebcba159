"""Contract names as people write them: `ZSX25`, `S X0 Comdty`, `SMF00`, `Nov 2025`, `2025-11`, `NovBeans`."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Any

from .commodities import MONTH_CODES
from .months import fold, month_number

NO_CONTRACT = -1
_YEAR = r"(?P<year>(?:19|20)\d\d|\d\d?)"
_LONG_YEAR = r"(?P<year>(?:19|20)\d\d)"
_TICKER = re.compile(
    r"(?:[A-Z_]{3,9}[:/_] ?|[@/]|F\.US\.)?(?P<root>[A-Z]{1,3}|[0-2]#?[A-Z]{1,2})??[ _-]?"
    rf"(?P<code>[{MONTH_CODES}]) ?'?{_YEAR}(?:\^(?P<decade>\d))?(?: COMB)?(?: COMDTY|\.[A-Z]{{2,4}})?"
)
_YEAR_FIRST = re.compile(rf"@?(?P<root>[A-Z]{{1,2}})?[ _]?{_YEAR}(?P<code>[{MONTH_CODES}])")
_CHINESE = re.compile(
    r"(?P<root>[abcmpy](?=\d{4})|cs|rm|oi|rs|pk|wh|sr|cf)(?P<year>\d\d?)(?P<month>\d\d)(?:\.[a-z]{3,4})?", re.IGNORECASE
)
_TICKER_WITHIN = re.compile(
    rf"(?<![A-Z0-9])(?:CME|CBOT)?(?P<root>[A-Z]{{1,3}}?)?[ _]?(?P<code>[{MONTH_CODES}]){_YEAR}(?![A-Z0-9])",
    re.IGNORECASE,
)
_NUMERIC = (
    re.compile(rf"{_LONG_YEAR}(?:[-/. ]|M)(?P<month>\d\d?)(?:[-/.]\d\d?(?:[ T].*)?)?"),
    re.compile(rf"{_LONG_YEAR}(?P<month>\d\d)(?:\d\d)?"),
    re.compile(rf"(?P<month>\d\d?)[-/. ]{_LONG_YEAR}"),
    re.compile(r"(?P<month>\d\d?)/(?P<year>\d\d)"),
)
_NUMERIC_WITHIN = re.compile(rf"(?<!\d)(?<!\d-){_LONG_YEAR}[-_]?(?P<month>0[1-9]|1[0-2])(?![-_.]?\d)")
_WORD = re.compile(r"[^\W\d_]+")
_YEAR_AFTER = re.compile(r"[ .'’/_-]{0,3}((?:19|20)\d\d|\d\d)(?![\d%])")
# Trading screens put the day of expiry before the year: Jan14'27.
_DAY_AND_YEAR = re.compile(r" ?\d\d? ?['’](\d\d)(?![\d])")
_YEAR_BEFORE = re.compile(r"(?<!\d)((?:19|20)\d\d|\d\d)[ /_-]?$")
# Month abbreviations that are everyday words too, and so count only beside a year.
_WORDS_TOO = {"set", "out", "ago", "gen", "mag", "lug", "mars", "marco", "mei"}


@dataclass(frozen=True)
class ContractName:
    """A delivery month. `year` is as written, in `year_digits` digits (0, 1, 2 or 4).

    `root` is what stood beside the month: a ticker's root ("ZS"), other words ("Beans") or nothing.
    """

    month: int
    year: int = 0
    year_digits: int = 0
    root: str = ""

    def resolve(self, on: date) -> str:
        """The contract as "YYYY-MM", for a price quoted on the day `on`."""
        return contract_text(self.delivery(on.year * 12 + on.month - 1))

    def delivery(self, quoted: Any) -> Any:
        """The delivery month for prices quoted in the month `quoted`; both are 12 × year + month − 1, or arrays of it.

        With no year it is the next such month. A short year may lie a little in the past, since files carry on
        after a contract's expiry.
        """
        written = self.year * 12 + self.month - 1
        if self.year_digits == 4:
            return quoted * 0 + written
        cycle, grace = {0: (12, 0), 1: (120, 12), 2: (1200, 600)}[self.year_digits]
        return quoted - grace + (written - quoted + grace) % cycle


def contract_text(delivery: int) -> str:
    """12 × year + month − 1 as "YYYY-MM"."""
    return "" if delivery == NO_CONTRACT else f"{delivery // 12:04d}-{delivery % 12 + 1:02d}"


def parse_contract(text: str) -> ContractName | None:
    """The contract that a whole cell or heading names, or None."""
    plain = " ".join(text.upper().split())
    for pattern in _NUMERIC:
        if match := pattern.fullmatch(plain):
            return _named(int(match["month"]), match["year"], "") if 1 <= int(match["month"]) <= 12 else None
    if worded := _find_month_name(text):
        return worded
    if match := _TICKER.fullmatch(plain):
        # Reuters adds the decade of an expired contract: SX0^1 is November 2010.
        year = ((match["decade"] or "") + match["year"])[-2:] if match["decade"] else match["year"]
        return _named(MONTH_CODES.index(match["code"]) + 1, year, (match["root"] or "").lstrip("012#"))
    match = _YEAR_FIRST.fullmatch(plain)
    # Without a root, "12M" is twelve months and "25K" a volume.
    if match and (match["root"] or len(match["year"]) == 4):
        return _named(MONTH_CODES.index(match["code"]) + 1, match["year"], match["root"] or "")
    return None


def chinese_contracts(texts: Collection[str]) -> dict[str, ContractName]:
    """The codes of Dalian and Zhengzhou among these texts: m2501 and RM501 are January 2025.

    They are judged together, since M2011 alone is June 2011, and Y2011 a year.
    """
    codes = {text: match for text in texts if (match := _CHINESE.fullmatch(text))}
    if not all(1 <= int(code["month"]) <= 12 for code in codes.values()):
        return {}
    if all(code["year"] in ("19", "20") and code["root"].isupper() for code in codes.values()):
        return {}
    return {text: _named(int(c["month"]), c["year"], f"China {c['root'].lower()}") for text, c in codes.items()}


def find_contract(text: str, roots: Collection[str]) -> ContractName | None:
    """The one contract named somewhere in a longer text, such as a file's name, or None.

    Many words look like tickers ("rev2", "q1"), so only those with one of the upper-case `roots` count, and a code
    with no root only in capitals and with a two-digit year.
    """
    found = set()
    for start in (word.start() for word in _WORD.finditer(text)):
        match = _TICKER_WITHIN.match(text, start)
        if match and (match["root"] or "").upper() in roots:
            found.add(_named(MONTH_CODES.index(match["code"].upper()) + 1, match["year"], match["root"].upper()))
    if found:
        return found.pop() if len(found) == 1 else None
    if match := re.search(rf"(?<![A-Za-z0-9])([{MONTH_CODES}])(\d\d)(?![A-Za-z0-9])", text):
        return _named(MONTH_CODES.index(match[1]) + 1, match[2], _without(text, *match.span()))
    if match := _NUMERIC_WITHIN.search(text):
        return _named(int(match["month"]), match["year"], _without(text, *match.span()))
    return _find_month_name(text)


def _find_month_name(text: str) -> ContractName | None:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    months = [(word, month) for word in _WORD.finditer(text) if (month := month_number(word[0]))]
    if len(months) > 1:
        months = [pair for pair in months if fold(pair[0][0]) not in _WORDS_TOO]
    if len(months) != 1:
        return None
    word, month = months[0]
    start, end = word.span()
    if expiry := _DAY_AND_YEAR.match(text, end):
        return _named(month, expiry[1], _without(text, start, expiry.end()))
    after, before = _YEAR_AFTER.match(text, end), _YEAR_BEFORE.search(text[:start])
    if re.match(r"[ ._-]*\d\d?(?:st|nd|rd|th)?[ ,_-]+\d{4}", text[end:]) or (after and before):
        return None  # A whole date.
    if after:
        return _named(month, after[1], _without(text, start, after.end()))
    if before:
        return _named(month, before[1], _without(text, before.start(), end))
    if fold(word[0]) in _WORDS_TOO:
        return None
    if apart := re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)|(?<=[ '’])\d\d$", text[end:]):
        return _named(month, apart[0], _without(text[: end + apart.start()] + text[end + apart.end() :], start, end))
    return _named(month, "", _without(text, start, end))


def _named(month: int, year: str, root: str) -> ContractName:
    return ContractName(month, int(year or 0), len(year), root)


def _without(text: str, start: int, end: int) -> str:
    return " ".join(f"{text[:start]} {text[end:]}".replace("()", "").split()).strip(" _-.,:/")

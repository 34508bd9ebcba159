"""What a column's stacked headings, or a row's labels, say about its numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..cells.naming import contracts_among, split_unit
from ..cells.vocabulary import (
    COUNTERS,
    DERIVED,
    FILLERS,
    GRADES,
    NOT_PRICES,
    PLAIN_PRICE,
    PRICE_FIELDS,
    is_unit_caption,
    tokens,
    unglued,
    words,
)
from ..contracts import ContractName
from ..months import fold

_OTHER_DAY = re.compile(
    r"\b(year|yr|month|week|wk|day)s? (ago|earlier|before)\b|\blast (year|yr|month|week|wk)\b"
    r"|\d (year|yr|day|d)s? (avg|average|mean)\b|\b[se]?ma \d|\bmoving av|\bforecast\b"
)


@dataclass(frozen=True)
class Heading:
    """`label` is what is left once the field, contract and unit are taken out. `field` indexes PRICE_FIELDS.

    A `typed` label fills a cell by itself, and is kept as the series' name.
    """

    label: str = ""
    contract: ContractName | None = None
    unit: str | None = None
    field: int | None = None
    not_price: bool = False
    derived: bool = False
    typed: bool = False


def read_headings(stacks: Sequence[Sequence[str]]) -> list[Heading]:
    """The meaning of each column's headings, given top to bottom."""
    pieces = {part: _piece(part) for stack in stacks for part in stack}
    contracts = contracts_among(piece.label for piece in pieces.values())
    labels, meanings = [], []
    for stack in stacks:
        own = [pieces[part] for part in stack]
        texts = [piece.label for piece in own if piece.label]
        contract = next((contracts[text] for text in reversed(texts) if text in contracts), None)
        if len(texts) > 1 and contract and not contract.year_digits:
            contract, texts = _with_year(contract, texts)
        kept = (contracts[text].root if text in contracts else text for text in texts)
        labels.append(list({fold(text): text for text in reversed(list(kept)) if text}.values())[::-1])
        meanings.append(
            {
                "contract": contract,
                "unit": max((piece.unit for piece in own if piece.unit), key=len, default=None),
                "field": next((piece.field for piece in reversed(own) if piece.field is not None), None),
                "not_price": any(piece.not_price for piece in own),
                "derived": any(piece.derived for piece in own),
            }
        )
    full, short = [" ".join(label) for label in labels], [" ".join(_without_codes(label)) for label in labels]
    names = short if len(set(short)) == len(set(full)) else full
    return [Heading(name, **meaning) for name, meaning in zip(names, meanings, strict=True)]  # type: ignore[arg-type]


def read_labels(texts: Sequence[str]) -> list[Heading]:
    """The meaning of the distinct cells of a column that names contracts or series."""
    contracts = contracts_among(texts)
    return [
        Heading(contracts[text].root, contracts[text], derived=_is_derived(text))
        if text in contracts
        else Heading(text.removeprefix("'"), derived=_is_derived(text), typed=bool(text))
        for text in texts
    ]


def _piece(text: str) -> Heading:
    # pandas numbers a repeated heading "Settle.1", and flattens a stacked one to "('Close', 'ZS=F')".
    text = re.sub(r"(?<=[a-z])\.\d$", "", re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", text))
    rest, unit = split_unit(unglued(" ".join(text.split())))
    parts = words(rest)
    fields = [rank for rank, names in enumerate(PRICE_FIELDS) if names.intersection(parts)]
    # "Settlement price" is a settlement, but "adjusted close" and "bid price" are no close and no plain price.
    field = (max(fields) if max(fields) > PLAIN_PRICE else min(fields)) if fields else None
    if field is None and FILLERS.issuperset(parts) and {"futures", "future"}.intersection(parts):
        field = PLAIN_PRICE
    label = rest
    for token in reversed(tokens(rest)):
        if any(fold(token[0]) in names for names in PRICE_FIELDS):
            label = f"{label[: token.start()]} {label[token.end() :]}"
    if label != rest:
        label = " ".join(re.sub(r"[(<\[]\s*[)>\]]|(?<!\w)_|_(?!\w)", " ", label).split()).strip(" _-.,:/")
    label = re.sub(r" \*+$", "", label)
    idle = FILLERS.issuperset(words(label)) or is_unit_caption(label)
    return Heading("" if idle else label, None, unit, field, _is_not_price(rest, parts), _is_derived(rest))


def _is_not_price(text: str, parts: list[str]) -> bool:
    if re.search(r"(?<![\d ])\s*%|^\s*%", text) or (len(parts) == 1 and parts[0] in COUNTERS) or text.startswith("#"):
        return True
    if _OTHER_DAY.search(" ".join(parts)):
        return True
    if GRADES.intersection(parts):
        return False
    # "Front month" and "3 month" are prices, where "Month" is not.
    calendar = {"month", "year", "week", "day", "nearby", "position"}
    named = NOT_PRICES.intersection(parts)
    return bool(named - calendar) or (bool(named) and set(parts) <= calendar | {"contract", "delivery", "of", "crop"})


def _is_derived(text: str) -> bool:
    two_tickers = re.fullmatch(r"[A-Z]{2,4}\d\d? ?[-/] ?[A-Z]{1,4}\d\d?", text)
    return bool(DERIVED.intersection(words(text)) or "=100" in text or two_tickers)


def _with_year(contract: ContractName, texts: list[str]) -> tuple[ContractName, list[str]]:
    """A month under a year, as in a heading of two rows."""
    year = next((text for text in texts if re.fullmatch(r"(19|20)\d\d", text)), None)
    if year is None:
        return contract, texts
    return ContractName(contract.month, int(year), 4, contract.root), [text for text in texts if text != year]


def _without_codes(label: list[str]) -> list[str]:
    """Agencies put a row of database codes beside the names: "Soybean meal" over SOYBEAN_MEAL."""
    names = [text for text in label if " " in text or not ("_" in text or text[1:].isupper()) or _is_derived(text)]
    return names or label

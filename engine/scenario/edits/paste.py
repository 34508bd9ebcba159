"""A curve pasted from a spreadsheet, merged into a commodity's contracts."""

import math
import statistics
from dataclasses import dataclass

from ...base.errors import shown
from ...quotes.commodities import find_commodity
from ...quotes.contracts import ContractName, parse_contract
from ...quotes.reading.numbers import is_missing, parse_number
from ..schema.building import Data, build_table, plain
from ..schema.dates import delivery_period
from ..schema.errors import ScenarioError
from ..schema.model import Contract, Input, Output, Scenario
from .paste_table import PastedRow, is_number, split_table

# Further contracts add little but size; one beyond the horizon's own lets it roll on.
_MOST_BEYOND_HORIZON = 2


@dataclass(frozen=True)
class PastedCurve:
    """The whole curve after the paste, for `with_contracts`, and sentences on everything assumed or left out."""

    contracts: tuple[Contract, ...]
    notes: tuple[str, ...]


def parse_curve(text: str, scenario: Scenario, commodity: int) -> PastedCurve:
    """Pasted contracts update those of the same name or month, and the rest are added. None is removed."""
    owner, table = scenario.commodities[commodity], split_table(text)
    notes = list(table.notes)
    rows = _priced(table.rows, notes)
    figures = _figures(rows, _price_now(owner), notes)
    _settle_volatilities(rows, figures, table.headed, notes)
    if "contract" not in rows[0].cells and len(table.rows) != len(owner.contracts):
        raise ScenarioError(
            f"There are {len(table.rows)} prices for {len(owner.contracts)} contracts. Paste their months too."
        )
    contracts, pasted = dict(enumerate(owner.contracts)), set()
    for row, values in zip(rows, figures, strict=True):
        position, identity = table.rows.index(row), Data()
        if "contract" in row.cells:
            position, identity = _identify(row, scenario, owner, contracts, "delivery_period" in values)
        contract = _contract(row, scenario, owner, plain(contracts.get(position, identity)) | values)
        if position in pasted and contract != contracts[position]:
            raise ScenarioError(
                f"Line {row.line} gives {contract.name} a second time. Paste one commodity, for one day."
            )
        contracts[position] = contract
        pasted.add(position)
    return PastedCurve(_in_reach(scenario, owner, contracts, pasted, notes), tuple(notes))


def _price_now(owner: Input | Output) -> float:
    if isinstance(owner, Input) and not owner.contracts:
        return owner.expected_prices[0] if owner.expected_prices else owner.price or 1.0
    return statistics.median(contract.price for contract in owner.contracts)


def _priced(rows: list[PastedRow], notes: list[str]) -> list[PastedRow]:
    """Without titles, footnotes and contracts that have no price."""
    priced = []
    for row in rows:
        name, price = row.cells.get("contract", ""), row.cells["price"]
        if name.casefold().rstrip(":") in ("total", "totals", "average"):
            continue
        if is_number(price) and not price.endswith("%"):
            priced.append(row)
        elif is_missing(price) or not (parse_contract(name) or any(map(str.isdigit, price))):
            notes.append(f"Line {row.line}, {shown(name or price)}, has no price and was left out.")
        else:
            raise ScenarioError(f"Line {row.line}: {shown(price)} is not a price. Correct it or take the line out.")
    if not priced:
        raise ScenarioError("No prices were found. Paste a contract and its price on each line (Mar 2027  1066.50).")
    return priced


def _figures(rows: list[PastedRow], price_now: float, notes: list[str]) -> list[dict[str, float]]:
    """Each row's numbers, all read with one decimal mark."""
    cells = [{c: t for c, t in row.cells.items() if c != "contract" and not is_missing(t)} for row in rows]
    for row, texts in zip(rows, cells, strict=True):
        for column, text in texts.items():
            if not is_number(text):
                raise ScenarioError(f"Line {row.line}: {shown(text)} is no number, as a {column} must be. Correct it.")
    readings = {}
    for mark in ".,":
        read = [{c: parse_number(t.removesuffix("%").strip(), mark) for c, t in texts.items()} for texts in cells]
        if all(None not in row.values() for row in read):
            readings[mark] = [{column: value or 0.0 for column, value in row.items()} for row in read]
    if not readings:
        raise ScenarioError("Some numbers have a decimal point and others a decimal comma. Use one or the other.")
    if len(readings) == 1 or readings["."] == readings[","]:
        return next(iter(readings.values()))
    # 1,052 reads a thousand times apart with the two marks, so the present price settles it.
    distance = {m: sum(abs(math.log(max(r["price"], 1e-9) / price_now)) for r in read) for m, read in readings.items()}
    mark = min(distance, key=distance.__getitem__)
    if mark == "," or any("," in text for texts in cells for text in texts.values()):
        notes.append(
            f"{shown(cells[0]['price'])} was read as {readings[mark][0]['price']:g}, to fit the present prices."
        )
    return readings[mark]


def _settle_volatilities(
    rows: list[PastedRow], figures: list[dict[str, float]], headed: bool, notes: list[str]
) -> None:
    given = [(row, values) for row, values in zip(rows, figures, strict=True) if "volatility" in values]
    in_percent = bool(given) and all(values["volatility"] > 3 for _, values in given)
    for row, values in given:
        text = row.cells["volatility"]
        if in_percent or text.endswith("%"):
            values["volatility"] = round(values["volatility"] / 100, 10)
        if not headed and (not 0.05 <= values["volatility"] < 1 or text[0] in "+-"):
            raise ScenarioError(
                f"Line {row.line}: it is not clear what the third column, {shown(text)}, is. Paste only the contract "
                "and price, or put headings (Contract, Price, Volatility, Basis) above the columns."
            )
    if given and not headed:
        notes.append("The third column was read as volatility.")
    if in_percent and not given[0][0].cells["volatility"].endswith("%"):
        notes.append("Volatilities were read as percentages.")


def _identify(
    row: PastedRow, scenario: Scenario, owner: Input | Output, contracts: dict[int, Contract], placed: bool
) -> tuple[int, Data]:
    """The position of the contract that a row names, and for a new one what identifies it."""
    text, start = row.cells["contract"], scenario.horizon.start_date
    named = parse_contract(text)
    month = named.resolve(start) if named and start else None
    for position, contract in contracts.items():
        if contract.name.casefold() == text.casefold():
            return position, {}
    if named:
        _refuse_other_commodity(row, named, owner)
    for position, contract in contracts.items():
        if month and month == (contract.month or _month_named(contract, scenario)):
            return position, {}
    if month or (placed and text):
        return len(contracts), {"month": month} if month else {"name": text}
    remedy = "Give the plan a start date, so that months can be placed" if named else "Write it like Mar 2027 or ZSH27"
    raise ScenarioError(
        f"Line {row.line}: {shown(text)} is not one of the {owner.name} contracts. {remedy}, "
        'or add a column headed "Delivery period".'
    )


def _month_named(contract: Contract, scenario: Scenario) -> str | None:
    named, start = parse_contract(contract.name), scenario.horizon.start_date
    return named.resolve(start) if named and start else None


def _refuse_other_commodity(row: PastedRow, named: ContractName, owner: Input | Output) -> None:
    other = find_commodity(named.root)
    # A bare "Oil" or "Meal" could be any crop's.
    if other and owner.commodity not in (None, other.key) and named.root.casefold() not in owner.name.casefold():
        raise ScenarioError(
            f"Line {row.line}: {shown(row.cells['contract'])} is {other.name.lower()}, not {owner.name}. "
            "Paste it under that commodity."
        )


def _contract(row: PastedRow, scenario: Scenario, owner: Input | Output, data: Data) -> Contract:
    """A new contract without a volatility takes that of the nearest in time, and its basis too."""
    if "delivery_period" in data:
        data.pop("commit_date", None)
    try:
        contract = build_table(Contract, {"volatility": 0.0} | data, ())
    except ScenarioError as error:
        raise ScenarioError(f"Line {row.line}, {error.key.replace('_', ' ')}: {error.reason}") from None
    horizon, period = scenario.horizon, delivery_period(scenario.horizon, contract)
    like = min(owner.contracts, key=lambda other: abs(delivery_period(horizon, other) - period), default=None)
    borrowed = (
        {"volatility": like.volatility, "basis": like.basis} if like else {"volatility": scenario.input.volatility}
    )
    return contract.model_copy(update={key: value for key, value in borrowed.items() if key not in data})


def _in_reach(
    scenario: Scenario, owner: Input | Output, contracts: dict[int, Contract], pasted: set[int], notes: list[str]
) -> tuple[Contract, ...]:
    """The curve in order of delivery, without new contracts that have expired or lie far beyond the horizon."""
    horizon, known = scenario.horizon, len(owner.contracts)
    periods = {position: delivery_period(horizon, contract) for position, contract in contracts.items()}
    order = sorted(contracts, key=lambda position: (periods[position], contracts[position].month or ""))
    expired = [position for position in order if periods[position] < 2]
    beyond = [position for position in order if periods[position] >= horizon.periods]
    distant = [position for position in beyond[_MOST_BEYOND_HORIZON:] if position >= known]
    kept = [position for position in order if position not in expired + distant]
    if not pasted.intersection(kept):
        raise ScenarioError("None of these contracts falls within the plan. Check their years and the start date.")
    for positions, sentence in (
        (expired, "Left out, as past their commitment date: {}."),
        (distant, "Left out, as far beyond the horizon: {}."),
        (
            [p for p in kept if p >= known],
            "Added, with any volatility or basis not pasted copied from the nearest: {}.",
        ),
        ([p for p in kept if p not in pasted], "Not in the paste, so still at their old prices: {}."),
    ):
        if positions:
            notes.append(sentence.format(", ".join(contracts[position].name for position in positions)))
    return tuple(contracts[position] for position in kept)

"""A curve pasted from a spreadsheet, merged into a commodity's contracts."""

import statistics
from dataclasses import dataclass
from datetime import date

from ...base.errors import InputError, ScenarioError, shown
from ...quotes.commodities import COMMODITIES
from ...quotes.contracts import parse_contract
from ...quotes.history import DayQuote, PriceFile
from ..schema.model import Data, Scenario, build_table, plain
from ..schema.tables import Contract, Input, Output, delivery_period

_MOST_CHARACTERS = 100_000
# Further contracts add little but size; one beyond the horizon's own lets it roll on.
_MOST_BEYOND_HORIZON = 2


@dataclass(frozen=True)
class PastedCurve:
    """The whole curve after the paste, for `with_contracts`, and sentences on everything assumed or left out."""

    contracts: tuple[Contract, ...]
    notes: tuple[str, ...]


def parse_curve(text: str, scenario: Scenario, commodity: int) -> PastedCurve:
    """Pasted contracts update those of the same name or month, and the rest are added. None is removed."""
    from ...quotes.reading.day import read_day  # Slow to import, and most runs paste nothing.

    owner = scenario.commodities[commodity]
    if len(text) > _MOST_CHARACTERS:
        raise ScenarioError(f"That is over {_MOST_CHARACTERS:,} characters. Paste one curve, a contract a row.")
    if not text.strip():
        raise ScenarioError("There is nothing to read. Paste two columns, the contract and its price.")
    names, today = [contract.name for contract in owner.contracts], scenario.horizon.start_date or date.today()
    try:
        quotes, notes = read_day(PriceFile("Paste", text.encode(errors="replace")), today, names, _price_now(owner))
    except InputError as error:
        raise ScenarioError(str(error).removeprefix("Paste: ")) from None
    contracts, pasted = dict(enumerate(owner.contracts)), set()
    for row in quotes:
        position, identity = _identify(row, scenario, owner, contracts)
        contract = _contract(row, scenario, owner, plain(contracts.get(position, identity)) | row.figures)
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


def _identify(
    row: DayQuote, scenario: Scenario, owner: Input | Output, contracts: dict[int, Contract]
) -> tuple[int, Data]:
    """The position of the contract that a row names, and for a new one what identifies it."""
    text, month = row.label or row.month, row.month if scenario.horizon.start_date else None
    for position, contract in contracts.items():
        if contract.name.casefold() == text.casefold():
            return position, {}
    # A bare "Oil" or "Meal" could be any crop's.
    if (other := row.commodity) and owner.commodity not in (None, other) and not _is_called(owner, text):
        raise ScenarioError(
            f"Line {row.line}: {shown(text)} is {COMMODITIES[other].name.lower()}, not {owner.name}. "
            "Paste it under that commodity."
        )
    for position, contract in contracts.items():
        if month and month == (contract.month or _month_named(contract, scenario)):
            return position, {}
    if month or ("delivery_period" in row.figures and text):
        return len(contracts), {"month": month} if month else {"name": text}
    remedy = (
        "Give the plan a start date, so that months can be placed" if row.month else "Write it like Mar 2027 or ZSH27"
    )
    raise ScenarioError(
        f"Line {row.line}: {shown(text)} is not one of the {owner.name} contracts. {remedy}, "
        'or add a column headed "Delivery period".'
    )


def _month_named(contract: Contract, scenario: Scenario) -> str | None:
    named, start = parse_contract(contract.name), scenario.horizon.start_date
    return named.resolve(start) if named and start else None


def _is_called(owner: Input | Output, text: str) -> bool:
    return owner.name.casefold() in text.casefold()


def _contract(row: DayQuote, scenario: Scenario, owner: Input | Output, data: Data) -> Contract:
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

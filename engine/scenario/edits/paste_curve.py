"""One commodity's quotes, merged into its contracts."""

from dataclasses import replace

from ...base.errors import ScenarioError, shown
from ...quotes.contracts import parse_contract
from ...quotes.history import DayQuote, Remarks
from ..review.freshness import is_blank
from ..schema.model import Data, Scenario, build_table, plain
from ..schema.tables import Contract, Input, Output, confirmed, delivery_period
from .timeline import offered_contracts

# Further contracts add little but size; one beyond the horizon's own lets it roll on.
_MOST_BEYOND_HORIZON = 2
# Monday's plan is made on Friday's settlements, or on Thursday's after a holiday.
FRESH_DAYS = 4
_FURTHEST_YEARS = 11
_VOLATILITY_MOVE = 1.5


def merged_curve(scenario: Scenario, commodity: int, quotes: list[DayQuote], remarks: Remarks) -> tuple[Contract, ...]:
    """Quotes update the contracts of the same name or month, and the rest are added. None is removed."""
    owner, start = scenario.commodities[commodity], scenario.horizon.start_date
    contracts: dict[int, Contract] = dict(enumerate(owner.contracts))
    pasted: dict[int, DayQuote] = {}
    for row in sorted(quotes, key=lambda quote: quote.day):
        if (isinstance(owner, Input) or owner.bids) and "basis" in row.figures:
            remarks.warnings.append(
                f"The basis column is not used: that of {owner.name} goes by period, not by contract."
            )
            row = replace(row, figures={key: value for key, value in row.figures.items() if key != "basis"})
        position, identity = _identify(row, scenario, owner, contracts)
        earlier = pasted.get(position)
        if earlier and earlier.day == row.day and earlier.figures != row.figures:
            remedy = "Keep one." if earlier.series == row.series else "Choose the right column with --price-column."
            raise ScenarioError(f"{row.file}: Line {row.line} gives {contracts[position].name} a second time. {remedy}")
        contract = confirmed(_contract(row, scenario, owner, plain(contracts.get(position, identity)) | row.figures))
        if row.unsure is not None:
            contract = _with_unsure_volatility(contract, row, row.unsure, remarks)
        if start and (start - row.day).days > FRESH_DAYS:
            contract = contract.model_copy(update={"quoted": row.day})
        contracts[position], pasted[position] = contract, row
    for position in [] if is_blank(owner) else offered_contracts(scenario, commodity):
        # Left at last week's level, it would show a spread that the market does not.
        if position not in pasted and contracts[position - 1].price != contracts[position].price:
            before, own = contracts[position - 1], contracts[position]
            contracts[position], pasted[position] = own.model_copy(update={"price": before.price}), pasted[position - 1]
            remarks.notes.append(f"{owner.name}: {own.name} is not quoted yet, and takes the price of {before.name}.")
    return _in_reach(scenario, owner, contracts, set(pasted), remarks.notes)


def _with_unsure_volatility(contract: Contract, row: DayQuote, figure: float, remarks: Remarks) -> Contract:
    """A bare 25 beside a price could as well be a basis, so it must at least be near the present volatility."""
    if not contract.volatility / _VOLATILITY_MOVE <= figure <= contract.volatility * _VOLATILITY_MOVE:
        raise ScenarioError(
            f"{row.file}: Line {row.line}: it is not clear what the third column is. Head it Volatility or Basis, "
            "or say which with --volatility-column or --basis-column."
        )
    remarks.warnings.append(
        f"{row.file}: The third column is read as volatility. If it is the basis, say so with --basis-column."
    )
    return contract.model_copy(update={"volatility": figure})


def _identify(
    row: DayQuote, scenario: Scenario, owner: Input | Output, contracts: dict[int, Contract]
) -> tuple[int, Data]:
    """The position of the contract that a row names, and for a new one what identifies it."""
    text, start = row.label or row.month, scenario.horizon.start_date
    month = row.month if start else None
    for position, contract in contracts.items():
        if contract.name.casefold() == text.casefold() and not (month and contract.month and month != contract.month):
            return position, {}
    for position, contract in contracts.items():
        if month and month == (contract.month or _month_named(contract, scenario)):
            return position, {}
    if start and month and int(month[:4]) > start.year + _FURTHEST_YEARS:
        raise ScenarioError(f"{row.file}: Line {row.line}: {shown(text)} is read as {month}. Write it like Mar 2027.")
    if month or ("delivery_period" in row.figures and text):
        return len(contracts), {"month": month} if month else {"name": text}
    if not text:
        raise ScenarioError(f"{row.file}: The prices name no contract. Say which with --contract-column or --contract.")
    remedy = (
        "Give the plan a start date, so that months can be placed" if row.month else "Write it like Mar 2027 or ZSH27"
    )
    raise ScenarioError(
        f"{row.file}: Line {row.line}: {shown(text)} is not one of the {owner.name} contracts. {remedy}, "
        'or add a column headed "Delivery period".'
    )


def _month_named(contract: Contract, scenario: Scenario) -> str | None:
    named, start = parse_contract(contract.name), scenario.horizon.start_date
    return named.resolve(start) if named and start else None


def _contract(row: DayQuote, scenario: Scenario, owner: Input | Output, data: Data) -> Contract:
    """A new contract without a volatility takes that of the nearest in time, and its basis too."""
    if "delivery_period" in data:
        data.pop("commit_date", None)
    try:
        contract = build_table(Contract, {"volatility": 0.0} | data, ()).traded_as(owner.commodity)
    except ScenarioError as error:
        raise ScenarioError(f"{row.file}: Line {row.line}, {error.key.replace('_', ' ')}: {error.reason}") from None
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
        raise ScenarioError(
            f"None of these {owner.name} contracts falls within the plan. Check their years and the start date."
        )
    for positions, sentence in (
        (expired, "Left out, as past their commitment date: {}."),
        (distant, "Left out, as far beyond the horizon: {}."),
        (
            [p for p in kept if p >= known and not is_blank(owner)],
            "Added, with any volatility or basis not pasted copied from the nearest: {}.",
        ),
        ([p for p in kept if not (p in pasted or is_blank(owner))], "Not quoted, so still at their old prices: {}."),
    ):
        if positions:
            notes.append(f"{owner.name}: " + sentence.format(", ".join(contracts[p].name for p in positions)))
    return tuple(contracts[position] for position in kept)

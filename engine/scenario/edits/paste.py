"""A day's quotes, pasted or in files, put into a scenario's curves."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from ...base.errors import InputError, ScenarioError, shown
from ...quotes.calendar import date_label, month_label
from ...quotes.commodities import COMMODITIES, find_commodity
from ...quotes.history import DayQuote, PriceFile, ReadOptions, Remarks
from ..review.assumptions import ASSUMED_KEY
from ..review.freshness import is_blank
from ..review.plausibility import scenario_warnings
from ..schema.model import Scenario
from ..schema.tables import Contract, Input, Output
from .paste_bids import is_bid_sheet, parse_bids
from .paste_curve import FRESH_DAYS, merged_curve
from .paste_sheets import BidSheet, parted
from .paste_units import ExchangeRates, in_own_unit, price_levels, with_exchange_marked
from .structure import with_contracts
from .timeline import book_notes, periods_passed, with_start_date

PASTE = "Paste"
_MOST_CHARACTERS = 100_000


@dataclass(frozen=True)
class QuoteChange:
    """A contract before and after. One that was added has no `before`."""

    commodity: int
    before: Contract | None
    after: Contract


@dataclass(frozen=True)
class QuoteUpdate:
    """The scenario with the quotes in it.

    `commodities` are those that were quoted. `notes` say what was assumed or left out, and `warnings` what may be
    wrong. `tickers` are unknown ones that the choice of commodity explains, to remember if the update is used.
    """

    scenario: Scenario
    commodities: tuple[int, ...]
    changes: tuple[QuoteChange, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    tickers: dict[str, str]


@dataclass(frozen=True)
class PastedCurve:
    """The whole curve after the paste, for `with_contracts`, and sentences on everything assumed or left out."""

    contracts: tuple[Contract, ...]
    notes: tuple[str, ...]


def update_quotes(
    scenario: Scenario,
    quotes: str | Sequence[PriceFile],
    commodity: int | str | None = None,
    day: date | None = None,
    rates: Mapping[str, float] | None = None,
) -> QuoteUpdate:
    """Put pasted text, or files, into the curves of the commodities that they price.

    `commodity`, by position or name, takes the quotes that do not say what they are of. A later `day` first moves the
    plan on to it. Basis bids go to the commodity that they name. `rates` say what one of each other currency is worth
    in the plan's: quotes in one that has none raise `RateNeededError`.
    """
    from ...quotes.reading.day import read_day  # Slow to import, and most runs paste nothing.

    files = [pasted_file(quotes)] if isinstance(quotes, str) else quotes
    chosen = _position(scenario, commodity) if isinstance(commodity, str) else commodity
    standing, remarks = scenario_warnings(scenario), Remarks()
    moved = updated = _moved_to(scenario, day, remarks)
    owners = moved.commodities if chosen is None else [moved.commodities[chosen]]
    names = [contract.name for contract in owners[0].contracts] if len(owners) == 1 else []
    today = day or moved.horizon.start_date or date.today()
    (curves, sheets), exchange = parted(files, moved), ExchangeRates(rates or {})
    shares = {}
    if curves:
        read = read_day(curves, today, names, price_levels(moved, owners), remarks)
        shares = with_exchange_marked(moved, _shared_out(moved, _futures_among(read, remarks), chosen, remarks))
        _check_day(moved, max(quote.day for own in shares.values() for quote in own), remarks)
    tickers: dict[str, str] = {}
    for position, own in sorted(shares.items()):
        owner, converted = moved.commodities[position], []
        if isinstance(owner, Output) and not owner.contracts:
            raise ScenarioError(
                f"{owner.name} has a flat price and no curve. Take its quotes out, and edit that price."
            )
        for kind in dict.fromkeys((quote.series, quote.about, quote.exchange) for quote in own):
            series = [quote for quote in own if (quote.series, quote.about, quote.exchange) == kind]
            converted += in_own_unit(moved, owner, series, exchange, remarks)
        updated = with_contracts(updated, position, merged_curve(moved, position, converted, remarks), dated=True)
        if owner.commodity:
            tickers |= {quote.about.ticker: owner.commodity for quote in own if _has_unknown_ticker(quote)}
    for sheet in sheets:
        updated = _with_bid_sheet(updated, chosen, sheet, remarks)
    remarks.warnings += [
        f"The exchange rate for {code} is not used: no quotes are known to be in it. Set their unit (--unit)."
        for code in exchange.given
        if code not in exchange.asked
    ]
    if not is_blank(scenario.input):
        remarks.warnings += [
            warning.message
            for warning in scenario_warnings(updated)
            if warning not in standing and warning.key != ASSUMED_KEY
        ]
    notes, warnings = (
        tuple(dict.fromkeys(text.removeprefix(f"{PASTE}: ") for text in texts))
        for texts in (remarks.notes, remarks.warnings)
    )
    return QuoteUpdate(updated, tuple(sorted(shares)), _changes(moved, updated), notes, warnings, tickers)


def parse_curve(text: str, scenario: Scenario, commodity: int) -> PastedCurve:
    """Pasted contracts update those of the same name or month, and the rest are added. None is removed."""
    if is_bid_sheet(text):
        raise ScenarioError("These are basis bids, not futures prices. Paste them under Basis.")
    try:
        update = update_quotes(scenario, text, commodity)
    except InputError as error:
        raise ScenarioError(str(error).removeprefix(f"{PASTE}: ")) from None
    return PastedCurve(update.scenario.commodities[commodity].contracts, update.notes + update.warnings)


def pasted_file(text: str, options: ReadOptions | None = None) -> PriceFile:
    """Pasted text as a file to read."""
    if len(text) > _MOST_CHARACTERS:
        raise ScenarioError(f"That is over {_MOST_CHARACTERS:,} characters. Paste one day's quotes, a contract a row.")
    if not text.strip():
        raise ScenarioError("There is nothing to read. Paste two columns, the contract and its price.")
    return PriceFile(PASTE, text.encode(errors="replace"), options or ReadOptions())


def _with_bid_sheet(scenario: Scenario, chosen: int | None, sheet: BidSheet, remarks: Remarks) -> Scenario:
    name, owners = sheet.place, (sheet.commodity, chosen, sheet.by_name)
    if (commodity := next((owner for owner in owners if owner is not None), None)) is None:
        raise ScenarioError(
            f"{name}: These are basis bids. Say whose, on the line above them or with --commodity: {_names(scenario)}."
        )
    try:
        pasted = parse_bids(sheet.text, scenario, commodity)
    except ScenarioError as error:
        raise ScenarioError(error.reason, source=name) from None
    owner = pasted.scenario.commodities[commodity]
    bids = (f"{month_label(bid.month)} {bid.basis:+g} on {bid.contract or 'the nearest'}" for bid in owner.bids)
    remarks.notes += [
        f"Read as basis bids. Those for {owner.name} are now: {'; '.join(bids)}.",
        *(f"{owner.name}: {note}" for note in pasted.notes),
    ]
    return pasted.scenario


def _position(scenario: Scenario, name: str) -> int:
    known, owners = find_commodity(name), list(enumerate(scenario.commodities))
    found = [position for position, owner in owners if owner.name.casefold() == name.strip().casefold()]
    found = found or [position for position, owner in owners if known and owner.commodity == known.key]
    if len(found) != 1:
        raise InputError(f"--commodity: the scenario has no {shown(name)}. Choose from {_names(scenario)}.")
    return found[0]


def _moved_to(scenario: Scenario, day: date | None, remarks: Remarks) -> Scenario:
    start = scenario.horizon.start_date
    if day and not start:
        raise InputError("--date: the plan has no dates. Give it a `horizon.start_date`, or leave --date out.")
    if not (day and start and day > start):
        return scenario
    moved = with_start_date(scenario, day)
    remarks.notes.append(f"The plan moves from {date_label(start)} to {date_label(day)}. Its stocks are as they were.")
    remarks.notes += book_notes(scenario, moved, periods_passed(scenario.horizon, day))
    for old, new in zip(scenario.commodities, moved.commodities, strict=True):
        names = [[contract.name for contract in owner.contracts] for owner in (old, new)]
        if gone := [name for name in names[0] if name not in names[1]]:
            remarks.notes.append(f"{old.name}: Dropped, as past their commitment date: {', '.join(gone)}.")
        if listed := [name for name in names[1] if name not in names[0]]:
            remarks.notes.append(
                f"{old.name}: Newly listed, to keep the horizon: {', '.join(listed)}. Until it is quoted, each takes "
                "the price of the month before."
            )
    return moved


def _check_day(scenario: Scenario, quoted: date, remarks: Remarks) -> None:
    start = scenario.horizon.start_date
    if start and not 0 <= (start - quoted).days <= FRESH_DAYS:
        remedy = f"Move it on with --date {quoted}." if quoted > start else "Check that they are the latest."
        remarks.warnings.append(
            f"The quotes are of {date_label(quoted)}, but the plan starts on {date_label(start)}. {remedy}"
        )


def _futures_among(quotes: list[DayQuote], remarks: Remarks) -> list[DayQuote]:
    """A cash price has the basis in it, which the plan would add a second time."""
    futures = [quote for quote in quotes if not (quote.about.cash or quote.about.derived)]
    others = ", ".join(
        dict.fromkeys(shown(quote.series) for quote in quotes if quote.about.cash or quote.about.derived)
    )
    if not futures:
        raise ScenarioError(
            f"{quotes[0].file}: {others} is a cash price, a basis or a spread. A curve holds futures prices, and "
            "the plan adds its basis to them. Give the futures."
        )
    if others:
        remarks.notes.append(f"Left out, as cash prices, bases or spreads: {others}.")
    return futures


def _shared_out(
    scenario: Scenario, quotes: list[DayQuote], chosen: int | None, remarks: Remarks
) -> dict[int, list[DayQuote]]:
    """The quotes of each commodity, by its position."""
    shares: dict[int, list[DayQuote]] = {}
    rest = []
    for quote in quotes:
        owners = [position for position, owner in enumerate(scenario.commodities) if _prices(quote, owner, scenario)]
        if chosen in owners or len(owners) == 1:
            shares.setdefault(chosen if chosen is not None and chosen in owners else owners[0], []).append(quote)
        else:
            rest.append(quote)
    if chosen is not None:
        owner = scenario.commodities[chosen]
        own_names = {contract.name.casefold() for contract in owner.contracts}
        if chosen in shares:
            bare = [quote for quote in rest if not quote.about.commodity]
            taken = [
                quote for quote in bare if not quote.named or (quote.label.casefold() in own_names and not quote.month)
            ]
        elif len({quote.series for quote in quotes}) == 1 and _has_unknown_ticker(quotes[0]):
            shares, taken = {}, quotes  # The user's word now outweighs what they said of this ticker before.
        else:
            taken = [quote for quote in rest if not (quote.about.commodity and owner.commodity)]
        if not shares.setdefault(chosen, []) and not taken:
            other = quotes[0]
            what = COMMODITIES[other.about.commodity].name.lower() if other.about.commodity else other.series
            raise ScenarioError(
                f"{other.file}: Line {other.line}: {shown(other.label or other.series)} is {what}, not {owner.name}. "
                "Paste it under that commodity."
            )
        shares[chosen] += taken
        rest = [quote for quote in rest if quote not in taken]
    left = ", ".join(list(dict.fromkeys(shown(quote.series) for quote in rest))[:8])
    if not shares:
        first = rest[0]
        cause = "The quotes do not say which commodity they are of"
        if first.about.commodity or first.about.ticker:
            cause = f"The plant has no {left}" if first.about.commodity else f"The ticker {left} is not known"
        raise ScenarioError(f"{first.file}: {cause}. Say which of {_names(scenario)} is meant with --commodity.")
    if rest:
        said = remarks.notes if all(quote.about.commodity for quote in rest) else remarks.warnings
        said.append(f"Left out, as not known to be one of the plant's commodities: {left}.")
    return shares


def _prices(quote: DayQuote, owner: Input | Output, scenario: Scenario) -> bool:
    key = quote.about.commodity
    if quote.series.casefold() == owner.name.casefold() or (key and key == owner.commodity):
        return True
    # A bare "Oil" or "Meal" is read as the soybean's, but could be any crop's.
    loose = (
        key in ("soybean_oil", "soybean_meal")
        and not quote.about.ticker
        and not re.search("soy|bean", quote.label.casefold())
    )
    taken = any(other.commodity == key for other in scenario.commodities)
    return loose and not taken and (owner.commodity or owner.name).casefold().endswith((key or "").split("_")[1])


def _has_unknown_ticker(quote: DayQuote) -> bool:
    return bool(quote.about.ticker) and find_commodity(quote.about.ticker) is None


def _changes(before: Scenario, after: Scenario) -> tuple[QuoteChange, ...]:
    changes = []
    for position, (old, new) in enumerate(zip(before.commodities, after.commodities, strict=True)):
        known = {contract.name: contract for contract in old.contracts}
        changes += [QuoteChange(position, known.get(c.name), c) for c in new.contracts if c != known.get(c.name)]
    return tuple(changes)


def _names(scenario: Scenario) -> str:
    return ", ".join(owner.name for owner in scenario.commodities)

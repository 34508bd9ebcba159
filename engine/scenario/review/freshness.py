"""Whether the prices are today's, and the contracts those that trade today."""

from collections.abc import Iterator
from datetime import date

from ...quotes import calendar
from ..schema.declarations import KeyPath, dotted
from ..schema.display import units_of
from ..schema.tables import Bid, Contract, Input, Output, ScenarioTables, commit_deadline, commodity_key, commodity_path

# Longer than the widest step between two listed months, which is canola's from July to November.
_LONGEST_WAIT_DAYS = 135
# The date of a stand-in price, which only a blank plant has.
NEVER_QUOTED = date(calendar.FIRST_YEAR, 1, 1)


def is_blank(commodity: Input | Output) -> bool:
    """Whether it has stand-in prices, which say nothing of where the market is."""
    return any(contract.quoted == NEVER_QUOTED for contract in commodity.contracts)


def quoted_prices(scenario: ScenarioTables, index: int) -> list[tuple[KeyPath, Contract | Input]]:
    """The path and the table of each of a commodity's market prices: its contracts, or else the spot."""
    path, contracts = commodity_path(index), scenario.commodities[index].contracts
    if index == 0 and not contracts:
        return [(path, scenario.input)]
    return [((*path, "contracts", position), contract) for position, contract in enumerate(contracts)]


def quoted_bids(scenario: ScenarioTables, index: int) -> list[tuple[KeyPath, Bid]]:
    return [((*commodity_path(index), "bids", i), bid) for i, bid in enumerate(scenario.commodities[index].bids)]


def stale_bids(scenario: ScenarioTables) -> Iterator[tuple[str, str]]:
    """As `stale_prices`."""
    start, names, stale = scenario.horizon.start_date, [], []
    for index, commodity in enumerate(scenario.commodities):
        old = [
            (path, bid.quoted, bid)
            for path, bid in quoted_bids(scenario, index)
            if start and bid.quoted and bid.quoted < start
        ]
        if old:
            stale += old
            months = ", ".join(calendar.month_label(bid.month) for *_, bid in old)
            names.append(commodity.name + f" ({months})" * (len(old) < len(commodity.bids)))
    if stale:
        days = {day for _, day, _ in stale}
        when = calendar.date_label(max(days)) + " or before" * (len(days) > 1)
        yield dotted((*stale[0][0], "quoted")), f"Enter new basis bids for {', '.join(names)}. They are from {when}."


def stale_prices(scenario: ScenarioTables) -> Iterator[tuple[str, str]]:
    """The key and the message of one warning for all the prices that were quoted before the plan starts."""
    start, names = scenario.horizon.start_date, []
    stale: list[tuple[KeyPath, Contract | Input]] = []
    for index, commodity in enumerate(scenario.commodities):
        prices = quoted_prices(scenario, index)
        if old := [(path, price) for path, price in prices if _is_stale(price, start)]:
            stale += old
            months = f" ({', '.join(price.name for _, price in old)})" if len(old) < len(prices) else ""
            names.append(commodity.name + months)
    if not stale:
        return
    days = [price.quoted for _, price in stale if price.quoted]
    if start and len(days) == len(stale):
        when = f"on {calendar.date_label(max(days))}{' or before' * (len(set(days)) > 1)}"
        when += f", and the plan starts on {calendar.date_label(start)}"
    else:
        ages = {1 - (price.quoted_period or 0) for _, price in stale}
        when = f"{min(ages)} {units_of(scenario).period_word}{'s' * (min(ages) > 1)} ago{' or more' * (len(ages) > 1)}"
    yield dotted((*stale[0][0], "quoted")), f"Enter new prices for {', '.join(names)}. They were quoted {when}."


def _is_stale(price: Contract | Input, start: date | None) -> bool:
    if price.quoted:
        return start is not None and price.quoted < start
    return price.quoted_period is not None and price.quoted_period < 1


def expired_contracts(scenario: ScenarioTables) -> Iterator[tuple[str, str]]:
    start = scenario.horizon.start_date
    for index, commodity in enumerate(scenario.commodities):
        key = commodity_key(index)
        if gone := commodity.expired:
            day = commit_deadline(gone[-1])
            since = f": the last day to commit was {calendar.date_label(day)}" if day else ""
            names, verb = ", ".join(contract.name for contract in gone), "has" if len(gone) == 1 else "have"
            yield (
                f"{key}.expired",
                f"{commodity.name} {names} {verb} expired{since}. The plan trades later months only.",
            )
        for position, contract in enumerate(commodity.contracts):
            # Only an exchange's contract expires, and only the planner's own date can keep one in the plan.
            if start and contract.month and commodity.commodity and commodity.lot:
                day = calendar.last_trading_day(contract.month, commodity.commodity)
                if day < start:
                    yield (
                        f"{key}.contracts[{position}].month",
                        f"{commodity.name} {contract.name} expired on {calendar.date_label(day)}, but your own date "
                        "for it keeps it in the plan. Remove it, unless it stands for a buyer's bid.",
                    )


def distant_contracts(scenario: ScenarioTables) -> Iterator[tuple[str, str]]:
    """A start date in the wrong year, or a curve that gives a cash price without its nearest months."""
    start, curves = scenario.horizon.start_date, [each for each in scenario.commodities if each.contracts]
    waits = {
        index: (deadline - start).days
        for index, commodity in enumerate(scenario.commodities)
        if start and commodity.contracts and (deadline := commit_deadline(commodity.contracts[0]))
    }
    far = [index for index, days in waits.items() if days > _LONGEST_WAIT_DAYS]
    if len(far) < len(curves):
        far = [index for index in far if index == 0 or scenario.outputs[index - 1].sale == "prompt"]
    if start and far:
        index = min(far, key=waits.__getitem__)
        commodity = scenario.commodities[index]
        yield (
            "horizon.start_date" if len(far) == len(curves) else f"{commodity_key(index)}.contracts",
            f"The plan starts on {calendar.date_label(start)}, {waits[index] // 7} weeks before the last day of the "
            f"first {commodity.name} contract, {commodity.contracts[0].name}. Check the start date, or add the nearer "
            "months.",
        )

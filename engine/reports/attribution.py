"""What changed since the last plan and why, as a table and sentences."""

import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterator

import pandas as pd

from ..base.formatting import money, number, quantity
from ..scenario import Scenario, differences, expected_basis, is_by_product, units_of
from ..scenario.schema.tables import nearest_contracts
from ..whatif.attribution import Attribution, Contribution
from ..whatif.compare import is_noise
from ..whatif.stages import Cause
from .table import Column, as_text, table_of

ORDER_MATTERS = "Each cause is added to those above it, so what two of them do only together is counted in the lower."
_MOST_NAMED = 3


def rounded_changes(found: Attribution) -> list[float]:
    """Each cause's, rounded so that they still add up: they are the steps between the rounded running totals."""
    totals = itertools.accumulate((each.change.mean for each in found.contributions), initial=found.last.mean)
    places = _decimals(found)
    return [round(round(b, places) - round(a, places), places) + 0.0 for a, b in itertools.pairwise(totals)]


def attribution_table(found: Attribution) -> pd.DataFrame:
    """The last plan's expected profit, each cause's change to it, and this plan's."""
    steps, places, changes = found.contributions, _decimals(found), rounded_changes(found)
    currency, first = units_of(steps[-1].after).currency.strip(), round(found.last.mean, places)
    errors = [found.last.stderr, *(each.change.stderr for each in steps), found.now.stderr]
    about = "How far the figure may be off because prices are simulated. It is not a measure of risk."
    return table_of(
        Column("Cause", ["Last plan", *(each.cause.value for each in steps), "This plan"]),
        Column("Expected profit", [first, *changes, round(first + sum(changes), places)], currency, places),
        Column("Standard error", [round(error, places) for error in errors], currency, places, about),
        Column(
            "What changed", [_span(steps[0].before), *(_what(found, each) for each in steps), _span(steps[-1].after)]
        ),
    )


def attribution_text(found: Attribution) -> pd.DataFrame:
    """`attribution_table` to read, with a sign on each change."""
    table = attribution_table(found)
    text, changes = as_text(table), table.iloc[1:-1, 1]
    text.iloc[1:-1, 1] = [number(change, _decimals(found), signed=True) for change in changes]
    return text


def attribution_sentence(found: Attribution) -> str:
    """The move, how sure it is, and its largest cause."""
    units, changes = units_of(found.contributions[-1].after), rounded_changes(found)
    last, currency = units_of(found.contributions[0].before), units.currency.strip()
    since = f"the plan of {last.period_labels[0]}" if last.dates else "the last plan"
    if not any(changes):
        return f"Expected profit has not changed since {since}."
    change, largest = sum(changes), max(range(len(changes)), key=lambda at: abs(changes[at]))
    noise = " That is within the simulation's noise." * (found.change.stderr > 0 and is_noise(found.change))
    return (
        f"Since {since}, expected profit has {'risen' if change > 0 else 'fallen'} by {units.money_text(abs(change))}, "
        f"with a standard error of {units.money_text(found.change.stderr)}.{noise} The largest cause is "
        f"{found.contributions[largest].cause.lower()}, at {money(changes[largest], currency, signed=True)}."
    )


def left_out_sentence(found: Attribution) -> str:
    """A hedged plant's margin may fall while its futures gain as much, so both are said."""
    currency = units_of(found.contributions[-1].after).currency.strip()
    gains = (
        (found.futures_gain, "the futures in the last plan's book that are still trading"),
        (found.stock_gain, "the stock that the last plan left"),
    )
    text = "Expected profit is what is still to be earned, so it leaves out what was earned meanwhile."
    if parts := [f"{money(gain, currency, signed=True)} on {what}" for gain, what in gains if round(gain, 2)]:
        text += f" It also leaves out what the new prices have already made or lost: {', and '.join(parts)}."
    if any(list(_stock(each.before, each.after)) for each in found.contributions if each.cause is Cause.STOCK):
        text += " Stock counts only for what it earns beyond its market value."
    return text


def _decimals(found: Attribution) -> int:
    return 0 if max(abs(found.last.mean), abs(found.now.mean)) >= 10_000 else 2


def _span(scenario: Scenario) -> str:
    units = units_of(scenario)
    start = f" from {units.period_labels[0]}" if units.dates else ""
    return f"{scenario.horizon.periods} {units.period_word}s{start}, net of opening stock"


def _what(found: Attribution, step: Contribution) -> str:
    if later := next((each for each in found.contributions if step.cause in each.includes), None):
        return f"Counted under {later.cause.lower()}, as the plan does not hold together without that"
    if step.cause is Cause.TIME:
        word = units_of(step.after).period_word
        if not found.periods:
            return f"A later day of the same {word}"
        span = f"A {word}" if found.periods == 1 else f"{found.periods} {word}s"
        return f"{span} gone as planned, and as much added at the end"
    describe = {Cause.FUTURES: _futures, Cause.BASIS: _basis, Cause.STOCK: _stock, Cause.DEALS: _deals}
    parts = list(describe.get(step.cause, _inputs)(step.before, step.after))
    if not parts and step.change.mean:
        parts = list(_inputs(step.before, step.after))
    parts += [f"with {cause.lower()}" for cause in step.includes]
    return "; ".join(parts) or "Nothing"


def _on_average(scenario: Scenario, moves: dict[int, float]) -> Iterator[str]:
    units = units_of(scenario).commodities
    texts = [
        f"{units[at].name} {quantity(move, units[at].price, max(2, -math.floor(math.log10(abs(move)))), signed=True)}"
        for at, move in moves.items()
        if abs(move) >= 1e-4
    ]
    if texts:
        yield f"On average, {', '.join(texts)}"


def _futures(before: Scenario, after: Scenario) -> Iterator[str]:
    def level(scenario: Scenario, at: int) -> float:
        owner = scenario.commodities[at]
        if not owner.contracts:
            return owner.price or statistics.fmean(scenario.input.expected_prices or [0])
        return statistics.fmean(contract.price for contract in nearest_contracts(owner, scenario.horizon))

    yield from _on_average(after, {at: level(after, at) - level(before, at) for at in after.correlated})


def _basis(before: Scenario, after: Scenario) -> Iterator[str]:
    def level(scenario: Scenario, at: int) -> float:
        owner = scenario.commodities[at]
        if is_by_product(owner):
            return owner.price or 0.0
        own = [contract.basis for contract in nearest_contracts(owner, scenario.horizon)] if at else [0.0]
        return statistics.fmean(expected_basis(scenario, at)) + statistics.fmean(own)

    yield from _on_average(after, {at: level(after, at) - level(before, at) for at in range(len(after.commodities))})


def _stock(before: Scenario, after: Scenario) -> Iterator[str]:
    for units, was, now in zip(units_of(after).commodities, before.commodities, after.commodities, strict=True):
        if more := now.inventory - was.inventory:
            yield f"{units.name} {units.quantity_text(abs(more))} {'over' if more > 0 else 'under'} the plan"


def _deals(before: Scenario, after: Scenario) -> Iterator[str]:
    for noun, was, now in (
        ("purchase", before.book.purchases, after.book.purchases),
        ("sale", before.book.sales, after.book.sales),
    ):
        new, gone = ((Counter(one) - Counter(other)).total() for one, other in ((now, was), (was, now)))
        for count, verb in ((new, "new or changed"), (gone - new, "removed")):
            if count > 0:
                yield f"{number(count)} {noun}{'s' * (count > 1)} {verb}"
    if Counter(before.book.futures) != Counter(after.book.futures):
        yield "Futures, which change risk and not expected profit"


def _inputs(before: Scenario, after: Scenario) -> Iterator[str]:
    labels = list(dict.fromkeys(row.label for row in differences(before, after)))
    yield from labels[:_MOST_NAMED]
    if more := labels[_MOST_NAMED:]:
        yield f"and {len(more):,} more"

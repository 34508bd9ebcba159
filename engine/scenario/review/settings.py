"""Every value of a scenario with its label and unit: the keys to sweep, and the differences between two scenarios."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any

from ...quotes.calendar import date_label
from ..schema.correlation import correlation_matrix, price_labels
from ..schema.declarations import FRACTION_A_YEAR, Slot, per_period, slots
from ..schema.display import Units, plain_number, units_of
from ..schema.model import Scenario
from ..schema.tables import commodity_key
from ..schema.values import Allowed

_MOST_ROWS = 6


@dataclass(frozen=True)
class Setting:
    """`value` is as the file holds it: a tuple for a schedule, None where unset, which then means `unset`."""

    key: str
    label: str
    unit: str
    value: Any
    unset: str = ""


@dataclass(frozen=True)
class Difference:
    """`before` and `after` are ready to show, with their units."""

    key: str
    label: str
    before: str
    after: str


def numeric_keys(scenario: Scenario) -> tuple[Setting, ...]:
    """The settings that `edit` can set to one number, the plant's first. That number replaces a whole schedule."""
    numbers = (_setting(scenario, slot) for slot in _in_plan(scenario) if _is_swept(slot))
    return (*numbers, *_correlations(scenario, scenario.correlation.matrix is not None))


def _in_plan(scenario: Scenario) -> list[Slot]:
    """The keys that bear on the plan: the plant's first, led by its processing capacity."""
    idle = {f"input.contracts[{index}].basis" for index in range(len(scenario.input.contracts))}
    if scenario.horizon.annual_interest_rate is not None:
        idle.add("horizon.discount_factor")
    found = [slot for slot in slots(scenario) if slot.declared.compared and slot.key not in idle]
    return sorted(found, key=lambda slot: (slot.path[0] != "plant", slot.key != "plant.processing_capacity"))


def _is_swept(slot: Slot) -> bool:
    key = slot.declared
    takes_one_number = isinstance(key.allowed, Allowed) and not (key.schedule and key.schedule.listed)
    # These would be refused, for want of a half-life or of a prompt sale.
    if slot.path[-1] == "basis_deviation" and not getattr(slot.table, "basis_half_life", None):
        return False
    if slot.path[-1] in ("storage_capacity", "buy_in_premium") and getattr(slot.table, "sale", "") == "forward":
        return False
    return key.swept and takes_one_number and (slot.in_force is not None or bool(key.unset))


def _setting(scenario: Scenario, slot: Slot) -> Setting:
    value, unit = slot.in_force, units_of(scenario).of(slot)
    if isinstance(value, tuple) and not slot.declared.schedule:
        value = f"{', '.join(map(plain_number, value))} {unit}".rstrip()
    if value == math.inf:
        return Setting(slot.key, slot.label, unit, None, "no limit")
    return Setting(slot.key, slot.label, unit, value, slot.declared.unset)


def _correlations(scenario: Scenario, in_full: bool) -> Iterator[Setting]:
    given = scenario.correlation
    key, labels = "commodities", tuple(scenario.commodities[index].name for index in scenario.correlated)
    if in_full:
        key, labels = "matrix", price_labels(scenario)
    else:
        yield Setting("correlation.maturity_decay", "Correlation decay", "a year apart", given.maturity_decay or 0.0)
    matrix = given.commodities if given.commodities and not in_full else correlation_matrix(scenario).tolist()
    for row, column in itertools.combinations(range(len(labels)), 2):
        label = f"Correlation of {labels[row]} with {labels[column]}"
        yield Setting(f"correlation.{key}[{row}][{column}]", label, "", matrix[row][column])
    risky = [(index, each.name) for index, each in enumerate(scenario.commodities) if each.basis_deviation]
    for (row, first), (column, second) in itertools.combinations(risky, 2):
        label = f"Correlation of {first} basis with {second} basis"
        yield Setting(
            f"correlation.basis[{row}][{column}]", label, "", given.basis[row][column] if given.basis else 0.0
        )


def _compared(scenario: Scenario) -> list[Setting]:
    """With one row for when each contract is committed, whichever keys say so."""
    found, units = [_setting(scenario, slot) for slot in _in_plan(scenario)], units_of(scenario)
    for index, own in enumerate(units.commodities):
        for position, timing in enumerate(own.contracts[: len(scenario.commodities[index].contracts)]):
            key, label = f"{commodity_key(index)}.contracts[{position}]", f"{own.name} {timing.name} commitment by"
            found.append(
                Setting(key, label, "", timing.deadline or f"{units.period_word} {timing.delivery_period - 1}")
            )
    return found


def differences(before: Scenario, after: Scenario) -> tuple[Difference, ...]:
    """What changed, in the planner's words. Outputs and contracts are matched by name."""
    rows = []
    for old, new in _paired(_compared(before), _compared(after)):
        if old and new and any(isinstance(s.value, tuple) for s in (old, new)) and None not in (old.value, new.value):
            rows += _schedule_rows(old, new, units_of(after))
        elif (
            (setting := new or old)
            and value_text(old) != value_text(new)
            and not (_is_detail(setting) and not (old and new))
        ):
            rows.append(Difference(setting.key, setting.label, value_text(old), value_text(new)))
    return (*rows, *_correlation_rows(before, after), *_book_rows(before, after))


def _book_rows(before: Scenario, after: Scenario) -> Iterator[Difference]:
    """One for each list of the book that has changed."""
    for (name, old), new in zip(before.book.lists.items(), after.book.lists.values(), strict=True):
        if old != new and Counter(old) != Counter(new):
            was, now = (f"{len(rows):,} row{'s' * (len(rows) != 1)}" for rows in (old, new))
            if changed := (Counter(new) - Counter(old)).total():
                now += f", {changed:,} new or changed"
            yield Difference(f"book.{name}", f"Booked {name}", was, now)


def _is_detail(setting: Setting) -> bool:
    """Of a contract that was added or removed, the price alone says enough, and of a bid its basis."""
    if ".bids[" in setting.key:
        return not setting.key.endswith(".basis")
    return ".contracts[" in setting.key and not setting.key.endswith(".price")


def _paired(before: list[Setting], after: list[Setting]) -> Iterator[tuple[Setting | None, Setting | None]]:
    waiting: dict[str, list[Setting]] = {}
    for setting in before:
        waiting.setdefault(setting.label, []).append(setting)
    for setting in after:
        yield (waiting[setting.label].pop(0) if waiting.get(setting.label) else None), setting
    yield from ((setting, None) for left in waiting.values() for setting in left)


def value_text(setting: Setting | None) -> str:
    if setting is None or setting.value is None:
        return (setting and setting.unset) or "none"
    if isinstance(setting.value, date):
        return date_label(setting.value)
    return setting.value if isinstance(setting.value, str) else _span(per_period(setting.value, 1), setting.unit)


def _span(values: tuple[float, ...], unit: str) -> str:
    scale, suffix = (100, "% a year") if unit == FRACTION_A_YEAR else (1, f" {unit}".rstrip())
    low, high = (plain_number(end * scale, 2 if abs(end) >= 10_000 else 6) for end in (min(values), max(values)))
    return f"{low}{suffix}" if low == high else f"{low} to {high}{suffix}"


def _schedule_rows(old: Setting, new: Setting, units: Units) -> list[Difference]:
    """A row for each run of periods that changed alike, or one for them all if there are many."""
    length = min(len(setting.value) for setting in (old, new) if isinstance(setting.value, tuple))
    pairs = list(zip(per_period(old.value, length), per_period(new.value, length), strict=False))
    changed = [period for period, (a, b) in enumerate(pairs, start=1) if a != b or old.unit != new.unit]
    alike = itertools.groupby(enumerate(changed), key=lambda item: (item[1] - item[0], pairs[item[1] - 1]))
    runs = [[period for _, period in run] for _, run in alike]
    rows = []
    for run in runs if len(runs) <= _MOST_ROWS else [changed]:
        when = units.period_text(run[0])
        if len(run) > 1:
            when = f"{len(run)} {units.period_word}s from {when}"
        was, now = zip(*(pairs[period - 1] for period in run), strict=True)
        rows.append(Difference(new.key, f"{new.label}, {when}", _span(was, old.unit), _span(now, new.unit)))
    return rows


def _correlation_rows(before: Scenario, after: Scenario) -> list[Difference]:
    in_full = any(scenario.correlation.matrix is not None for scenario in (before, after))
    pairs = _paired(list(_correlations(before, in_full)), list(_correlations(after, in_full)))
    changed = [(old, new) for old, new in pairs if old and new and value_text(old) != value_text(new)]
    if len(changed) <= _MOST_ROWS or not in_full:
        return [Difference(new.key, new.label, value_text(old), value_text(new)) for old, new in changed]
    was, now = (f"{sum(pair[side].value for pair in changed) / len(changed):.3f} on average" for side in (0, 1))
    return [Difference("correlation.matrix", f"{len(changed):,} correlations", was, now)]

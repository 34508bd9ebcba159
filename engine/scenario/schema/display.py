"""What a display needs to put the solver's bare numbers back into the planner's units and dates."""

import functools
from dataclasses import dataclass
from datetime import date

from ...base.formatting import CURRENCY_SYMBOLS, money
from ...quotes import calendar, measures
from .conversion import money_factor
from .declarations import Slot
from .tables import Contract, Horizon, Input, Output, ScenarioTables, commit_deadline, delivery_period, is_by_product


@dataclass(frozen=True)
class ContractTiming:
    """The plan commits in `commit_period`, min(T, N) − 1. `deadline` is the exchange's or the planner's last day."""

    name: str
    delivery_period: int
    commit_period: int
    deadline: date | None


@dataclass(frozen=True)
class CommodityUnits:
    """Labels for one commodity. A `Problem` price or cost times `to_quoted` is in `price`."""

    name: str
    quantity: str  # "bu", "short tons" or "units"
    one: str  # "bu", "short ton" or "unit"
    price: str  # "¢/bu", "$/short ton" or "per unit"
    to_quoted: float
    lot_size: float | None
    yield_label: str  # "lb/bu"; empty for the input
    contracts: tuple[ContractTiming, ...]

    def quantity_text(self, quantity: float) -> str:
        """Such as "800,000 bu"."""
        figure = plain_number(quantity, 0 if abs(quantity) >= 1000 else 2)
        return f"{figure} {self.one if figure == '1' else self.quantity}"

    def price_text(self, money_per_unit: float) -> str:
        """A `Problem` price as it is quoted, such as "1,040.25 ¢/bu"."""
        quoted = money_per_unit * self.to_quoted
        decimals = 3 if self.price.endswith("/gal") and not self.price.startswith("¢") else 2
        return f"{round(quoted, decimals) + 0.0:,.{decimals}f} {self.price}"


@dataclass(frozen=True)
class Units:
    """`currency` is a symbol such as "$", or empty. `dates` and `period_labels` have one entry for each period."""

    currency: str
    input: CommodityUnits
    outputs: tuple[CommodityUnits, ...]
    period_word: str  # "week", "day", "month" or "period"
    dates: tuple[date, ...] | None
    period_labels: tuple[str, ...]  # "21 Dec 2026", or "Week 1"

    @property
    def commodities(self) -> tuple[CommodityUnits, ...]:
        return (self.input, *self.outputs)

    def of(self, slot: Slot) -> str:
        """The unit of a key's value, such as "bu a week"."""
        words = {"period": self.period_word, "currency": self.currency.strip(), **vars(self.commodities[slot.owner])}
        return slot.declared.dimension.unit.format(**words).strip()

    def period_text(self, period: int) -> str:
        """For use inside a sentence: "week 3 (4 Jan 2027)" or "week 3"."""
        day = f" ({self.period_labels[period - 1]})" if self.dates and period <= len(self.dates) else ""
        return f"{self.period_word} {period}{day}"

    def money_text(self, amount: float) -> str:
        """Such as "−$1,250,000"."""
        return money(amount, self.currency.strip())


def plain_number(value: float, decimals: int = 6) -> str:
    """With thousands separators and without trailing zeros."""
    text = f"{round(value, decimals) + 0.0:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


@functools.lru_cache(maxsize=32)
def units_of(scenario: ScenarioTables) -> Units:
    horizon, code = scenario.horizon, scenario.currency_code
    symbol = CURRENCY_SYMBOLS.get(code, f"{code} ") if code else ""
    word, periods = calendar.period_word(horizon.periods_per_year), range(1, horizon.periods + 1)
    start = horizon.start_date
    days = tuple(calendar.period_date(start, horizon.periods_per_year, n) for n in periods) if start else None
    return Units(
        currency=symbol,
        input=_commodity_units(scenario, scenario.input, symbol, ""),
        outputs=tuple(_commodity_units(scenario, o, symbol, _yield_label(scenario.input, o)) for o in scenario.outputs),
        period_word=word,
        dates=days,
        period_labels=tuple(map(calendar.date_label, days)) if days else tuple(f"{word.title()} {n}" for n in periods),
    )


def _commodity_units(
    scenario: ScenarioTables, commodity: Input | Output, symbol: str, yield_label: str
) -> CommodityUnits:
    quantity, one, price = "units", "unit", f"{symbol.strip()}/unit" if symbol else "per unit"
    if commodity.unit and commodity.price_unit:
        quoted = measures.price_unit(commodity.price_unit)
        quantity, one = measures.measure(commodity.unit).plural, commodity.unit
        cents = "p" if symbol == "£" else "¢"
        price = f"{cents if quoted.in_cents else symbol.strip()}/{quoted.per.key}"
    timings = tuple(_timing(scenario.horizon, contract) for contract in commodity.contracts)
    if is_by_product(commodity):  # the solver gives it one contract, which never moves
        timings = (ContractTiming("Flat price", scenario.horizon.periods + 1, scenario.horizon.periods - 1, None),)
    factor = 1 / money_factor(commodity)
    return CommodityUnits(commodity.name, quantity, one, price, factor, commodity.lot, yield_label, timings)


def _yield_label(source: Input, output: Output) -> str:
    if output.yield_unit and output.yield_unit.strip() == "%":
        return "% by weight"
    if output.yield_unit:
        made, used = measures.yield_unit(output.yield_unit)
        return f"{made.plural}/{used.key}"
    return f"{measures.measure(output.unit).plural}/{source.unit}" if output.unit else "per unit of input"


def _timing(horizon: Horizon, contract: Contract) -> ContractTiming:
    period = delivery_period(horizon, contract)
    return ContractTiming(contract.name, period, min(period, horizon.periods) - 1, commit_deadline(contract))

"""The board crush: what the outputs of one unit of input fetch on the futures board, less that unit's price."""

from dataclasses import dataclass

from ..edits.structure import expected_input_prices
from .conversion import money_factor, yield_factor
from .dates import delivery_period
from .model import Contract, Input, Output, Scenario


@dataclass(frozen=True)
class BoardCrush:
    """One delivery. Amounts are `Problem` money per unit of input, before basis and the processing cost."""

    name: str
    delivery_period: int
    input_contract: str
    output_value: float
    input_price: float

    @property
    def crush(self) -> float:
        return self.output_value - self.input_price


def board_crush(scenario: Scenario) -> tuple[BoardCrush, ...]:
    """A row for each delivery of an output, against every commodity's first contract at or after it.

    Against a spot input, the price is the one expected in the period of commitment.
    """
    horizon, source = scenario.horizon, scenario.input
    names = {delivery_period(horizon, c): c.name for output in scenario.outputs[::-1] for c in output.contracts[::-1]}
    curves = [commodity for commodity in scenario.commodities if commodity.contracts]
    reach = min(delivery_period(horizon, commodity.contracts[-1]) for commodity in curves)
    expected = expected_input_prices(scenario)

    def serving(commodity: Input | Output, period: int) -> Contract:
        return next(contract for contract in commodity.contracts if delivery_period(horizon, contract) >= period)

    rows = []
    for period in sorted(period for period in names if period <= reach):
        value = sum(
            output.yield_ * yield_factor(source, output) * serving(output, period).price * money_factor(output)
            for output in scenario.outputs
        )
        bought, price = "spot", expected[min(period, horizon.periods) - 2]
        if source.contracts:
            bought, price = serving(source, period).name, serving(source, period).price
        rows.append(BoardCrush(names[period], period, bought, value, price * money_factor(source)))
    return tuple(rows)

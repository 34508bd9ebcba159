"""What today's prices imply: the input's expected price in each period, and the board crush."""

from dataclasses import dataclass

import numpy as np

from .conversion import money_factor, yield_factor
from .model import Scenario
from .tables import Contract, Input, Output, delivery_period


def expected_input_prices(scenario: Scenario) -> tuple[float, ...]:
    """The input's expected price in each period, before basis, as quoted."""
    source, horizon = scenario.input, scenario.horizon
    if source.contracts:
        deliveries = [delivery_period(horizon, contract) for contract in source.contracts]
        nearest = np.minimum(np.searchsorted(deliveries, range(1, horizon.periods + 1), "right"), len(deliveries) - 1)
        return tuple(source.contracts[index].price for index in nearest)
    if source.expected_prices:
        return source.expected_prices
    assert source.price is not None
    season = np.array(source.seasonality or [1.0] * horizon.periods)
    level = np.log(source.long_run_price or source.price)
    memory = np.exp(-(source.mean_reversion or 0.0) * (np.arange(horizon.periods) / horizon.periods_per_year))
    mean = level + memory * (np.log(source.price / season[0]) - level)
    return tuple((season * np.exp(mean + spot_log_variance(scenario) / 2)).tolist())


def spot_log_variance(scenario: Scenario) -> np.ndarray:
    speed, years = (
        scenario.input.mean_reversion,
        np.arange(scenario.horizon.periods) / scenario.horizon.periods_per_year,
    )
    return (scenario.input.volatility or 0.0) ** 2 * (-np.expm1(-2 * speed * years) / (2 * speed) if speed else years)


@dataclass(frozen=True)
class BoardCrush:
    """One delivery's margin on the board: `Problem` money per unit of input, before basis and the processing cost."""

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

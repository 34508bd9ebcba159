"""What today's prices imply: the input's expected price in each period, and the board crush."""

from dataclasses import dataclass

import numpy as np

from ...quotes import calendar
from ...quotes.contracts import parse_contract
from .conversion import money_factor, yield_factor
from .model import Scenario
from .tables import Contract, Input, Output, delivery_period, nearest_contracts

# An input that does not say what it is may be one of them.
_NOVEMBER_CROPS = ("soybeans", "canola", "rapeseed", None)


def expected_input_prices(scenario: Scenario) -> tuple[float, ...]:
    """The input's expected price in each period, before basis, as quoted."""
    source, horizon = scenario.input, scenario.horizon
    if source.contracts:
        return tuple(contract.price for contract in nearest_contracts(source, horizon))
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

    Months pair with months, whichever expires first. December's products pair with November's oilseed, as October's
    do. Against a spot input, the price is the one expected in the period of commitment. By-products are not on
    the board.
    """
    horizon, source, expected = scenario.horizon, scenario.input, expected_input_prices(scenario)
    outputs = [output for output in scenario.outputs if output.contracts]
    by_month = all(contract.month for commodity in scenario.commodities for contract in commodity.contracts)

    def when(contract: Contract) -> int:
        return (
            calendar.month_start(contract.month or "").toordinal() if by_month else delivery_period(horizon, contract)
        )

    def serving(commodity: Input | Output, delivery: Contract) -> Contract | None:
        later = [contract for contract in commodity.contracts if when(contract) >= when(delivery)]
        earlier = [contract for contract in commodity.contracts if when(contract) < when(delivery)]
        months = [_month_of_year(contract) for contract in (*earlier[-1:], delivery, *later[:1])]
        if (
            commodity is source
            and source.commodity in _NOVEMBER_CROPS
            and months[:2] == [11, 12]
            and months[2:] != [12]
        ):
            return earlier[-1]
        return next(iter(later), None)

    deliveries = {when(contract): contract for output in outputs[::-1] for contract in output.contracts[::-1]}
    rows = []
    for _, delivery in sorted(deliveries.items()):
        period, bought = delivery_period(horizon, delivery), serving(source, delivery)
        sold = [(output, contract) for output in outputs if (contract := serving(output, delivery))]
        if len(sold) == len(outputs) and (bought or not source.contracts):
            value = sum(o.yield_ * yield_factor(source, o) * contract.price * money_factor(o) for o, contract in sold)
            name, price = (
                (bought.name, bought.price) if bought else ("spot", expected[min(period, horizon.periods) - 2])
            )
            rows.append(BoardCrush(delivery.name, period, name, value, price * money_factor(source)))
    return tuple(rows)


def _month_of_year(contract: Contract) -> int | None:
    named = parse_contract(contract.month or contract.name)
    return named.month if named else None

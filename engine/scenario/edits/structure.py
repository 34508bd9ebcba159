"""Edits to what the plant trades: contracts, outputs and the input's price model.

`commodity` is a position in `scenario.commodities`, so 0 is the input.
"""

import statistics
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

import numpy as np

from ...base.errors import ScenarioError, shown
from ..schema.checks import SPOT_KEYS, placed
from ..schema.correlation import correlation_matrix
from ..schema.declarations import rewritten, slots, tidy
from ..schema.model import Data, Scenario, build_scenario, build_table, commodity_tables, plain
from ..schema.prices import expected_input_prices, spot_log_variance
from ..schema.tables import QUOTED_KEYS, Contract, commodity_key, confirmed, delivery_period
from ..schema.values import MAX_CONTRACTS
from .restructuring import matrix_rows, rebuild, short_form

InputModel = Literal["spot", "expected", "curve"]


def with_contracts(
    scenario: Scenario, commodity: int, contracts: Iterable[Contract | Mapping[str, Any]], *, dated: bool = False
) -> Scenario:
    """Replace a commodity's contracts, sorting them by delivery. A spot input becomes a curve.

    A contract keeps its correlations if its month, else its name, else its delivery period is still there. One whose
    price alone has changed counts as quoted today, unless the contracts are `dated` already.
    """
    key = f"{commodity_key(commodity)}.contracts"
    owner = scenario.commodities[commodity]
    new = [
        build_table(Contract, plain(c), (key, index)).traded_as(owner.commodity) for index, c in enumerate(contracts)
    ]
    if not new:
        raise ScenarioError(f"{owner.name} needs at least one contract. Add one.", key)
    periods = [placed(scenario.horizon, contract, f"{key}[{index}]") for index, contract in enumerate(new)]
    new = [new[index] for index in sorted(range(len(new)), key=periods.__getitem__)]
    data, rows = plain(scenario), matrix_rows(scenario)
    table = commodity_tables(data)[commodity]
    kept = _continued(scenario, owner.contracts, new)
    for position, index in enumerate(kept):
        if owner.contracts and index is not None and not dated:
            was, now = owner.contracts[index], new[position]
            if now.price != was.price and (now.quoted, now.quoted_period) == (was.quoted, was.quoted_period):
                new[position] = confirmed(now)
    table |= {"contracts": plain(new), "expired": []}
    for name in SPOT_KEYS:
        table.pop(name, None)
    own = [None if index is None else rows[commodity][index] for index in kept]
    return rebuild(scenario, data, _spliced(rows, commodity, own))


def _continued(scenario: Scenario, old: tuple[Contract, ...], new: list[Contract]) -> list[int | None]:
    """For each new contract, the position of the old one that it continues. The nearest continues a spot."""
    kept: list[int | None] = [None] * len(new)
    if not old:
        return [0, *kept[1:]]
    traits: tuple[Callable[[Contract], object], ...] = (
        lambda contract: contract.month,
        lambda contract: contract.name,
        lambda contract: delivery_period(scenario.horizon, contract),
    )
    for trait in traits:
        for index, contract in enumerate(new):
            if kept[index] is None and trait(contract) is not None:
                same = (i for i, other in enumerate(old) if i not in kept and trait(other) == trait(contract))
                kept[index] = next(same, None)
    return kept


def _spliced(rows: list[list[int]], commodity: int, own: list[int | None]) -> list[int | None]:
    return [row for index, group in enumerate(rows) for row in (own if index == commodity else group)]


def with_prices_confirmed(scenario: Scenario) -> Scenario:
    """Every price counts as today's."""
    dates = [(slot.path, None) for slot in slots(scenario) if slot.path[-1] in QUOTED_KEYS]
    return build_scenario(plain(rewritten(scenario, dates)))


def add_output(scenario: Scenario, name: str) -> Scenario:
    """Add a by-product to be filled in: the last output's units and prices at a hundredth of its yield, sold prompt.

    It starts at a correlation of 0.5 with that output.
    """
    data, model = plain(scenario), scenario.outputs[-1]
    table = plain(model) | {"name": name, "yield": tidy(model.yield_ / 100), "sale": "prompt"}
    table["bushel_weight"] = model.pounds_per_bushel
    for key in ("commodity", "lot_size", "inventory", "holding_cost", "expired"):
        table.pop(key, None)
    data["outputs"].append(table)
    known = short_form(scenario)[0]
    between = np.block([[known, known[:, -1:] / 2], [known[-1:] / 2, np.ones((1, 1))]])
    kept = range(len(correlation_matrix(scenario)))
    return rebuild(scenario, data, [*kept, *[None] * len(model.contracts)], between)


def remove_output(scenario: Scenario, output: int) -> Scenario:
    """`output` is a position in `scenario.outputs`."""
    data, commodity = plain(scenario), range(1, len(scenario.commodities))[output]
    del data["outputs"][output]
    between = np.delete(np.delete(short_form(scenario)[0], commodity, 0), commodity, 1)
    return rebuild(scenario, data, _spliced(matrix_rows(scenario), commodity, []), between)


def with_commodity_correlation(scenario: Scenario) -> Scenario:
    """Replace the full matrix by the correlations between commodities and the maturity decay that fit it best."""
    between, decay = short_form(scenario)
    return build_scenario(plain(scenario) | {"correlation": {"commodities": between, "maturity_decay": decay or None}})


def input_model(scenario: Scenario) -> InputModel:
    return "curve" if scenario.input.contracts else "expected" if scenario.input.expected_prices else "spot"


def with_input_model(scenario: Scenario, model: InputModel) -> Scenario:
    """Price the input another way, keeping its expected prices as far as the new way can."""
    if model not in ("spot", "expected", "curve"):
        raise ScenarioError(f'The price model must be "spot", "expected" or "curve", not {shown(model)}.', "input")
    if model == input_model(scenario):
        return scenario
    if model == "curve":
        return with_contracts(scenario, 0, _curve_for_spot(scenario))
    data, expected, rows = plain(scenario), expected_input_prices(scenario), matrix_rows(scenario)
    source = data["input"]
    if contracts := source.pop("contracts"):
        # A forward curve does not revert.
        source |= {"volatility": contracts[0]["volatility"], "mean_reversion": 0.0}
        source |= {key: contracts[0].get(key) for key in QUOTED_KEYS}
    source |= {"long_run_price": None, "seasonality": None, "price": tidy(expected[0], 8)}
    source["expected_prices"] = [tidy(price, 8) for price in expected]
    result = rebuild(scenario, data, _spliced(rows, 0, [0]))
    if model == "expected":
        return result
    # With the long-run price at today's, the seasonal factors alone carry the expected path.
    season = np.array(expected) / expected[0] / np.exp(spot_log_variance(result) / 2)
    spot = {"expected_prices": None, "long_run_price": source["price"], "seasonality": [tidy(s, 6) for s in season]}
    return build_scenario(plain(result) | {"input": source | spot})


def _curve_for_spot(scenario: Scenario) -> list[Data]:
    """Contracts timed like the first output's, each at the mean expected price while it is the nearest."""
    expected, horizon = expected_input_prices(scenario), scenario.horizon
    room = MAX_CONTRACTS - sum(len(output.contracts) for output in scenario.outputs)
    contracts, begins = [], 1
    for contract in scenario.outputs[0].contracts[-max(room, 1) :]:
        ends = delivery_period(horizon, contract)
        if prices := expected[begins - 1 : ends - 1]:
            quote = {"price": tidy(statistics.fmean(prices), 6), "volatility": scenario.input.volatility, "basis": 0.0}
            contracts.append(plain(contract) | quote | {key: getattr(scenario.input, key) for key in QUOTED_KEYS})
        begins = ends
    return contracts

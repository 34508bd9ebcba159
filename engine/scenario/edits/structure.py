"""Edits to what the plant trades: contracts, outputs and the input's price model.

`commodity` is a position in `scenario.commodities`, so 0 is the input.
"""

import statistics
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...base.errors import ScenarioError, shown
from ..schema.checks import SPOT_KEYS, placed
from ..schema.correlation import correlation_matrix
from ..schema.declarations import rewritten, slots, tidy
from ..schema.model import Data, Scenario, build_scenario, build_table, commodity_tables, editable, plain
from ..schema.prices import expected_input_prices, spot_log_variance
from ..schema.tables import QUOTED_KEYS, Contract, commodity_key, confirmed, delivery_period
from ..schema.values import MAX_CONTRACTS
from .carrying import bids_against, renamed_book
from .cash import with_bids_as_basis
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
    data, rows = editable(scenario), matrix_rows(scenario)
    table = commodity_tables(data)[commodity]
    kept = _continued(scenario, owner.contracts, new)
    for position, index in enumerate(kept):
        if owner.contracts and index is not None and not dated:
            was, now = owner.contracts[index], new[position]
            if now.price != was.price and (now.quoted, now.quoted_period) == (was.quoted, was.quoted_period):
                new[position] = confirmed(now)
    table |= {"contracts": plain(new), "expired": [], "bids": bids_against(scenario, commodity, new)}
    names = {(commodity, i): c.name for i, c in zip(kept, new, strict=True) if i is not None and owner.contracts}
    # A month that the book names is not carried over to another month.
    names = {at: name for at, name in names.items() if _is_renamed(owner.contracts[at[1]], new[kept.index(at[1])])}
    data["book"] = renamed_book(scenario, {}, names)
    for name in SPOT_KEYS:
        table.pop(name, None)
    own = [None if index is None or not rows[commodity] else rows[commodity][index] for index in kept]
    return rebuild(scenario, data, _spliced(rows, commodity, own))


def _is_renamed(old: Contract, new: Contract) -> bool:
    return old.name != new.name and old.month == new.month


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


def with_prices_confirmed(scenario: Scenario, *, bids: bool = False) -> Scenario:
    """Every price counts as today's, or with `bids`, every bid."""
    dates = [(s.path, None) for s in slots(scenario) if s.path[-1] in QUOTED_KEYS and ("bids" in s.path) == bids]
    return build_scenario(editable(rewritten(scenario, dates)))


def add_output(scenario: Scenario, name: str, price: float | None = None) -> Scenario:
    """Add a prompt output to be filled in, with the units of the last one on a curve and a hundredth of its yield.

    With a `price` it is a by-product. Otherwise it takes that output's prices, at a correlation of 0.5 with them.
    """
    data, like = editable(scenario), max(scenario.correlated) or len(scenario.outputs)
    model = scenario.outputs[like - 1]
    table = {key: value for key, value in plain(model).items() if key in ("unit", "price_unit", "yield_unit")}
    table |= {
        "name": name,
        "yield": tidy(model.yield_ / 100),
        "sale": "prompt",
        "bushel_weight": model.pounds_per_bushel,
    }
    table |= {"contracts": plain(model.contracts), "price": model.price} if price is None else {"price": price}
    data["outputs"].append(table)
    if scenario.correlation.basis:
        data["correlation"]["basis"] = [[*row, 0] for row in scenario.correlation.basis] + [
            [0] * len(scenario.commodities) + [1]
        ]
    known = short_form(scenario)[0]
    between = np.block([[known, known[:, [like]] / 2], [known[[like]] / 2, np.ones((1, 1))]])
    kept = range(len(correlation_matrix(scenario)))
    return rebuild(scenario, data, [*kept, *[None] * len(table.get("contracts", ()))], between)


def remove_output(scenario: Scenario, output: int) -> Scenario:
    """`output` is a position in `scenario.outputs`. Its rows of the book go with it."""
    data, commodity = editable(scenario), range(1, len(scenario.commodities))[output]
    del data["outputs"][output]
    data["book"] = renamed_book(scenario, {commodity: None}, {})

    def without(matrix: ArrayLike) -> np.ndarray:
        return np.delete(np.delete(matrix, commodity, 0), commodity, 1)

    if scenario.correlation.basis:
        data["correlation"]["basis"] = without(scenario.correlation.basis).tolist()
    return rebuild(scenario, data, _spliced(matrix_rows(scenario), commodity, []), without(short_form(scenario)[0]))


def with_flat_price(scenario: Scenario, output: int, price: float) -> Scenario:
    """Make an output a by-product at this price, without its contracts. `with_contracts` is the way back."""
    data = editable(scenario)
    data["outputs"][output] |= {
        "price": price,
        "sale": "prompt",
        "contracts": [],
        "expired": [],
        "bids": [],
        "basis": 0,
    }
    return rebuild(scenario, data, _spliced(matrix_rows(scenario), output + 1, []))


def with_commodity_correlation(scenario: Scenario) -> Scenario:
    """Replace the full matrix by the correlations between commodities and the maturity decay that fit it best."""
    between, decay = short_form(scenario)
    short = {"commodities": between[np.ix_(scenario.correlated, scenario.correlated)], "maturity_decay": decay or None}
    return build_scenario(editable(scenario) | {"correlation": short | {"basis": scenario.correlation.basis}})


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
    scenario = with_bids_as_basis(scenario, 0)
    data, expected, rows = editable(scenario), expected_input_prices(scenario), matrix_rows(scenario)
    source = data["input"]
    if contracts := source.pop("contracts"):
        # A forward curve does not revert.
        source |= {"volatility": contracts[0]["volatility"], "mean_reversion": 0.0}
        source |= {key: contracts[0].get(key) for key in QUOTED_KEYS}
        # A spot price has no futures to stray from.
        source |= {"basis_deviation": 0.0, "basis_half_life": None}
    source |= {"long_run_price": None, "seasonality": None, "price": tidy(expected[0], 8)}
    source["expected_prices"] = [tidy(price, 8) for price in expected]
    result = rebuild(scenario, data, _spliced(rows, 0, [0]))
    if model == "expected":
        return result
    # With the long-run price at today's, the seasonal factors alone carry the expected path.
    season = np.array(expected) / expected[0] / np.exp(spot_log_variance(result) / 2)
    spot = {"expected_prices": None, "long_run_price": source["price"], "seasonality": [tidy(s, 6) for s in season]}
    return build_scenario(editable(result) | {"input": source | spot})


def _curve_for_spot(scenario: Scenario) -> list[Data]:
    """Contracts timed like the first output's, each at the mean expected price while it is the nearest."""
    expected, horizon = expected_input_prices(scenario), scenario.horizon
    room = MAX_CONTRACTS - sum(len(output.contracts) for output in scenario.outputs)
    contracts, begins = [], 1
    for contract in next((output.contracts for output in scenario.outputs if output.contracts), ())[-max(room, 1) :]:
        ends = delivery_period(horizon, contract)
        if prices := expected[begins - 1 : ends - 1]:
            quote = {"price": tidy(statistics.fmean(prices), 6), "volatility": scenario.input.volatility, "basis": 0.0}
            contracts.append(plain(contract) | quote | {key: getattr(scenario.input, key) for key in QUOTED_KEYS})
        begins = ends
    return contracts

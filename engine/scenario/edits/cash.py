"""Edits to how a commodity trades in the cash market: its bids, its basis risk, and the way an output is sold.

`commodity` is a position in `scenario.commodities`, so 0 is the input.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from ...base.errors import ScenarioError
from ..schema.basis import USUAL_HALF_LIFE, expected_basis
from ..schema.declarations import compact, per_period, rewritten, tidy
from ..schema.model import Scenario, build_scenario, build_table, commodity_tables, editable, plain
from ..schema.tables import Bid, commodity_key, commodity_path

# A deviation as a share of the price, and a half-life in years. From monthly Central Illinois prices, 2015 to 2024.
_MEASURED_RISKS = {"soybeans": (0.023, 0.2), "soybean_meal": (0.036, 0.27), "soybean_oil": (0.064, 1.1)}
_ASSUMED_RISK = (0.04, USUAL_HALF_LIFE)


def with_bids(scenario: Scenario, commodity: int, bids: Iterable[Bid | Mapping[str, Any]]) -> Scenario:
    """Replace a commodity's bids, sorting them by month. The first bids take the place of any other basis."""
    key, owner = f"{commodity_key(commodity)}.bids", scenario.commodities[commodity]
    rows = [build_table(Bid, plain(bid), (key, position)) for position, bid in enumerate(bids)]
    if not rows:
        return build_scenario(editable(with_bids_as_basis(scenario, commodity)))
    data = editable(scenario)
    table = commodity_tables(data)[commodity]
    table["bids"] = sorted(rows, key=lambda bid: bid.month)
    if not owner.bids:
        table |= {"basis": 0.0, "rest_of_year": [], "contracts": [row | {"basis": 0.0} for row in table["contracts"]]}
    return build_scenario(data)


def with_bids_as_basis(scenario: Scenario, *commodities: int) -> Scenario:
    """The same plan, with the bids of these commodities, or of all, written out as `basis` for each period."""
    for index in commodities or range(len(scenario.commodities)):
        if scenario.commodities[index].bids:
            basis = compact([tidy(value, 8) for value in expected_basis(scenario, index)])
            path = commodity_path(index)
            scenario = rewritten(scenario, [((*path, "basis"), basis), ((*path, "bids"), ())])
    return scenario


def todays_basis(scenario: Scenario, commodity: int) -> float:
    """Today's cash price less the nearest futures or the spot, as quoted."""
    owner = scenario.commodities[commodity]
    own = owner.contracts[0].basis if owner.contracts and commodity else 0.0
    return tidy(expected_basis(scenario, commodity)[0] + own, 8)


def with_todays_basis(scenario: Scenario, commodity: int, basis: float) -> Scenario:
    """Where there are bids it becomes this month's, and the others stay. Otherwise every period's moves with it."""
    owner, start = scenario.commodities[commodity], scenario.horizon.start_date
    if owner.bids and start:
        month, nearest = start.isoformat()[:7], owner.contracts[0]
        added = per_period(owner.basis, scenario.horizon.periods)[0] + (nearest.basis if commodity else 0.0)
        bid = Bid(month=month, basis=tidy(basis - added, 8), contract=nearest.name)
        return with_bids(scenario, commodity, [bid, *(each for each in owner.bids if each.month > month)])
    data, move = editable(scenario), basis - todays_basis(scenario, commodity)
    table = commodity_tables(data)[commodity]
    if getattr(owner, "sale", "") == "forward":
        table["contracts"] = [row | {"basis": tidy(row["basis"] + move, 8)} for row in table["contracts"]]
        return build_scenario(data)
    table["basis"] = compact([tidy(each + move, 8) for each in per_period(owner.basis, scenario.horizon.periods)])
    for stretch in table["rest_of_year"]:
        if stretch["key"] == "basis":
            stretch["figures"] = [tidy(each + move, 8) for each in stretch["figures"]]
    return build_scenario(data)


def starting_basis_risk(scenario: Scenario, commodity: int) -> tuple[float, float, bool]:
    """A deviation as quoted, a half-life in years, and whether they were measured for that commodity or are assumed."""
    owner = scenario.commodities[commodity]
    if not (price := owner.contracts[0].price if owner.contracts else owner.price):
        raise ScenarioError("Basis risk is measured against futures. Give the input a forward curve.", "input")
    share, half_life = _MEASURED_RISKS.get(owner.commodity or "", _ASSUMED_RISK)
    return tidy(share * price, 2), half_life, owner.commodity in _MEASURED_RISKS


def with_forward_sale(scenario: Scenario, output: int) -> Scenario:
    """Sell an output as the paper does, which leaves no place for its tank, basis risk or bids."""
    data = editable(with_bids_as_basis(scenario, output + 1))
    for key in ("storage_capacity", "buy_in_premium", "basis_deviation", "basis_half_life"):
        data["outputs"][output].pop(key, None)
    data["outputs"][output]["sale"] = "forward"
    return build_scenario(data)

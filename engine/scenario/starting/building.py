"""The planner's answers and quotes, made into a scenario in which everything else is marked as assumed."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...base.errors import ScenarioError
from ...quotes.calendar import date_label, period_date
from ..edits.cash import starting_basis_risk
from ..review.freshness import NEVER_QUOTED
from ..schema.basis import bid_contract
from ..schema.conversion import yield_factor
from ..schema.declarations import tidy
from ..schema.model import Data, Scenario, build_scenario, commodity_tables, plain
from ..schema.tables import OTHER_COMMODITY, Contract, Input, Output, confirmed, delivery_period
from .blank import WEEKS
from .kinds import OTHER_KIND, Material, PlantKind

# With fewer, selling off the stock at the plan's end would decide today's orders.
_FEWEST_WEEKS = 8
_INTEREST_RATE = 0.06
_BUYING_PER_RUN = 1.5
_HOLDING_A_WEEK = 0.001  # of the price


@dataclass(frozen=True)
class PlantAnswers:
    """In the blank plant's units. `stocks`, `basis` and `prices` go by position, the input being 0.

    One of `prices` is a cash price that stands for every month, for a commodity that is not known to have futures. A
    by-product without one is left out. A holding cost or a basis that is not given is assumed.
    """

    name: str
    daily_capacity: float
    storage_capacity: float
    processing_cost: float
    days_a_week: float = 7
    holding_cost: float | None = None
    stocks: Mapping[int, float] = field(default_factory=dict)
    basis: Mapping[int, float] = field(default_factory=dict)
    prices: Mapping[int, float] = field(default_factory=dict)


@dataclass(frozen=True)
class NewPlant:
    """The scenario, and sentences on what was left out of it."""

    scenario: Scenario
    notes: tuple[str, ...]


def new_plant(kind: PlantKind, answers: PlantAnswers, quoted: Scenario) -> NewPlant:
    """`quoted` is the kind's blank plant, with any quotes read into it. Only the prices that were given are kept."""
    _check(answers, kind)
    notes: list[str] = []
    curves = _curves(kind, answers, quoted, notes)
    data, weekly = plain(quoted), tidy(answers.daily_capacity * answers.days_a_week)
    tables = commodity_tables(data)
    for index, table in enumerate(tables):
        table |= {"contracts": plain(curves.get(index, ())), "inventory": answers.stocks.get(index, 0.0)}
        table |= {} if index in curves else {"price": answers.prices.get(index)}
    unsold = [index for index in range(len(tables)) if index not in curves and index not in answers.prices]
    notes += [
        f"{tables[index]['name']}: Left out, as no price is given, so the margin is understated." for index in unsold
    ]
    buying = tidy(_BUYING_PER_RUN * weekly, 3)
    data["horizon"] |= {"periods": _weeks(quoted, curves, notes), "annual_interest_rate": _INTEREST_RATE}
    data |= {
        "name": answers.name.strip(),
        "outputs": [table for index, table in enumerate(tables) if index and index not in unsold],
        "assumed": {"procurement_capacity": buying, "annual_interest_rate": _INTEREST_RATE},
        "plant": {
            "procurement_capacity": buying,
            "processing_capacity": weekly,
            "processing_cost": answers.processing_cost,
            "storage_capacity": answers.storage_capacity,
        },
    }
    # By-products come last, so those with curves keep their positions.
    priced = build_scenario(data)
    for index, (material, table) in enumerate(zip(kind.materials, tables, strict=True)):
        assumed = table["assumed"] = {}
        if index in curves:
            _fill_market(table, material, priced, index, answers, notes)
        if index and kind.key != OTHER_KIND:
            assumed["yield"] = table["yield"]
    return NewPlant(build_scenario(data), tuple(notes))


def _check(answers: PlantAnswers, kind: PlantKind) -> None:
    names = [material.name for material in kind.materials]
    rules = [
        (answers.name.strip(), "Give the plant a name."),
        (answers.daily_capacity > 0, "The daily capacity must be above zero."),
        (0 < answers.days_a_week <= 7, "The plant must run on up to 7 days a week."),
        (answers.storage_capacity >= 0, "The storage must be zero or more."),
        ((answers.holding_cost or 0) >= 0, "The holding cost must be zero or more."),
        *((stock >= 0, f"The stock of {names[i]} must be zero or more.") for i, stock in answers.stocks.items()),
        *((price > 0, f"The price of {names[i]} must be above zero.") for i, price in answers.prices.items()),
        (
            answers.stocks.get(0, 0) <= answers.storage_capacity + answers.daily_capacity * answers.days_a_week,
            f"There is more {names[0]} in stock than the plant can store and run this week. Check the stock, the "
            "storage and their unit.",
        ),
    ]
    for holds, message in rules:
        if not holds:
            raise ScenarioError(message)


def _curves(kind: PlantKind, answers: PlantAnswers, quoted: Scenario, notes: list[str]) -> dict[int, list[Contract]]:
    """By position, for all but the by-products."""
    curves = {}
    for index in quoted.correlated:
        owner, price = quoted.commodities[index], answers.prices.get(index)
        curves[index] = given = [contract for contract in owner.contracts if contract.quoted != NEVER_QUOTED]
        if given and price:
            raise ScenarioError(f"{owner.name} has both quotes and one price for every month. Take one of them out.")
        if price:
            curves[index] = [confirmed(each).model_copy(update={"price": price}) for each in owner.contracts]
        elif given:
            _check_bids(owner, quoted)
            skipped = [each.name for each in owner.contracts[: owner.contracts.index(given[-1])] if each not in given]
            notes += [f"{owner.name}: Left out, as not quoted: {', '.join(skipped)}."] if skipped else []
    if missing := [index for index, curve in curves.items() if not curve]:
        wants = (
            f"{quoted.commodities[index].name} needs quotes{' or one price' * (not kind.materials[index].is_listed)}."
            for index in missing
        )
        raise ScenarioError(f"{' '.join(wants)} Crushplan plans only on prices that you give it.")
    return curves


def _check_bids(owner: Input | Output, quoted: Scenario) -> None:
    for bid in owner.bids:
        if (contract := bid_contract(owner, bid, quoted.horizon)) and contract.quoted == NEVER_QUOTED:
            raise ScenarioError(f"A {owner.name} bid is against {contract.name}, which has no quote. Add its price.")


def _weeks(quoted: Scenario, curves: Mapping[int, list[Contract]], notes: list[str]) -> int:
    """As far as every curve reaches."""
    horizon, start = quoted.horizon, quoted.horizon.start_date
    assert start
    weeks, index = min((delivery_period(horizon, curve[-1]), index) for index, curve in curves.items())
    if weeks >= WEEKS:
        return WEEKS
    owner = quoted.commodities[index]
    ending = f"The {owner.name} quotes end with {curves[index][-1].name}"
    if weeks < _FEWEST_WEEKS:
        needed = next(each for each in owner.contracts if delivery_period(horizon, each) >= _FEWEST_WEEKS)
        raise ScenarioError(f"{ending}, which is too soon to plan on. Add the months up to {needed.name} at least.")
    last = date_label(period_date(start, horizon.periods_per_year, weeks))
    notes.append(f"{ending}, so the plan covers {weeks} weeks, to {last}. With later months it covers {WEEKS}.")
    return weeks


def _fill_market(
    table: Data, material: Material, priced: Scenario, index: int, answers: PlantAnswers, notes: list[str]
) -> None:
    """What a commodity on a curve needs besides its prices. Whatever was not given goes into `assumed` too."""
    owner, start = priced.commodities[index], priced.horizon.start_date
    assert start
    filled: Data = {"holding_cost": tidy(_HOLDING_A_WEEK * owner.contracts[0].price, 2)}
    if index == 0 and answers.holding_cost is not None:
        table["holding_cost"], filled = answers.holding_cost, {}
    table["assumed"] |= {"volatility": material.volatility}
    if isinstance(owner, Output):
        made = answers.daily_capacity * owner.yield_ * yield_factor(priced.input, owner)
        filled["storage_capacity"] = max(tidy(material.tank_days * made, 2), owner.inventory)
        table["assumed"]["correlation"] = material.correlation
    if material.is_listed or owner.commodity is None:
        table["assumed"]["commodity"] = owner.commodity or OTHER_COMMODITY
    # A price that is not a future's is a cash price already.
    if material.is_listed:
        filled["basis_deviation"], table["basis_half_life"], _ = starting_basis_risk(priced, index)
        if owner.bids or any(contract.basis for contract in owner.contracts):
            notes += [f"{owner.name}: The pasted basis is used, and not the one typed."] * (index in answers.basis)
        else:
            # As a bid, so that cash does not jump when the nearest contract changes, which would pay for storing.
            table["bids"] = [{"month": start.isoformat()[:7], "basis": answers.basis.get(index, 0.0)}]
            table["assumed"] |= {} if index in answers.basis else {"basis": 0.0}
    table |= filled
    table["assumed"] |= filled

"""Break-even prices of deals, and a sheet of them for the coming months from the fitted values.

A deal changes the plan's profit in two ways. Its deliveries, taken at cash, change what the plant can do: that is its
*effect*. Its terms gain or lose against cash, which is linear in them. The break-even terms cancel the effect.

The sheet finds the effect without solving again. In each period of each path the plant decides once more with the
delivery added, and the fitted values price the stocks that it then closes with (the envelope theorem).
"""

import copy
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..methods.decisions import Action, Values, act, rule_from_values
from ..model.book import BookFlows
from ..model.case import Case
from ..model.limits import silo_limits
from ..model.paths import Purpose, remembered_walk
from ..model.problem import Delivery
from ..model.recursion import integrate
from ..scenario import Scenario
from ..solving.estimate import Estimate, estimate
from ..solving.solver import Solver
from .cache import kept
from .position import month_of

# The sheet's deals are this share of the plant's usual capacity in each period.
OFFER_SHARE = 0.1


@dataclass(frozen=True)
class BreakEven:
    """Money a unit. The `basis` is over the deal's contract, and `market_basis` is the one that is expected then.

    `worth` is what one more on the price is worth in today's money, to a seller.
    """

    flat_price: Estimate
    basis: Estimate
    market_basis: float
    worth: float


@dataclass(frozen=True)
class MonthlyOffer:
    """A bid for the input or an offer of an output. It has no `break_even` where the plant may lack room for it.

    It is `cautious` if some period's run cannot use it, or cannot make all that would be due. A plant would prepare for
    that, which the sheet does not see, so it could bid more or ask less.
    """

    month: int
    deal: Delivery
    break_even: BreakEven | None
    cautious: bool


def terms_gain(case: Case, deal: Delivery) -> float:
    """What a deal's terms are expected to gain over the cash price."""
    alone = replace(case.problem, deliveries=(deal,), holdings=())
    return BookFlows(alone, case.market, case.cash).expected_gain


def break_even(case: Case, deal: Delivery, effect: Estimate) -> BreakEven:
    """The deal's own terms play no part."""
    worth = float(np.mean(case.discount ** np.arange(deal.first_period - 1, deal.last_period))) * deal.quantity
    slope = worth if deal.commodity else -worth
    cash, market_basis = (
        -terms_gain(case, replace(deal, futures_price=futures_price, basis=0.0)) / slope
        for futures_price in (0.0, None)
    )
    over, error = -effect.mean / slope, effect.stderr / worth
    return BreakEven(Estimate(cash + over, error), Estimate(market_basis + over, error), market_basis, worth)


def dealt_commodities(scenario: Scenario) -> list[int]:
    """The positions of those that the book takes deals in."""
    return [0, *(index for index, output in enumerate(scenario.outputs, 1) if output.sale == "prompt")]


def monthly_offers(scenario: Scenario, solver: Solver) -> list[MonthlyOffer]:
    """For each commodity and each month of the plan, from the next period on."""
    case, found = solver.case, []
    month = np.array([month_of(scenario, t + 1) for t in range(case.steps)])
    for commodity, (size, effects) in _effects(solver, tuple(dealt_commodities(scenario))).items():
        contracts = [case.market.input, *case.market.outputs][commodity]
        due = size + case.book.quantities[commodity] * bool(commodity)
        short = due > [1.0, *case.yields][commodity] * case.limits.processing
        for each in np.unique(month[1:]).tolist():
            when = np.flatnonzero(month[1:] == each) + 1
            listed = contracts and scenario.commodities[commodity].contracts
            contract = int(contracts.nearest[when[-1]]) if contracts and listed else None
            deal = Delivery(commodity, size * len(when), int(when[0]) + 1, int(when[-1]) + 1, contract=contract)
            effect = effects[when].sum(axis=0)
            terms = None if np.isnan(effect).any() else break_even(case, deal, estimate(effect))
            cautious = (not commodity or commodity - 1 in case.tanks) and bool(short[when].any())
            found.append(MonthlyOffer(each, deal, terms, cautious))
    return found


@kept
def _effects(solver: Solver, commodities: tuple[int, ...]) -> dict[int, tuple[float, Floats]]:
    """By commodity: a delivery's size, and its effect in today's money (periods, paths), or NaN if it does not fit."""
    case, policy = solver.case, solver.policy("optimized")
    sizes = OFFER_SHARE * case.limits.throughput * np.array([1.0, *case.yields])
    busier = {each: _with_deliveries(case, each, sizes[each]) for each in commodities if sizes[each]}
    effects: dict[int, list[Floats]] = {each: [] for each in busier}
    outputs = np.array([[sales.inventory] for sales in case.sales], dtype=float)
    stock, tanks = np.array([case.limits.inventory]), list(case.tanks)
    for snapshot in remembered_walk(case.market, solver.seed, Purpose.SCORING, range(1)):
        t, prices, paths = snapshot.t, snapshot.prices, snapshot.prices.shape[1]
        if t == case.steps:
            break
        values, stock, outputs = policy.values(t, prices), stock + np.zeros(paths), outputs + np.zeros(paths)
        action, usual = _worth_of_acting(case, t, prices, values, stock, outputs)
        for commodity, other in busier.items():
            effects[commodity].append(
                case.discount**t * (_worth_of_acting(other, t, prices, values, stock, outputs)[1] - usual)
            )
        stock, outputs = stock + action.inflow - action.process, np.zeros(outputs.shape)
        outputs[tanks] = action.kept
    return {each: (float(sizes[each]), np.array(effects[each])) for each in busier}


def _with_deliveries(case: Case, commodity: int, size: float) -> Case:
    """With this much more due in every period. It keeps the grids, so that the fitted values still apply."""
    other = copy.copy(case)
    other.book = copy.copy(case.book)
    other.book.quantities = case.book.quantities + size * (np.arange(len(case.cash)) == commodity)[:, None]
    other.limits = silo_limits(case.problem.plant, other.book.quantities)
    other.runs_for_outputs = bool(case.tanks or other.limits.bonuses.any())
    return other


def _worth_of_acting(
    case: Case, t: int, prices: Floats, values: Values, stock: Floats, outputs: Floats
) -> tuple[Action, Floats]:
    """The period's action, and what it and the closing stocks are worth over selling everything at cash."""
    rule, levels = rule_from_values(case, t, prices, values), case.grid.levels[t + 1]
    action = act(case, t, rule, stock, outputs[list(case.tanks)])
    closing, leaving = stock + action.inflow - action.process, outputs + np.outer(case.yields, action.process)
    worth = rule.margin * action.process - action.premium + integrate(levels, values.input_edge, closing)
    # The grid ends at the most that can be bought, which more arrivals may pass.
    worth += values.input_edge[-1] * np.maximum(closing - levels[-1], 0)
    for closing_tank, (output, tank) in zip(action.kept, case.tanks.items(), strict=True):
        worth += integrate(tank.grid.levels[t + 1], values.tank_edges[output], closing_tank)
        leaving[output] -= closing_tank
    premiums = np.array([sales.buy_in_premium for sales in case.sales])
    worth -= premiums @ np.maximum(case.book.quantities[1:, t, None] - leaving, 0)
    return action, np.where(closing > case.limits.ceiling[t + 1] + 1e3 * case.limits.tolerance, np.nan, worth)

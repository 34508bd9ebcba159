"""The library's `solve`, and what it returns."""

import time
from dataclasses import dataclass, field

import pandas as pd

from .analysis.hedge import Position
from .analysis.position import profit_split
from .analysis.profit import Gap, net_profit
from .analysis.risk import policy_risk
from .base.errors import InputError
from .base.parallel import Progress, no_progress, part_of
from .reports.plan import Plan
from .reports.plan.hedge import open_positions
from .reports.record import all_tables
from .scenario import Scenario, to_problem
from .solving.estimate import Estimate, estimate
from .solving.solver import POLICIES, Solver
from .solving.warm_up import warm_up

_FITTING_SHARE = 0.45


@dataclass(frozen=True)
class Today:
    """New trades and the run, each in its commodity's own unit. `commit` and `buy_in` go by output name."""

    buy: float
    process: float
    commit: dict[str, float]
    resell: float = 0.0
    buy_in: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ProfitRisk:
    """Of the optimized policy's profit, net of opening stock. `cvar` is the mean of the worst 5% of paths."""

    deviation: float
    deviation_stderr: float
    loss_chance: Estimate
    cvar: Estimate


@dataclass(frozen=True)
class HedgeRow:
    """One futures contract, in its commodity's unit and positive if long. `order` is `target` less `held`.

    `order_lots` is what to place: whole lots, and none inside the band. It is None where no lot size is known.
    """

    commodity: str
    contract: str
    target: float
    target_stderr: float
    held: float
    order: float
    order_lots: int | None


@dataclass(frozen=True)
class Result:
    """A solved scenario. Money is discounted to today, and each simulated figure has a `mean` and a `stderr`.

    `profit` and `gap` are the optimized policy's, net of opening stock. `policies`, `bounds` and `intrinsic` count all
    cash flows, the sale of opening stock included. `bounds["published"]` is None beyond the paper's model. `seconds`
    leaves out start-up and compilation. `risk` has "as_booked", with the book's futures alone, and "hedged".
    `locked_in`, which is not simulated, and `still_open` add up to `profit`.
    """

    today: Today
    profit: Estimate
    gap: Gap
    policies: dict[str, Estimate]
    bounds: dict[str, Estimate | None]
    intrinsic: float
    risk: dict[str, ProfitRisk]
    hedge: tuple[HedgeRow, ...]
    locked_in: float
    still_open: Estimate
    seconds: float = field(compare=False)
    _plan: Plan = field(repr=False, compare=False)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table by name, with units in its headers and prices as they are quoted."""
        return all_tables(self._plan)


def solve(scenario: Scenario, *, seed: int = 0, accuracy: str = "standard", progress: Progress = no_progress) -> Result:
    """Work out today's advice, score every policy and prove the bound. The same seed gives the same result.

    `accuracy` is "quick", "standard" or "precise". `progress(share done, what is being done)` is called now and then,
    and an exception that it raises stops the solve.
    """
    return solve_plan(scenario, seed, accuracy, progress)[1]


def solve_plan(scenario: Scenario, seed: int, accuracy: str, progress: Progress) -> tuple[Plan, Result]:
    """`solve`, for callers that go on to make sentences or single tables."""
    if not isinstance(scenario, Scenario):
        raise InputError(f"solve takes a Scenario, not a {type(scenario).__name__}. Read a file with load_scenario.")
    warm_up(progress)
    start = time.perf_counter()
    solver = Solver(to_problem(scenario), accuracy, seed)
    decision = solver.today(progress=part_of(progress, 0, _FITTING_SHARE))
    scores = solver.scores(part_of(progress, _FITTING_SHARE, 1))
    names = [output.name for output in scenario.outputs]
    commit = dict(zip(names, decision.commit, strict=True))
    buy_in = {name: quantity for name, quantity in zip(names, decision.bought_in, strict=True) if quantity}
    plan, split = Plan(scenario, solver), profit_split(solver)
    return plan, Result(
        today=Today(decision.buy, decision.process, commit, decision.resell, buy_in),
        profit=net_profit(solver.case, scores),
        gap=plan.gap,
        policies={name: estimate(scores.policies[name].adjusted) for name in POLICIES},
        bounds={
            name: estimate(scores.bounds[name]) if name in scores.bounds else None
            for name in ("certified", "published", "perfect_foresight")
        },
        intrinsic=solver.intrinsic().value,
        risk={"as_booked": _risk(plan, False), "hedged": _risk(plan, True)},
        hedge=tuple(_hedge_row(plan, position) for position in open_positions(plan)),
        locked_in=split.locked_in,
        still_open=split.open,
        seconds=time.perf_counter() - start,
        _plan=plan,
    )


def _risk(plan: Plan, hedged: bool) -> ProfitRisk:
    risk = policy_risk(plan.solver, "optimized", hedged, plan.rule)
    return ProfitRisk(risk.spread.mean, risk.spread.stderr, risk.loss_chance, risk.cvar)


def _hedge_row(plan: Plan, position: Position) -> HedgeRow:
    units, target = plan.units.commodities[position.commodity], position.hedge
    lots = round(position.order / units.lot_size) if units.lot_size else None
    contract = units.contracts[position.contract].name
    return HedgeRow(units.name, contract, target.mean, target.stderr, position.held, target.mean - position.held, lots)

"""One problem, solved in stages: each is worked out when first asked for, and then kept."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from ..base.errors import InputError
from ..base.parallel import Progress, no_progress, run_all, serial_blas
from ..methods.decisions import Policy
from ..methods.dual_bound.pathwise import PathwiseProblem
from ..methods.intrinsic.plan import IntrinsicPlan, intrinsic_plan
from ..methods.policies.full_commitment import FullCommitment
from ..methods.policies.heuristic import Heuristic
from ..methods.policies.names import POLICY_NAMES
from ..methods.policies.optimized import Optimized
from ..methods.policies.rolling_intrinsic import RollingIntrinsic
from ..model.accuracy import Accuracy, accuracy_named
from ..model.case import Case
from ..model.paths import chunks_of
from ..model.problem import Problem
from .run import Run
from .scoring import Scores, joined, score_chunk

POLICIES = tuple(POLICY_NAMES)
PATH_MEMORY_BUDGET = 2 << 30
_WAIT_SECONDS = 0.1
# Double precision ends near 1e-308.
_LEAST_DISCOUNT = 1e-250

Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Decision:
    """Today's action, and the stocks and cash that follow. The tuples have one entry an output.

    `contracts` is the index of the contract sold on, or None where the output is kept. `premium` is the money paid over
    the cash price. `buy` and `commit` are new trades, beyond the book's deliveries. `cash_flow` takes those at cash.
    """

    buy: float
    process: float
    commit: tuple[float, ...]
    contracts: tuple[int | None, ...]
    premium: float
    closing_stock: float
    closing_outputs: tuple[float, ...]
    cash_flow: float
    resell: float
    bought_in: tuple[float, ...]


class Solver:
    """Safe to share between threads. A stage that is stopped keeps nothing, and runs afresh when next asked for."""

    def __init__(self, problem: Problem, accuracy: str | Accuracy = "standard", seed: int = 0) -> None:
        if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
            raise InputError(f"The seed is {seed!r}. Give a whole number, 0 or more.")
        self.accuracy = accuracy_named(accuracy) if isinstance(accuracy, str) else accuracy
        self.seed = seed
        _check_discount(problem)
        with serial_blas():
            self.case = Case(problem, self.accuracy.stock_cells)
        self._kept: dict[Any, Any] = {}
        self._locks: dict[Any, threading.Lock] = {}
        self._check_memory()

    def policy(self, name: str, progress: Progress = no_progress) -> Policy:
        """One of `POLICIES`."""
        case = self.case
        builders: dict[str, Callable[[], Policy]] = {
            "full_commitment": partial(FullCommitment, case),
            "rolling_intrinsic": partial(RollingIntrinsic, case),
            "heuristic": partial(Heuristic, case, self.accuracy, progress),
            "optimized": partial(Optimized, case, self.accuracy, self.seed, progress),
        }
        return self._once(name, builders[name], progress)

    def today(self, name: str = "optimized", progress: Progress = no_progress) -> Decision:
        """What the policy does now. This needs no scoring."""
        case, policy = self.case, self.policy(name, progress)
        prices = case.market.today[:, None].copy()
        with serial_blas():
            rule = policy.rule(0, prices)
        run = Run(case, 1, 1, [rule])
        buy, resell, sold, bought_in = (each[0, ..., 0] for each in run.trades())
        return Decision(
            buy=float(buy),
            resell=float(resell),
            bought_in=tuple(bought_in.tolist()),
            process=float(run.process[0, 0]),
            commit=tuple(sold.tolist()),
            contracts=tuple(
                int(at[0]) if sells[0] else None for at, sells in zip(run.contracts[0], rule.commit, strict=True)
            ),
            premium=float(run.premium[0, 0]),
            closing_stock=float(run.stock[0, 0]),
            closing_outputs=tuple(run.output_stock[0, :, 0].tolist()),
            cash_flow=float(run.cash_flows(case.cash_price(0, prices)[None])[0, 0]),
        )

    def intrinsic(self) -> IntrinsicPlan:
        """The optimum if expected prices were certain."""
        return self._once("intrinsic", partial(intrinsic_plan, self.case), no_progress)

    def scores(
        self,
        progress: Progress = no_progress,
        policies: Sequence[str] = POLICIES,
        bounds: bool = True,
        hedged: bool = False,
    ) -> Scores:
        """These policies, and always the optimized one, on fresh paths.

        The optimized policy's exposures come with the `bounds`. With `hedged`, every policy has them.
        """
        names = tuple(name for name in POLICIES if name in policies and name != "optimized")
        exposed = POLICIES if hedged else ("optimized",) * bounds
        return self._once((names, bounds, exposed), partial(self._score, names, bounds, exposed, progress), progress)

    def _score(self, names: Sequence[str], bounds: bool, hedged: Sequence[str], progress: Progress) -> Scores:
        optimized = self.policy("optimized", progress)
        assert isinstance(optimized, Optimized)
        others = {name: partial(self.policy, name) for name in names}
        pathwise = PathwiseProblem(self.case) if bounds else None
        case = self.case
        # Two sets of penalties, the prices and shocks, and two runs' records, in four-byte numbers.
        cells = sum(store.grid.starts[-1] for store in (case.silo, *case.tanks.values()))
        held = 2 * cells + 3 * case.market.live.sum() + 20 * case.steps * (1 + len(case.sales))
        blocks = chunks_of(self.accuracy.scoring_paths, int(held))
        chunks = [partial(score_chunk, optimized, others, pathwise, hedged, self.seed, each) for each in blocks]
        # The lattice is one thread's work, so it is built beside the first chunks.
        first = [others["heuristic"]] if "heuristic" in others else []
        scored = run_all([*first, *chunks], progress, "Comparing the policies and proving the bound")
        return joined(scored[len(first) :])

    def _once(self, key: Any, work: Callable[[], Kept], progress: Progress) -> Kept:
        lock = self._locks.setdefault(key, threading.Lock())
        while not lock.acquire(timeout=_WAIT_SECONDS):
            progress(0.0, "Finishing a calculation that is already under way")
        try:
            if key not in self._kept:
                with serial_blas():
                    self._kept[key] = work()
            return self._kept[key]
        finally:
            lock.release()

    def _check_memory(self) -> None:
        # The fit keeps a price and a shock, four bytes each, for every live contract, period and path.
        needed = 8 * int(self.case.market.live.sum()) * self.accuracy.fitting_paths
        if needed > PATH_MEMORY_BUDGET:
            raise InputError(
                f"The price paths would take {needed / 2**30:.1f} GB of memory, and the limit is "
                f"{PATH_MEMORY_BUDGET / 2**30:.0f} GB. Choose a lower accuracy, a shorter horizon or fewer contracts."
            )


def _check_discount(problem: Problem) -> None:
    discount = problem.plant.discount_factor
    if discount**problem.market.periods < _LEAST_DISCOUNT:
        raise InputError(
            f"horizon.discount_factor: At {discount:g} a period, later money is worth nothing, so there is no plan to "
            "make. The factor is usually just under 1, such as 0.999 a week. For a rate, use `annual_interest_rate`."
        )

"""Out-of-sample Monte Carlo scoring of the policies and bounds, with a martingale control variate.

The optimized policy's martingale has zero mean whatever is decided without foresight. Taken from a policy's cash it
leaves the mean and removes most of the noise. Taken from the cash of a planner who sees the whole path, it gives the
certified bound, which on every path is at least the adjusted profit of any policy that keeps to the commitment dates.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import Floats, Singles
from ..base.parallel import Progress, part_of
from ..methods.decisions import Policy, Rule, rule_from_values
from ..methods.dual_bound.pathwise import PathwiseProblem, Penalties
from ..methods.policies.heuristic import Heuristic
from ..methods.policies.optimized import Optimized
from ..model.case import Case
from ..model.paths import BLOCK, Purpose, remembered_walk
from .run import Run

# Week-by-week records are kept for the first paths only.
TRACED_PATHS = 1024
_OPTIMIZED_SHARE = 0.6
_MOST_ADDED_NOISE = 2

Record = TypeVar("Record", "Outcome", "Prices")


@dataclass(frozen=True)
class Outcome:
    """A policy on the scoring paths. Money is discounted to today, and counts all cash flows.

    `profit` (paths) is the real cash, for risk figures. `adjusted` (paths) has the same mean and far less noise, for
    expected profit. `exposures` is `Run.exposures`. The rest are `Run`'s records, on the traced paths.
    """

    profit: Floats
    adjusted: Floats
    exposures: Singles
    buy: Singles
    process: Singles
    stock: Singles
    sold: Singles
    output_stock: Singles


@dataclass(frozen=True)
class Prices:
    """On the traced paths: S (N, paths), and each output's nearest contract before basis (N, outputs, paths)."""

    cash: Singles
    outputs: Singles


@dataclass(frozen=True)
class Scores:
    """Each bound is one value a path. `hedge` is what the optimized policy's futures, reset each period, pay."""

    policies: dict[str, Outcome]
    bounds: dict[str, Floats]
    hedge: Floats
    prices: Prices


def score_chunk(
    optimized: Optimized,
    others: Mapping[str, Callable[[Progress], Policy]],
    pathwise: PathwiseProblem | None,
    seed: int,
    blocks: range,
    progress: Progress,
) -> Scores:
    """One chunk's scores. The other policies are asked for only when needed, so they can be built meanwhile."""
    chunk = _ScoringChunk(optimized.case, seed, blocks)
    run, hedge = chunk.follow_optimized(optimized, bool(pathwise), part_of(progress, 0, _OPTIMIZED_SHARE))
    outcomes, bounds = {"optimized": chunk.outcome(run)}, {}
    if pathwise:
        bounds["certified"] = pathwise.solve(chunk.cash, chunk.sale_values, chunk.penalties)
        bounds["perfect_foresight"] = pathwise.solve(chunk.cash, chunk.sale_values, None)

    for index, (name, build) in enumerate(others.items()):
        done = _OPTIMIZED_SHARE + (1 - _OPTIMIZED_SHARE) * index / len(others)
        report = part_of(progress, done, done)
        policy, published = build(report), None
        rules: Iterable[Rule] = map(policy.rule, range(chunk.case.steps), chunk.prices)
        if pathwise and isinstance(policy, Heuristic) and policy.is_published_model:
            published = Penalties(chunk.case, chunk.paths)
            rules = policy.penalised_rules(chunk.prices, published)
        outcomes[name] = chunk.outcome(chunk.follow(rules, report))
        if pathwise and published:
            # No decision touches this term and its mean is zero, so it only takes noise away.
            published.floor[:] = chunk.penalties.floor
            bounds["published"] = pathwise.solve(chunk.cash, chunk.sale_values, published)
    return Scores(outcomes, bounds, hedge, chunk.traced_prices())


class _ScoringChunk:
    """Some of the scoring paths. Following the optimized policy fills in `sale_values` and `penalties`."""

    def __init__(self, case: Case, seed: int, blocks: range) -> None:
        self.case, self.paths = case, len(blocks) * BLOCK
        self._traced = slice(max(TRACED_PATHS - blocks.start * BLOCK, 0))
        self._snapshots = list(remembered_walk(case.market, seed, Purpose.SCORING, blocks))
        self.prices = [snapshot.prices for snapshot in self._snapshots]
        self.cash = np.array([case.cash_price(t, now) for t, now in enumerate(self.prices)])
        self.sale_values = np.empty((case.steps, len(case.sales), self.paths))
        self.penalties = Penalties(case, self.paths)

    def follow_optimized(self, optimized: Optimized, hedged: bool, progress: Progress) -> tuple[Run, Floats]:
        """The run, and what its hedge pays."""
        run, hedge = Run(self.case, self.paths, self.case.steps), np.zeros(self.paths)
        for t, (stage, snapshot) in enumerate(zip(optimized.stages, self._snapshots, strict=False)):
            progress(t / self.case.steps, "")
            view = stage.step.view(snapshot.prices, snapshot.shocks)
            regressors = stage.regressors(view)
            rule = rule_from_values(self.case, t, snapshot.prices, stage.values(snapshot.prices, view, regressors)[0])
            run.follow(rule)
            if hedged:
                hedge -= run.charge(t, stage.hedgeable(view, regressors))
            self.penalties[t], self.sale_values[t] = stage.penalty(view, regressors), rule.offers.earnings
        return run, hedge if hedged else hedge[:0]

    def follow(self, rules: Iterable[Rule], progress: Progress) -> Run:
        run = Run(self.case, self.paths, self.case.steps)
        for t, rule in enumerate(rules):
            progress(t / self.case.steps, "")
            run.follow(rule)
        return run

    def outcome(self, run: Run) -> Outcome:
        profit = run.profit(self.cash)
        martingale = sum(run.charge(t, self.penalties[t]) for t in range(self.case.steps))
        records = (run.buy, run.process, run.stock, run.sold, run.output_stock)
        traces = (record[..., self._traced].astype(np.float32) for record in records)
        return Outcome(profit, profit - martingale, run.exposures(self.prices).astype(np.float32), *traces)

    def traced_prices(self) -> Prices:
        rows = np.array([contracts.nearest_row for contracts in self.case.market.outputs]).T
        nearest = [now[nearest_rows, self._traced] for now, nearest_rows in zip(self.prices, rows, strict=True)]
        return Prices(self.cash[:, self._traced].astype(np.float32), np.array(nearest, dtype=np.float32))


def joined(chunks: Sequence[Scores]) -> Scores:
    """The chunks' paths side by side."""

    def join(records: Sequence[Record]) -> Record:
        arrays: list[Any] = [[getattr(record, field.name) for record in records] for field in fields(records[0])]
        return type(records[0])(*(np.concatenate(parts, axis=-1) for parts in arrays))

    policies = {name: join([chunk.policies[name] for chunk in chunks]) for name in chunks[0].policies}
    bounds = {name: np.concatenate([chunk.bounds[name] for chunk in chunks]) for name in chunks[0].bounds}
    for name, outcome in policies.items():
        # A vast capacity that a policy leaves unused can make the martingale far noisier than that policy's cash.
        if outcome.adjusted.std() > _MOST_ADDED_NOISE * outcome.profit.std():
            policies[name] = replace(outcome, adjusted=outcome.profit)
            if name == "optimized" and bounds:
                bounds["certified"] += outcome.profit - outcome.adjusted
    hedge = np.concatenate([chunk.hedge for chunk in chunks])
    return Scores(policies, bounds, hedge, join([chunk.prices for chunk in chunks]))

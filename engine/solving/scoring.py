"""Out-of-sample Monte Carlo scoring of the policies and bounds, with a martingale control variate.

The optimized policy's martingale has zero mean whatever is decided without foresight. Taken from a policy's cash it
leaves the mean and removes most of the noise. Taken from the cash of a planner who sees the whole path, it gives the
certified bound, which on every path is at least the adjusted profit of any policy that keeps to the commitment dates.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, TypeVar

import numpy as np

from ..base.arrays import Floats, Singles
from ..base.parallel import Progress, part_of
from ..methods.decisions import Policy, Rule, rule_from_values
from ..methods.dual_bound.pathwise import KnownPrices, PathwiseProblem, Penalties
from ..methods.hedging import firm_deltas, split_gains
from ..methods.lsmc.basis_kernel import BasisValues
from ..methods.lsmc.stage import Stage
from ..methods.lsmc.step import StepView
from ..methods.policies.heuristic import Heuristic
from ..methods.policies.optimized import Optimized
from ..model.case import Case
from ..model.paths import BLOCK, Purpose, remembered_walk
from .run import Run

# Week-by-week records are kept for the first paths only.
TRACED_PATHS = 1024
_HEDGED_BLOCKS, _MOST_EXPOSURES = 4, 4_000_000
_OPTIMIZED_SHARE = 0.6
_MOST_ADDED_NOISE = 2

Record = TypeVar("Record", "Outcome", "Prices", "Exposures")


@dataclass(frozen=True)
class Outcome:
    """A policy on the scoring paths. Money is discounted to today, and counts all cash flows, the book's too.

    `profit` (paths) is the real cash, for risk figures. `adjusted` (paths) has the same mean and far less noise, for
    expected profit. `exposures` is `Run.exposures`. The rest are `Run`'s trades and records, on the traced paths.
    """

    profit: Floats
    adjusted: Floats
    exposures: Singles
    buy: Singles
    resold: Singles
    sold: Singles
    bought_in: Singles
    process: Singles
    stock: Singles
    output_stock: Singles


@dataclass(frozen=True)
class Prices:
    """On the traced paths: S (N, paths), and each output's nearest contract and cash price (N, outputs, paths)."""

    cash: Singles
    outputs: Singles
    output_cash: Singles


@dataclass(frozen=True)
class Exposures:
    """What moves a policy's profit, to first order, by the optimized policy's values.

    `hedgeable` and `remaining` (commodities, paths) are the gains from moves in each commodity that futures can offset,
    and from its basis or, if it has no futures, the part of its price that none tracks. `held` (paths) is the gain on
    the book's own futures. `firm` and `open` are exposures to each price (see `methods/hedging.py`) on the first paths,
    each period's live rows in turn.
    """

    hedgeable: Floats
    remaining: Floats
    held: Floats
    firm: Singles
    open: Singles


@dataclass(frozen=True)
class Scores:
    """Each bound is one value a path. `exposures` has the policies that were to be hedged."""

    policies: dict[str, Outcome]
    bounds: dict[str, Floats]
    exposures: dict[str, Exposures]
    prices: Prices

    @property
    def hedge(self) -> Floats:
        """What a complete and free hedge, reset each period, adds to the optimized policy's profit as booked."""
        return -self.exposures["optimized"].hedgeable.sum(axis=0) - self.exposures["optimized"].held


def _hedged_blocks(case: Case) -> int:
    """How many blocks of scoring paths keep their exposures, if there are so many."""
    return int(np.clip(_MOST_EXPOSURES // (case.market.live.sum() * BLOCK), 1, _HEDGED_BLOCKS))


def score_chunk(
    optimized: Optimized,
    others: Mapping[str, Callable[[Progress], Policy]],
    pathwise: PathwiseProblem | None,
    hedged: Collection[str],
    seed: int,
    blocks: range,
    progress: Progress,
) -> Scores:
    """One chunk's scores. The other policies are asked for only when needed, so they can be built meanwhile."""
    chunk = _ScoringChunk(optimized.case, seed, blocks)
    followed: Iterable[tuple[str, Run, Penalties | None]] = chunk.follow_others(others, bool(pathwise), progress)
    if 0 < blocks.start <= len(blocks):
        # The others hold the interpreter lock most, so the second chunk takes them first, out of step with its peer.
        followed = list(followed)
    run, own = chunk.follow_optimized(optimized, "optimized" in hedged, progress)
    exposures = {"optimized": chunk.exposures(own)} if own else {}
    outcomes, bounds, book = {"optimized": chunk.outcome(run)}, {}, chunk.case.book.expected_gain
    if pathwise:
        bounds["certified"] = (
            pathwise.solve(chunk.known, chunk.penalties, run.transfer, outcomes["optimized"].adjusted - book) + book
        )
        bounds["perfect_foresight"] = pathwise.solve(chunk.known, None, run.transfer) + book

    for name, run, published in followed:
        outcomes[name] = chunk.outcome(run)
        if name in hedged:
            exposures[name] = chunk.exposures([chunk.step_exposures(run, *each) for each in chunk.stages(optimized)])
        if pathwise and published:
            # No decision touches this term and its mean is zero, so it only takes noise away.
            published.floor[:] = chunk.penalties.floor
            bounds["published"] = pathwise.solve(chunk.known, published) + book
    return Scores(outcomes, bounds, exposures, chunk.traced_prices())


class _ScoringChunk:
    """Some of the scoring paths. Following the optimized policy fills in `penalties`."""

    def __init__(self, case: Case, seed: int, blocks: range) -> None:
        self.case, self.paths = case, len(blocks) * BLOCK
        self._done = 0.0
        self._traced = slice(max(TRACED_PATHS - blocks.start * BLOCK, 0))
        self._hedged = slice(max(_hedged_blocks(case) - blocks.start, 0) * BLOCK)
        self._snapshots = list(remembered_walk(case.market, seed, Purpose.SCORING, blocks))
        self.prices = [snapshot.prices for snapshot in self._snapshots]
        self.known = KnownPrices.along(case, self.prices)
        self.penalties = Penalties(case, self.paths)
        self._held_gains = case.book.futures_gains(self.prices)
        self._book_gains = case.book.deal_gains(self.prices) + self._held_gains

    def stages(self, optimized: Optimized) -> Iterator[tuple[Stage, StepView, dict[int, BasisValues]]]:
        for stage, snapshot in zip(optimized.stages, self._snapshots, strict=False):
            view = stage.step.view(snapshot.prices, snapshot.shocks)
            yield stage, view, stage.regressors(view)

    def follow_optimized(self, optimized: Optimized, hedged: bool, progress: Progress) -> tuple[Run, list[Exposures]]:
        """The run and, if `hedged`, each step's exposures."""
        run, steps = Run(self.case, self.paths, self.case.steps), []
        for t, (stage, view, regressors) in enumerate(self.stages(optimized)):
            self._done += _OPTIMIZED_SHARE / self.case.steps
            progress(self._done, "")
            values = stage.values(self.prices[t], view, regressors)[0]
            run.follow(rule_from_values(self.case, t, self.prices[t], values))
            if hedged:
                steps.append(self.step_exposures(run, stage, view, regressors))
            self.penalties[t] = stage.penalty(view, regressors)
        return run, steps

    def step_exposures(self, run: Run, stage: Stage, view: StepView, regressors: dict[int, BasisValues]) -> Exposures:
        case, t, live, first = self.case, stage.step.t, stage.step.live, self._hedged
        stocks, sizes = run.closing_stocks(t), view.loadings[:live]
        money = stage.exposures(view, regressors, stocks)
        money += case.book.deltas(t)[:live, None].astype(np.float32) * sizes
        hedgeable, remaining = (case.discount ** (t + 1) * each for each in split_gains(case, t, money, view.returns))
        firm = firm_deltas(case, t, stocks[:, first]).astype(np.float32)
        return Exposures(hedgeable, remaining, self._held_gains, firm, money[:, first] / sizes[:, first] - firm)

    def exposures(self, steps: Sequence[Exposures]) -> Exposures:
        return Exposures(
            np.sum([step.hedgeable for step in steps], axis=0),
            np.sum([step.remaining for step in steps], axis=0),
            self._held_gains,
            np.vstack([step.firm for step in steps]),
            np.vstack([step.open for step in steps]),
        )

    def follow_others(
        self, others: Mapping[str, Callable[[Progress], Policy]], bounded: bool, progress: Progress
    ) -> Iterator[tuple[str, Run, Penalties | None]]:
        """Each policy's run and, if `bounded` and it has them, the paper's penalties."""
        for name, build in others.items():
            policy, published = build(part_of(progress, self._done, self._done)), None
            rules: Iterable[Rule] = map(policy.rule, range(self.case.steps), self.prices)
            if bounded and isinstance(policy, Heuristic) and policy.is_published_model:
                published = Penalties(self.case, self.paths)
                rules = policy.penalised_rules(self.prices, published)
            run = Run(self.case, self.paths, self.case.steps)
            for rule in rules:
                progress(self._done, "")
                run.follow(rule)
            self._done += (1 - _OPTIMIZED_SHARE) / len(others)
            yield name, run, published

    def outcome(self, run: Run) -> Outcome:
        profit = run.profit(self.known)
        martingale = sum(run.charge(t, self.penalties[t]) for t in range(self.case.steps))
        records = (record[..., self._traced] for record in (run.process, run.stock, run.output_stock))
        arrays = (each.astype(np.float32) for each in (run.exposures(self.prices), *run.trades(self._traced), *records))
        return Outcome(profit + self._book_gains, profit - martingale + self.case.book.expected_gain, *arrays)

    def traced_prices(self) -> Prices:
        traced, outputs = list(enumerate(now[:, self._traced] for now in self.prices)), self.case.cash[1:]
        nearest = [[now[cash.rows[t]] for cash in outputs] for t, now in traced]
        in_cash = [[cash.at(t, now) for cash in outputs] for t, now in traced]
        return Prices(*(np.array(each, np.float32) for each in (self.known.cash[:, self._traced], nearest, in_cash)))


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
    exposures = {name: join([chunk.exposures[name] for chunk in chunks]) for name in chunks[0].exposures}
    return Scores(policies, bounds, exposures, join([chunk.prices for chunk in chunks]))

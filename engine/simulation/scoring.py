"""Score policies and bounds on the same fresh paths, a chunk at a time.

The optimized policy's martingale has zero mean whatever is decided without foresight. Taken from a policy's cash it
leaves the mean and removes most of the noise. Taken from the cash of a planner who sees the whole path, it gives the
certified bound, which on every path is at least the adjusted profit of any policy that keeps to the commitment dates.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from ..bounds.pathwise import PathwiseProblem, Penalties
from ..compute.arrays import Floats, Singles
from ..compute.parallel import Progress
from ..market.paths import BLOCK, Purpose, walk
from ..policies.base import Policy, Rule, rule_from_values
from ..policies.heuristic import Heuristic
from ..policies.optimized import Optimized
from .run import Run

# Week-by-week records are kept for the first paths only.
TRACED_PATHS = 1024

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
    case = optimized.case
    paths = len(blocks) * BLOCK
    traced = slice(max(TRACED_PATHS - blocks.start * BLOCK, 0))
    penalties, hedgeable = Penalties(case, paths), Penalties(case, paths if pathwise else 0)
    prices: list[Floats] = []
    offers: list[Floats] = []

    def optimized_rules() -> Iterator[Rule]:
        for moment in walk(case.market, seed, Purpose.SCORING, blocks):
            t = moment.t
            prices.append(moment.prices)
            if t < case.steps:
                progress(0.6 * t / case.steps, "")
                stage = optimized.stages[t]
                view = stage.step.view(moment.prices, moment.shocks)
                columns = stage.columns(view)
                rule = rule_from_values(case, t, moment.prices, stage.values(moment.prices, view, columns)[0])
                if pathwise:
                    hedgeable[t] = stage.hedgeable(view, columns)
                penalties[t] = stage.penalty(view, columns)
                offers.append(rule.offers.earnings)
                yield rule

    def watched(rules: Iterable[Rule], done: float) -> Iterator[Rule]:
        for rule in rules:
            progress(done, "")
            yield rule

    def outcome(run: Run) -> Outcome:
        profit = run.profit(cash)
        records = (run.buy, run.process, run.stock, run.sold, run.output_stock)
        traces = (record[..., traced].astype(np.float32) for record in records)
        return Outcome(profit, profit - run.charge(penalties), run.exposures(prices).astype(np.float32), *traces)

    run = Run(case, paths, case.steps, optimized_rules())
    cash = np.array([case.cash_price(t, now) for t, now in enumerate(prices)])
    outcomes, bounds, sale_values = {"optimized": outcome(run)}, {}, np.array(offers)
    hedge = -run.charge(hedgeable) if pathwise else np.zeros(0)
    if pathwise:
        bounds["certified"] = pathwise.solve(cash, sale_values, penalties)
        bounds["perfect_foresight"] = pathwise.solve(cash, sale_values, None)
    for index, (name, build) in enumerate(others.items()):
        policy = build(lambda *_: progress(0.6, ""))
        rules: Iterable[Rule] = map(policy.rule, range(case.steps), prices)
        published = None
        if pathwise and isinstance(policy, Heuristic) and policy.is_published_model:
            published = hedgeable  # Its memory is free again.
            rules = policy.penalised_rules(prices, published)
        outcomes[name] = outcome(Run(case, paths, case.steps, watched(rules, 0.7 + 0.3 * index / len(others))))
        if pathwise and published:
            # No decision touches this term and its mean is zero, so it only takes noise away.
            published.floor[:] = penalties.floor
            bounds["published"] = pathwise.solve(cash, sale_values, published)

    nearest = [
        now[[contracts.nearest_row[t] for contracts in case.market.outputs], traced] for t, now in enumerate(prices)
    ]
    return Scores(
        outcomes, bounds, hedge, Prices(cash[:, traced].astype(np.float32), np.array(nearest, dtype=np.float32))
    )


def joined(chunks: Sequence[Scores]) -> Scores:
    """The chunks' paths side by side."""

    def join(records: Sequence[Record]) -> Record:
        arrays: list[Any] = [[getattr(record, field.name) for record in records] for field in fields(records[0])]
        return type(records[0])(*(np.concatenate(parts, axis=-1) for parts in arrays))

    return Scores(
        {name: join([chunk.policies[name] for chunk in chunks]) for name in chunks[0].policies},
        {name: np.concatenate([chunk.bounds[name] for chunk in chunks]) for name in chunks[0].bounds},
        np.concatenate([chunk.hedge for chunk in chunks]),
        join([chunk.prices for chunk in chunks]),
    )

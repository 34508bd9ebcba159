"""A backtest's tables, logs and verdict, in the planner's units."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ...base.formatting import money, with_unit
from ...history.backtest import Backtest, Results
from ...history.backtest.books import LogEntry
from ...history.backtest.results import BANDS, HEDGES, SeasonMean
from ...history.calibration.quotes import span_label
from ...methods.policies.names import POLICY_NAMES
from ...quotes.calendar import month_label
from ...scenario import Scenario, to_problem, units_of
from ..stamp import Stamp
from .basis import cash_doubts, cash_notes
from .calibration import unit_notes

_HALF_A_CENT = 0.005
_SPANS_NAMED = 3


def currency(scenario: Scenario) -> str:
    return units_of(scenario).currency.strip()


def notes(run: Backtest) -> Iterator[str]:
    """What had to be assumed."""
    yield from unit_notes([*run.units, *run.cash.units])
    yield from cash_notes(run.cash)
    if run.has_book:
        yield "The book is left out: each season starts with the opening stock, and no deals or futures."
    untraded = to_problem(run.scenario).market.untraded
    for index, quotes in run.past.series.items():
        units = units_of(run.scenario).commodities[index]
        if index in untraded or not units.contracts:
            yield f"{units.name} is not traded as futures here. The traded contracts hedge it as far as they can."
        elif units.lot_size is None:
            yield f"{units.name} has no lot size, so it is hedged in any quantity and at no cost."
        if count := int((quotes.prices <= 0).sum()):
            yield f"{quotes.name} has {count:,} zero or negative prices. The last price above zero stands in."
    if run.outran_quotes:
        yield (
            "On some days a season ran past the furthest contract quoted. Later months were then planned at its price "
            "and hedged in it, which makes predictions and hedges rougher. A shorter season avoids that."
        )


def cash_cover(run: Backtest) -> Iterator[str]:
    """Where the books have real cash prices, and where they have not: on the days done, or before any, on all."""
    days = sorted({entry.day for entry in run.results().entries} or {day for season in run.seasons for day in season})
    names = [each.name for each in run.cash.commodities]
    gaps: dict[str, list[str]] = defaultdict(list)
    for index, history in run.past.local.items():
        by_cover = itertools.groupby(((history.real(day) is None, day) for day in days), key=lambda pair: pair[0])
        runs = [[day for _, day in pairs] for lacking, pairs in by_cover if lacking]
        spans = [span_label(each[0], each[-1]) for each in sorted(sorted(runs, key=len)[-_SPANS_NAMED:])]
        count, more = sum(map(len, runs)), " and shorter gaps" * (len(runs) > _SPANS_NAMED)
        gaps[f"{len(days) - count:,} of {len(days):,} days: not {', '.join(spans)}{more}" if runs else ""].append(
            names[index]
        )
    for gap, owners in gaps.items():
        found = f"Real cash prices of {', '.join(owners)} are booked on {gap or 'every day'}."
        yield found + " Without them the plan's own estimate is booked, which hides that risk." * bool(gap)
    lacking = [name for index, name in enumerate(names) if index not in run.past.local]
    if lacking := [name for name in lacking if not (name == names[0] and run.past.series[0].cash)]:
        yield (
            f"There are no cash prices of {', '.join(lacking)}, so the scenario's basis or flat price is booked. That "
            "leaves out basis, the main risk of a hedged plant."
        )
    yield from cash_doubts(run.cash)


def stamp(run: Backtest) -> Stamp:
    stopped = None if run.finished else "It was stopped part way."
    return Stamp(run.scenario.name, str(run.seasons[0][0]), ()).also(
        "A backtest, not an order.", stopped, *cash_cover(run)
    )


def verdict(results: Results) -> str:
    """What the statistics rest on, who came first hedged, and whether that could be luck."""
    seasons, count = results.by_season, results.season_count
    sample = f"{count} season{'s' * (count > 1)}, {span_label(seasons['start'].min(), seasons['end'].max())}."
    if count < 2 or len(results.policies) < 2:
        return f"{sample} It takes two policies and two finished seasons to tell a difference from luck."
    best, second = seasons.groupby("policy")["hedged"].mean().nlargest(2).index
    others = [other for other in dict.fromkeys((second, "full_commitment")) if other in results.policies]
    leads = (_lead(results, best, other) for other in others if other != best)
    return " ".join([sample, f"Hedged, the {POLICY_NAMES[best].lower()} policy made the most.", *leads])


def _lead(results: Results, best: str, other: str) -> str:
    lead, name = results.difference(best, other, "hedged"), POLICY_NAMES[other].lower()
    amounts = (lead.value, lead.low, lead.high)
    if max(map(abs, amounts)) < _HALF_A_CENT:
        return f"The {name} policy made the same."
    value, low, high = (money(amount, currency(results.scenario), compact=True) for amount in amounts)
    chance = "is unlikely to be" if lead.is_clear else "could be"
    return f"It led the {name} policy by {value} a season (95% interval {low} to {high}), which {chance} luck."


def tables(results: Results) -> dict[str, pd.DataFrame]:
    """Every table that has rows, by title."""
    made = {}
    if results.season_count:
        by_hedge = {"Summary": summary, "Differences": differences, "Predicted against realised": predictions}
        for title, build in by_hedge.items():
            halves = [build(results, hedge) for hedge in HEDGES]
            for half, hedge in zip(halves, HEDGES, strict=True):
                half.insert(2 if build is differences else 1, "Hedge", hedge.capitalize())
            made[title] = pd.concat(halves, ignore_index=True)
        made["Seasons"] = _seasons(results)
    if results.entries:
        names = _money(results, *(f"{POLICY_NAMES[each]}, {hedge}" for hedge in HEDGES for each in results.policies))
        for title, curve in (("Cumulative profit", results.cumulative), ("Drawdown", results.drawdown)):
            frames = [curve(hedge) for hedge in HEDGES]
            made[title] = pd.DataFrame(np.hstack(frames), frames[0].index, names).rename_axis("Date").reset_index()
        made |= {"Decisions": _decision_log(results), "Futures": futures_log(results)}
    return {title: table for title, table in made.items() if len(table)}


def _money(results: Results, *headers: str) -> list[str]:
    return [with_unit(header, currency(results.scenario)) for header in headers]


def _by_policy(results: Results, figures: dict[str, Sequence[float]], *headers: str) -> pd.DataFrame:
    rows = [(POLICY_NAMES[policy], *row) for policy, row in figures.items()]
    return pd.DataFrame(rows, columns=["Policy", *_money(results, *headers)])


def summary(results: Results, hedge: str) -> pd.DataFrame:
    worst = results.drawdown(hedge).loc[: results.by_season["end"].max()].max()
    figures: dict[str, Sequence[float]] = {
        policy: (profit.sum(), profit.mean(), SeasonMean.of(profit).stderr, profit.min(), worst[policy])
        for policy, profit in results.by_season.groupby("policy", sort=False)[hedge]
    }
    return _by_policy(results, figures, "Total", "A season", "Standard error", "Worst season", "Worst drawdown")


def differences(results: Results, hedge: str) -> pd.DataFrame:
    rows = []
    for other, policy in itertools.combinations(results.policies, 2):
        lead = results.difference(policy, other, hedge)
        reading = ("Better" if lead.value > 0 else "Worse") if lead.is_clear else "Not clear"
        rows.append((POLICY_NAMES[policy], POLICY_NAMES[other], lead.value, lead.low, lead.high, reading))
    headers = _money(results, "Lead a season", "95% from", "95% to")
    return pd.DataFrame(rows, columns=["Policy", "Against", *headers, "Reading"])


def predictions(results: Results, hedge: str) -> pd.DataFrame:
    figures: dict[str, Sequence[float]] = {}
    for policy, seasons in results.before_costs(hedge).groupby("policy", sort=False):
        miss = SeasonMean.of(seasons["realised"] - seasons["predicted"])
        figures[policy] = (seasons["predicted"].mean(), seasons["realised"].mean(), miss.value, miss.stderr)
    table = _by_policy(results, figures, "Predicted a season", "Realised before costs", "Difference", "Standard error")
    inside = results.before_costs(hedge).groupby("policy", sort=False)["inside"]
    return table.assign(**{"Seasons inside the 80% band": list(inside.sum()), "Of": list(inside.size())})


def _seasons(results: Results) -> pd.DataFrame:
    table = results.by_season.assign(policy=results.by_season["policy"].map(POLICY_NAMES))
    amounts = ("Predicted", "Its standard error", "Realised unhedged", "Realised hedged", "Futures costs in that")
    bands = [f"80% band {end}, {hedge}" for hedge in HEDGES for end in ("from", "to")]
    chosen = table[["season", "start", "end", "policy", "predicted", "stderr", *HEDGES, "costs", *BANDS]]
    return chosen.set_axis(["Season", "From", "To", "Policy", *_money(results, *amounts, *bands)], axis="columns")


def _whose(entry: LogEntry) -> dict[str, object]:
    return {"Date": entry.day, "Season": entry.season, "Policy": POLICY_NAMES[entry.policy]}


def _decision_log(results: Results) -> pd.DataFrame:
    """A row for each day and policy. Prices include basis."""
    (source, *outputs), rows = units_of(results.scenario).commodities, []
    headers = _money(results, "Plant cash flow", "Futures gain", "Futures cost", "Expected to season's end")
    for entry in results.entries:
        row = _whose(entry) | {
            "Step": "Sell off" if entry.closing else "Buy opening stock, decide" if entry.opening else "Decide",
            f"Cash price ({source.price})": entry.input_price * source.to_quoted,
            f"Buy ({source.quantity})": entry.buy,
            f"Process ({source.quantity})": entry.process,
            f"Closing stock ({source.quantity})": entry.stocks[0],
        }
        for index, output in enumerate(outputs):
            sale = entry.sales[index] if entry.sales and entry.sales[index].quantity else None
            row |= {
                f"{output.name} committed ({output.quantity})": sale.quantity if sale else 0.0,
                f"{output.name} contract": month_label(sale.month) if sale and sale.month else "",
                f"{output.name} price ({output.price})": sale.price * output.to_quoted if sale else float("nan"),
                f"{output.name} uncommitted ({output.quantity})": entry.stocks[1 + index],
            }
        row |= zip(headers, (entry.cash_flow, entry.futures_gain, entry.futures_cost, entry.expected), strict=True)
        row["Discount factor"] = entry.discount
        if results.scenario.plant.resale_discount is not None:
            row[f"Resell ({source.quantity})"] = entry.resell
        rows.append(row)
    return pd.DataFrame(rows)


def futures_log(results: Results) -> pd.DataFrame:
    """A row for each day, policy and contract held or traded. Negative means sold."""
    commodities, rows = units_of(results.scenario).commodities, []
    for entry in results.entries:
        for trade in entry.trades:
            units = commodities[trade.commodity]
            traded, held = (
                round(each / units.lot_size) if units.lot_size else None for each in (trade.traded, trade.held)
            )
            row = _whose(entry) | {"Commodity": units.name, "Contract": month_label(trade.month), "Lots traded": traded}
            row |= {"Lots held": held, "Quantity held": trade.held, "Unit": units.quantity}
            rows.append(row | {"Price": trade.price * units.to_quoted, "Price unit": units.price})
    return pd.DataFrame(rows)

"""A backtest's tables. Seasons start afresh and never overlap, so the statistics are of whole seasons."""

import functools
import itertools
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...base.formatting import money, with_unit
from ...methods.policies.names import POLICY_NAMES
from ...quotes.calendar import date_label
from ...scenario import Scenario, units_of
from .logs import decision_log, futures_log
from .record import Entry
from .uncertainty import Mean

HEDGES = ("unhedged", "hedged")
_HALF_A_CENT = 0.005


@dataclass(frozen=True, eq=False)
class Results:
    scenario: Scenario
    entries: tuple[Entry, ...]

    @property
    def policies(self) -> list[str]:
        return list(dict.fromkeys(entry.policy for entry in self.entries))

    @functools.cached_property
    def by_season(self) -> pd.DataFrame:
        """A row for each finished season and policy: start, end, predicted, stderr, unhedged, hedged and costs."""
        opened, costs, rows = {}, defaultdict[tuple[int, str], float](float), []
        for entry in self.entries:
            key = entry.season, entry.policy
            costs[key] += entry.discount * entry.futures_cost
            if entry.opening:
                opened[key] = entry.day, entry.expected, entry.expected_error
            if entry.closing:
                rows.append((*key, *opened[key], entry.day, entry.unhedged, entry.hedged, costs[key]))
        return pd.DataFrame(rows, columns=["season", "policy", "start", "predicted", "stderr", "end", *HEDGES, "costs"])

    def before_costs(self, hedge: str) -> pd.DataFrame:
        """`by_season` with `realised` profit before the cost of trading futures, which predictions leave out too."""
        seasons = self.by_season
        return seasons.assign(realised=seasons[hedge] + seasons["costs"] * (hedge == "hedged"))

    @property
    def season_count(self) -> int:
        return int(self.by_season["season"].nunique())

    def cumulative(self, hedge: str) -> pd.DataFrame:
        """Profit to date, with stocks at market: dates by policies."""
        banked = dict.fromkeys(self.policies, 0.0)
        curves: dict[str, dict[object, float]] = {policy: {} for policy in banked}
        for entry in self.entries:
            curves[entry.policy][entry.day] = banked[entry.policy] + getattr(entry, hedge)
            if entry.closing:
                banked[entry.policy] = curves[entry.policy][entry.day]
        return pd.DataFrame(curves)

    def drawdown(self, hedge: str) -> pd.DataFrame:
        """How far profit to date stands below its best so far, which is zero at the outset."""
        profit = self.cumulative(hedge)
        return profit.cummax().clip(lower=0) - profit

    def difference(self, policy: str, other: str, hedge: str) -> Mean:
        """How much more `policy` made a season than `other`, comparing them season by season."""
        profit = self.by_season.pivot(index="season", columns="policy", values=hedge)
        return Mean.of(profit[policy] - profit[other])

    def describe(self) -> str:
        """What the statistics rest on."""
        seasons = self.by_season
        first, last = date_label(seasons["start"].min()), date_label(seasons["end"].max())
        return f"{self.season_count} season{'s' * (self.season_count > 1)}, {first} to {last}."

    def verdict(self) -> str:
        """Who came first hedged, and whether that could be luck."""
        if self.season_count < 2 or len(self.policies) < 2:
            return "It takes two policies and two finished seasons to tell a difference from luck."
        best, second = self.by_season.groupby("policy")["hedged"].mean().nlargest(2).index
        others = [other for other in dict.fromkeys((second, "full_commitment")) if other in self.policies]
        leads = (self._lead(best, other) for other in others if other != best)
        return " ".join([f"Hedged, the {POLICY_NAMES[best].lower()} policy made the most.", *leads])

    def _lead(self, best: str, other: str) -> str:
        lead, name = self.difference(best, other, "hedged"), POLICY_NAMES[other].lower()
        amounts = (lead.value, lead.low, lead.high)
        if max(map(abs, amounts)) < _HALF_A_CENT:
            return f"The {name} policy made the same."
        value, low, high = (money(amount, self._currency, compact=True) for amount in amounts)
        return (
            f"It led the {name} policy by {value} a season (95% interval {low} to {high}), which "
            f"{'is unlikely to be' if lead.is_clear else 'could be'} luck."
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that has rows, by title."""
        tables = {}
        if self.season_count:
            tables = {
                "Summary": self._summary(),
                "Differences": self._differences(),
                "Predicted against realised": self._predictions(),
                "Seasons": self._seasons(),
            }
        if self.entries:
            tables |= {
                "Cumulative profit": self._curves([self.cumulative(hedge) for hedge in HEDGES]),
                "Drawdown": self._curves([self.drawdown(hedge) for hedge in HEDGES]),
                "Decisions": decision_log(self.scenario, self.entries),
                "Futures": futures_log(self.scenario, self.entries),
            }
        return {title: table for title, table in tables.items() if len(table)}

    @property
    def _currency(self) -> str:
        return units_of(self.scenario).currency.strip()

    def _money(self, *headers: str) -> list[str]:
        return [with_unit(header, self._currency) for header in headers]

    def _summary(self) -> pd.DataFrame:
        rows, last = [], self.by_season["end"].max()
        for hedge in HEDGES:
            worst = self.drawdown(hedge).loc[:last].max()
            for policy, profit in self.by_season.groupby("policy", sort=False)[hedge]:
                figures = (profit.sum(), profit.mean(), Mean.of(profit).stderr, profit.min(), worst[policy])
                rows.append((POLICY_NAMES[policy], hedge.capitalize(), *figures))
        money_headers = self._money("Total", "A season", "Standard error", "Worst season", "Worst drawdown")
        return pd.DataFrame(rows, columns=["Policy", "Hedge", *money_headers])

    def _differences(self) -> pd.DataFrame:
        rows = []
        for hedge, (other, policy) in itertools.product(HEDGES, itertools.combinations(self.policies, 2)):
            lead = self.difference(policy, other, hedge)
            reading = ("Better" if lead.value > 0 else "Worse") if lead.is_clear else "Not clear"
            rows.append(
                (
                    POLICY_NAMES[policy],
                    POLICY_NAMES[other],
                    hedge.capitalize(),
                    lead.value,
                    lead.low,
                    lead.high,
                    reading,
                )
            )
        money_headers = self._money("Lead a season", "95% from", "95% to")
        return pd.DataFrame(rows, columns=["Policy", "Against", "Hedge", *money_headers, "Reading"])

    def _predictions(self) -> pd.DataFrame:
        rows = []
        for hedge in HEDGES:
            for policy, seasons in self.before_costs(hedge).groupby("policy", sort=False):
                miss = Mean.of(seasons["realised"] - seasons["predicted"])
                figures = (seasons["predicted"].mean(), seasons["realised"].mean(), miss.value, miss.stderr)
                rows.append((POLICY_NAMES[policy], hedge.capitalize(), *figures))
        money_headers = self._money("Predicted a season", "Realised before costs", "Difference", "Standard error")
        return pd.DataFrame(rows, columns=["Policy", "Hedge", *money_headers])

    def _seasons(self) -> pd.DataFrame:
        table = self.by_season.assign(policy=self.by_season["policy"].map(POLICY_NAMES))
        headers = self._money(
            "Predicted", "Its standard error", "Realised unhedged", "Realised hedged", "Futures costs in that"
        )
        chosen = table[["season", "start", "end", "policy", "predicted", "stderr", *HEDGES, "costs"]]
        return chosen.set_axis(["Season", "From", "To", "Policy", *headers], axis="columns")

    def _curves(self, frames: list[pd.DataFrame]) -> pd.DataFrame:
        headers = self._money(*(f"{POLICY_NAMES[policy]}, {hedge}" for hedge in HEDGES for policy in self.policies))
        return pd.DataFrame(np.hstack(frames), frames[0].index, headers).rename_axis("Date").reset_index()

"""A variance-ratio check of the model against history. Options are worth more the wider a spread moves, true or not.

For quantities q of the contracts that will be nearest after a time, at today's prices F, and v = q F:

    model²   = v' (exp(C) − 1) v,    C the covariance of the log prices over that time
    history² = mean of (v · R)²,     R the proportional moves of past contracts as far from delivery
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...model.prices import PriceModel
from ...model.problem import Problem
from ...scenario import Scenario, to_problem, units_of
from ..choices import Match, Settings
from .estimates import in_window
from .quotes import Quotes
from .returns import Leg, contract_returns, scenario_legs
from .sampling import Steps, horizon_steps, without_rolls

# A calendar spread goes by its commodity's index instead.
MARGIN = -1
WEEKS = (1, 4, 8, 13, 26)
_FEWEST_MOVES = 4


class SpreadMove(NamedTuple):
    """A spread's standard deviation in the input's price unit. `before` is the model's ratio before calibrating."""

    spread: int
    weeks: int
    history: float
    stderr: float
    model: float
    before: float = float("nan")

    @property
    def ratio(self) -> float:
        return self.model / self.history


def positions(problem: Problem, market: PriceModel, t: int) -> dict[int, np.ndarray]:
    """The margin, and the input's calendar spread, in the contracts nearest t periods on: quantities by matrix row."""
    rows = np.eye(len(market.today))[:, market.row_of_quote]
    bought, products = rows[market.input_row[t]], zip(problem.plant.products, market.outputs, strict=True)
    held = {MARGIN: sum(product.yield_ * rows[curve.nearest_row[t]] for product, curve in products) - bought}
    if market.input and market.input.nearest[t] + 1 < len(market.input.rows):
        held[0] = rows[market.input.rows[market.input.nearest[t] + 1]] - bought
    return held


def model_spread(market: PriceModel, position: np.ndarray, years: float) -> float:
    """The standard deviation of the position's value after `years`, in money per unit of input."""
    held = market.today * position[np.argsort(market.row_of_quote)]
    return float(np.sqrt(max(held @ np.expm1(market.covariance_over(years / market.period_years)) @ held, 0.0)))


def spread_check(scenario: Scenario, series: Mapping[str, Quotes], settings: Settings) -> list[SpreadMove]:
    """By spread and horizon. A short history gives none."""
    chained, problem = without_rolls(in_window(series, settings))[0], to_problem(scenario)
    market, legs, quoted = PriceModel(problem.market), scenario_legs(scenario), units_of(scenario).input.to_quoted
    found = {}
    for weeks in WEEKS:
        steps = horizon_steps(list(chained.values()), weeks / 52, settings.season)
        t = round(steps.years / market.period_years)
        for spread, position in positions(problem, market, t).items() if t < market.periods else ():
            rows = np.flatnonzero(position)
            changes = _moves(chained, [legs[row] for row in rows], steps, settings)
            # With one contract or none, history says nothing of a calendar spread.
            if spread != MARGIN and not (np.abs(np.diff(changes)) > 0).any():
                continue
            moves = changes @ (market.today[market.row_of_quote] * position)[rows]
            squares = moves[np.isfinite(moves)] ** 2
            independent = steps.independent(np.array(len(squares)))
            if independent >= _FEWEST_MOVES and squares.any():
                history = np.sqrt(squares.mean())
                stderr = history * max(squares.std() / squares.mean(), np.sqrt(2)) / (2 * np.sqrt(independent))
                figures = np.array([history, stderr, model_spread(market, position, steps.years)]) * quoted
                found[spread, round(steps.years * 52)] = figures.tolist()
    return [SpreadMove(*key, *found[key]) for key in sorted(found)]


def _moves(series: Mapping[str, Quotes], legs: Sequence[Leg], steps: Steps, settings: Settings) -> np.ndarray:
    """Each leg's proportional change over each step, (steps, legs). A spot follows the nearest price through rolls."""
    columns = []
    for leg in legs:
        quotes = series[leg.series]
        if leg.ahead == 0:
            price = quotes.nearest()["price"].where(lambda values: values > 0)
            columns.append(price.reindex(steps.ends).to_numpy() / price.reindex(steps.starts).to_numpy() - 1)
        else:
            aged = replace(leg, ahead=max(1, leg.ahead - round(12 * steps.years)))
            rule = replace(settings, match=Match.MATURITY, delivery_month=False)
            columns.append(np.expm1(contract_returns(quotes, [aged], steps, rule)[0][:, 0]))
    return np.column_stack(columns)

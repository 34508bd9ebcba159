"""A variance-ratio check of the model against history. Options are worth more the wider a spread moves, true or not.

For quantities q of the contracts that will be nearest after a time, at today's prices F, and v = q F:

    model²   = v' (exp(C) − 1) v,    C the covariance of the log prices over that time
    history² = mean of (v · R)²,     R the proportional moves of past contracts as far from delivery

A window holds few moves of over half a year. So longer ones add up quarters, each with the contracts at their age then.
History's side uses real contracts, and none of the estimates' interpolation: it exists to be independent of them.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from ...model.prices import PriceModel
from ...scenario import Scenario, to_problem, units_of
from .carry import CarryRule
from .estimates import Estimates
from .quotes import Quotes
from .returns import Leg, first_where, scenario_legs, step_returns
from .sampling import Steps, horizon_steps, without_rolls

# A calendar spread goes by its commodity's index instead.
MARGIN = -1
_NEAR_WEEKS = (1, 4, 8, 13, 26)
_FEWEST_MOVES = 4


class SpreadMove(NamedTuple):
    """A spread's deviation for each unit of input, in its price unit. `before` is the ratio before calibrating."""

    spread: int
    weeks: int
    history: float
    stderr: float
    model: float
    before: float = float("nan")

    @property
    def ratio(self) -> float:
        return self.model / self.history


class ModelSpreads:
    """A scenario's spreads. A position has a quantity for each row of its matrix, and `prices` are in solver units."""

    def __init__(self, scenario: Scenario) -> None:
        problem = to_problem(scenario)
        self.market = market = PriceModel(problem.market)
        self._rows = market.row_of_quote[np.isin(market.commodity_of[market.row_of_quote], scenario.correlated)]
        self._yields = {index: problem.plant.products[index - 1].yield_ for index in scenario.correlated if index}
        self.prices = market.today[self._rows]

    def positions(self, t: int) -> dict[int, np.ndarray]:
        """The margin and each calendar spread, in the contracts nearest t periods on."""
        market, one = self.market, np.eye(len(self.market.today))[:, self._rows]
        made = sum(quantity * one[market.nearest_rows(index)[t]] for index, quantity in self._yields.items())
        held = {MARGIN: made - one[market.input_row[t]]}
        for index, quantity in ({0: 1.0} | self._yields).items():
            if (curve := [market.input, *market.outputs][index]) and len(curve.rows) > 1:
                near = min(curve.nearest[t], len(curve.rows) - 2)
                held[index] = quantity * (one[curve.rows[near + 1]] - one[curve.rows[near]])
        return held

    def deviation(self, position: np.ndarray, years: float) -> float:
        """Of the position's value after `years`, in money per unit of input."""
        covariance = self.market.covariance_over(years / self.market.period_years)[np.ix_(self._rows, self._rows)]
        return float(np.sqrt(max((self.prices * position) @ np.expm1(covariance) @ (self.prices * position), 0.0)))


def spread_check(scenario: Scenario, estimates: Estimates) -> list[SpreadMove]:
    """By spread and horizon, up to the plan's end. A short history gives none."""
    chained, model = without_rolls(estimates.window)[0], ModelSpreads(scenario)
    market, legs, quoted = model.market, scenario_legs(scenario), units_of(scenario).input.to_quoted
    end, found = (market.periods - 1) * market.period_years * 52, {}
    for weeks in [*(each for each in (*_NEAR_WEEKS, *range(39, int(end), 13)) if each < end - 2), end]:
        pieces = 1 if weeks <= _NEAR_WEEKS[-1] else round(weeks / 13)
        steps = horizon_steps(list(chained.values()), weeks / pieces / 52, estimates.settings.season)
        years = pieces * steps.years
        t = min(round(years / market.period_years), market.periods - 1)
        for spread, position in model.positions(t).items():
            # An output with no yield has no spread.
            if not len(rows := np.flatnonzero(position)):
                continue
            held, values = [legs[row] for row in rows], (model.prices * position)[rows]
            carry = estimates.carry.get(held[0].series)
            moves_of: Callable[..., np.ndarray] = _margin_moves if spread == MARGIN else partial(_calendar_moves, carry)
            ages = [round(12 * steps.years * (piece + 1)) for piece in range(pieces)]
            squares = sum((moves_of(chained, held, steps, age) @ values) ** 2 for age in ages) + np.zeros(1)
            squares = squares[np.isfinite(squares)]
            independent = steps.independent(np.array(len(squares)))
            if independent >= _FEWEST_MOVES and squares.any():
                history = np.sqrt(squares.mean())
                stderr = history * max(squares.std() / squares.mean(), np.sqrt(2)) / (2 * np.sqrt(independent))
                figures = np.array([history, stderr, model.deviation(position, years)]) * quoted
                found[spread, round(years * 52)] = figures.tolist()
    return [SpreadMove(*key, *found[key]) for key in sorted(found)]


def _margin_moves(series: Mapping[str, Quotes], legs: Sequence[Leg], steps: Steps, age: int) -> np.ndarray:
    """Proportional changes, (steps, legs), of the first real contracts past one month that every curve reaches."""
    curves = {leg: step_returns(series[leg.series], steps, 1) for leg in legs if leg.ahead}
    furthest = [np.where(usable, ahead, 0).max(axis=1, keepdims=True) for _, ahead, usable in curves.values()]
    month = reduce(np.minimum, furthest, np.array(min((leg.ahead for leg in curves), default=0) - age))
    columns = []
    for leg in legs:
        if leg in curves:
            returns, ahead, usable = curves[leg]
            columns.append(np.expm1(first_where(usable & (ahead >= month), returns)))
        else:
            # A spot follows the nearest price through rolls.
            price = series[leg.series].nearest()["price"].where(lambda values: values > 0)
            columns.append(price.reindex(steps.ends).to_numpy() / price.reindex(steps.starts).to_numpy() - 1)
    return np.column_stack(columns)


def _calendar_moves(
    carry: CarryRule | None, series: Mapping[str, Quotes], legs: Sequence[Leg], steps: Steps, age: int
) -> np.ndarray:
    """The same of two real neighbouring contracts, or the last two quoted, scaled to the legs' gap and slope."""
    returns, ahead, usable = step_returns(series[legs[0].series], steps, 1)
    place, count = usable.cumsum(axis=1), usable.sum(axis=1, keepdims=True)
    near = np.minimum((usable & (ahead < legs[0].ahead - age)).sum(axis=1, keepdims=True) + 1, count - 1)
    pair = [usable & (place == near + offset) for offset in (0, 1)]
    known = returns, ahead, np.where(usable, series[legs[0].series].on(steps.starts), np.nan)
    moves, months, prices = (np.column_stack([first_where(fits, each) for fits in pair]) for each in known)
    gap, scale = legs[1].ahead - legs[0].ahead, np.ones(1)
    if carry and gap:
        scale = carry.scale(np.diff(np.log(prices)) / np.diff(months), np.log(legs[1].worth / legs[0].worth) / gap)
    moves[:, 1:] = moves[:, :1] + np.diff(moves) * scale * gap / np.diff(months)
    return np.expm1(moves)

"""The model's spread of the margin against history's. Options are worth more the wider it is, true or not.

At each horizon, take the contracts that will be nearest then. The model's figure is the exact standard deviation of
their margin. History's is the root mean square change of that margin when today's prices are given the moves that
contracts as far from delivery really made over that long. The input's calendar spread, which drives the value of
storage, is checked in the same way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...model.problem import Market, Spot
from ...scenario import Scenario, to_problem, units_of
from ..choices import Match, Settings
from .estimates import in_window
from .legs import scenario_legs
from .quotes import Quotes
from .returns import Leg, contract_returns
from .rolls import without_rolls
from .sampling import Steps, horizon_steps

MARGIN, CALENDAR = "Margin", "Calendar spread"
WEEKS = (1, 4, 8, 13, 26)
_FEWEST_MOVES = 4
_TOLERATED_RATIOS = (0.6, 1.25)
_TOO_WIDE = (
    "some of the plan's option value is invented. Four-week returns, prices by contract and a forward curve for the "
    "input all narrow it."
)
_TOO_NARROW = "the plan understates both its option value and its risk."

# Rows of the correlation matrix, each with the quantity held of it.
Position = dict[int, float]


def positions(scenario: Scenario, period: int) -> dict[str, Position]:
    """The margin, and the input's calendar spread if it has one, in the contracts nearest in `period`."""
    problem = to_problem(scenario)
    curves = (() if isinstance(problem.market.input, Spot) else problem.market.input, *problem.market.outputs)
    margin, row = {}, 0
    for curve, weight in zip(curves, (-1.0, *(product.yield_ for product in problem.plant.products)), strict=True):
        expired = sum(forward.delivery_period <= period for forward in curve[:-1])
        margin[row + expired] = weight
        row += max(len(curve), 1)
    nearest = next(iter(margin))
    return {MARGIN: margin} | ({CALENDAR: {nearest: -1.0, nearest + 1: 1.0}} if nearest + 1 < len(curves[0]) else {})


def model_spread(market: Market, position: Position, years: float) -> float:
    """The standard deviation of the position's value after `years`, in money per unit of input."""
    rows, (prices, volatility, reversion) = list(position), _parameters(market)
    fading = reversion[rows, None] + reversion[rows]
    exposure = np.divide(-np.expm1(-fading * years), fading, out=np.full_like(fading, years), where=fading > 0)
    covariance = np.array(market.correlation)[np.ix_(rows, rows)] * np.outer(volatility[rows], volatility[rows])
    held = prices[rows] * list(position.values())
    return float(np.sqrt(max(held @ np.expm1(covariance * exposure) @ held, 0.0)))


def _parameters(market: Market) -> np.ndarray:
    """Price, volatility and mean reversion for each row of the matrix: (3, rows)."""
    source = market.input
    spot = [(source.price, source.volatility, source.mean_reversion)] if isinstance(source, Spot) else []
    curves = market.outputs if isinstance(source, Spot) else (source, *market.outputs)
    return np.array(spot + [(forward.price, forward.volatility, 0.0) for curve in curves for forward in curve]).T


def spread_check(scenario: Scenario, series: Mapping[str, Quotes], settings: Settings) -> pd.DataFrame:
    """Columns spread, weeks, history, stderr and model, in the input's price unit. A short history gives no rows."""
    cut = in_window(series, settings)
    chained = without_rolls(cut)[0]
    market, legs, quoted = to_problem(scenario).market, scenario_legs(scenario), units_of(scenario).input.to_quoted
    prices, rows = _parameters(market)[0], {}
    for weeks in WEEKS:
        steps = horizon_steps(list(chained.values()), weeks / 52, settings.season)
        period = 1 + round(steps.years * market.periods_per_year)
        for spread, position in positions(scenario, period).items() if period <= market.periods else ():
            held = [legs[row] for row in position]
            changes = _moves(chained, held, steps, settings)
            # With one contract or none, history says nothing of a calendar spread.
            if spread == CALENDAR and not (np.abs(np.diff(changes)) > 0).any():
                continue
            moves = changes @ (prices[list(position)] * list(position.values()))
            squares = moves[np.isfinite(moves)] ** 2
            independent = steps.independent(np.array(len(squares)))
            if independent >= _FEWEST_MOVES and squares.any():
                history = np.sqrt(squares.mean())
                stderr = history * max(squares.std() / squares.mean(), np.sqrt(2)) / (2 * np.sqrt(independent))
                figures = np.array([history, stderr, model_spread(market, position, steps.years)]) * quoted
                rows[spread, round(steps.years * 52)] = figures
    ordered = sorted(rows, key=lambda key: (key[0] != MARGIN, key[1]))
    return pd.DataFrame(
        [(*key, *rows[key]) for key in ordered], columns=["spread", "weeks", "history", "stderr", "model"]
    )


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


def misfits(check: pd.DataFrame) -> list[str]:
    """A warning for each spread that the model makes too wide or too narrow, by more than history's own error."""
    rated = check.assign(ratio=check["model"] / check["history"]).sort_values("ratio")
    clear = rated[(rated["model"] - rated["history"]).abs() > 2 * rated["stderr"]]
    wide = clear[clear["ratio"] > _TOLERATED_RATIOS[1]].drop_duplicates("spread", keep="last")
    # A single week's moves are mostly undone, which no model of driftless prices can match along with longer ones.
    narrow = clear[(clear["ratio"] < _TOLERATED_RATIOS[0]) & (clear["weeks"] > 1)].drop_duplicates("spread")
    return [
        f"Over {row.weeks} week{'s' * (row.weeks > 1)} the model moves the {row.spread.lower()} {row.ratio:.1f} times "
        f"as far as history did, so {_TOO_WIDE if row.ratio > 1 else _TOO_NARROW}"
        for row in (*wide.itertuples(), *narrow.itertuples())
    ]


def spread_table(check: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The check as it is shown. `before` is the ratio that the scenario had before it was calibrated."""
    return pd.DataFrame(
        {
            "Spread": check["spread"],
            "Weeks": check["weeks"],
            f"History ({unit})": check["history"],
            f"Standard error ({unit})": check["stderr"],
            f"Model ({unit})": check["model"],
            "Model ÷ history": check["model"] / check["history"],
            "Before calibrating": check["before"],
        }
    )

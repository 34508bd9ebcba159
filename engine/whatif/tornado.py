"""What matters most: each input moved down and up, one at a time: by a percentage, or else by an amount."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ..scenario import Scenario, Setting
from ..solving.estimate import Estimate
from .levers import LeverMove, is_scalable, levers, usual_step
from .sweep import Point

# The groups cover single prices, volatilities and correlations. Opening stocks are known, and tiers are detail.
# So are the terms of tanks and resale, and basis risk, which moves the deviation far more than the mean.
_DETAIL = re.compile(
    r"\.contracts\[|premiums\[|^correlation\.|\.(inventory|price|volatility|long_run_price|resale_discount)$"
    r"|\.basis_|^outputs.*\.(holding_cost|storage_capacity|buy_in_premium)$"
)


@dataclass(frozen=True)
class Bar:
    """The change in expected profit. A side is None until it is solved, and for good if it is invalid."""

    lever: Setting
    down: Estimate | None
    up: Estimate | None

    @property
    def reach(self) -> float:
        return max(abs(side.mean) for side in (self.down, self.up) if side)


def tornado_levers(scenario: Scenario) -> list[Setting]:
    return [lever for lever in levers(scenario) if is_scalable(scenario, lever) or usual_step(scenario, lever)]


def main_levers(scenario: Scenario) -> list[Setting]:
    """The inputs that a tornado starts with."""
    return [lever for lever in tornado_levers(scenario) if not _DETAIL.search(lever.key)]


def tornado_moves(chosen: Sequence[Setting], share: float, steps: Mapping[str, float]) -> list[tuple[LeverMove, ...]]:
    """No move at all, and then each lever down and up: by the amount in `steps` under its key, or else by `share`."""

    def move(key: str, sign: int) -> LeverMove:
        if key in steps:
            return LeverMove(key, sign * steps[key], added=True)
        return LeverMove(key, 1 + sign * share, scaled=True)

    return [(), *((move(lever.key, sign),) for lever in chosen for sign in (-1, 1))]


def bars_of(chosen: Sequence[Setting], points: Sequence[Point], *, net: bool) -> list[Bar]:
    """From the points of `tornado_moves`, as far as they are solved. The longest comes first."""
    base = points[0].figures
    changes = [point.figures.change_from(base, net=net) if base and point.figures else None for point in points[1:]]
    bars = [Bar(lever, *sides) for lever, *sides in zip(chosen, changes[::2], changes[1::2], strict=True)]
    return sorted((bar for bar in bars if bar.down or bar.up), key=lambda bar: -bar.reach)

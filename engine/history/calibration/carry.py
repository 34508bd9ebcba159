"""How far a calendar spread moves, given its distance from full carry (the theory of storage).

Storing and delivering caps a spread at full carry, c, and it quietens as it nears that. Inverted, it is wild. With s
the curve's slope, in log price a month, a shock to that slope has a size in proportion to

    room(s) = floor + max(c − s, 0)

c is a high quantile of past slopes. The floor has the greatest Laplace likelihood, and is so high as to undo the rule
where history does not show it. Past shocks are then rescaled by room(today) / room(then), which is filtered historical
simulation. Without this a model gives its usual volatility to spreads near full carry, where storing is a close call,
and so values an option that cannot pay.
"""

from typing import NamedTuple

import numpy as np

_FULL_CARRY_QUANTILE = 0.99
_FLOORS = (0.001, 0.002, 0.004, 0.008, 0.016, 0.032, 1.0)
# No shock is scaled to over this many times the window's usual size.
_MOST_STRETCH = 3
_FEWEST_SHOCKS = 50


class CarryRule(NamedTuple):
    """`gain` makes the rescaled shocks as large as the real ones, over the window's own slopes."""

    full_carry: float
    floor: float
    most_room: float
    gain: float

    def scale(self, then: np.ndarray, today: np.ndarray) -> np.ndarray:
        """What a shock that came at one slope is multiplied by, to stand for one at another."""
        before, now = (self.floor + np.maximum(self.full_carry - slope, 0) for slope in (then, today))
        return self.gain * np.minimum(now, self.most_room) / before


def fit_carry(slopes: np.ndarray, shocks: np.ndarray) -> CarryRule | None:
    """From past slopes and the shock that followed each. None if there are too few that moved."""
    sizes = np.abs(shocks)
    if (sizes > 1e-12).sum() < _FEWEST_SHOCKS:
        return None
    full_carry = float(np.quantile(slopes, _FULL_CARRY_QUANTILE))
    short = np.maximum(full_carry - slopes, 0)
    floor = min(_FLOORS, key=lambda each: np.log(each + short).mean() + np.log(np.mean(sizes / (each + short))))
    room = floor + short
    gain = np.sqrt(np.mean(sizes**2) / np.mean(room**2) / np.mean((sizes / room) ** 2))
    return CarryRule(full_carry, floor, _MOST_STRETCH * float(room.mean()), float(gain))

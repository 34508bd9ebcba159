"""How often something is drawn again while work goes on."""

import math
import time

BAR_SECONDS = 0.1
# A chart takes the browser some tenths of a second, in which it heeds no click, not even on Stop.
CHART_SECONDS = 1.0


class Pace:
    def __init__(self, seconds: float) -> None:
        self._seconds, self._next = seconds, -math.inf

    def take_turn(self) -> bool:
        """Whether to draw now: the first time, and then once in each stretch of `seconds`."""
        now = time.monotonic()
        if now < self._next:
            return False
        self._next = now + self._seconds
        return True

"""The orders that stand on screen while the full fit runs."""

import time
from collections.abc import Callable

import streamlit as st

from engine.base.parallel import Progress
from engine.reports.plan.ticket import Order
from engine.solving.warm_up import COMPILING

ShowOrders = Callable[[list[Order]], None]

_SAVED = "These are the final orders, saved from the same inputs. The rest of the page is on its way."
_REFINING = (
    ":orange-badge[:material/hourglass_top: Rough first answer] Refining. Wait for the final orders before you trade."
)
_FIRST_REDRAW_SECONDS = 0.15


class EarlyTicket:
    """A place on the page, which is empty until it is given orders."""

    def __init__(self, draw: ShowOrders) -> None:
        self._draw, self._place = draw, st.empty()
        self.orders: list[Order] | None = None

    def show(self, orders: list[Order] | None, *, rough: bool) -> None:
        if not orders:
            return
        with self._place.container(key="rough-ticket" if rough else "saved-ticket"):
            if rough:
                st.markdown(_REFINING)
            self._cards = st.empty()
            if not rough:
                st.caption(_SAVED)
        self.orders, self._shown, self._wait = orders, time.monotonic(), _FIRST_REDRAW_SECONDS
        self._draw_cards(orders)

    def in_place_of(self, bar: Progress) -> Progress:
        """Once there are orders, progress redraws them now and then, and not the bar.

        A new tab fetches the code for a figure when it first meets one, and while the page runs a busy browser leaves
        the figure blank until it is sent again.
        """

        def report(done: float, doing: str) -> None:
            if not self.orders or doing == COMPILING:
                bar(done, doing)
            # Reading the session lets Streamlit raise its rerun, so a newer edit still stops the work.
            st.session_state.get("accuracy")
            if self.orders and (waited := time.monotonic() - self._shown) > self._wait:
                self._wait = 2 * waited
                self._draw_cards(self.orders)

        return report

    def clear(self) -> None:
        self._place.empty()

    def _draw_cards(self, orders: list[Order]) -> None:
        with self._cards.container():
            self._draw(orders)

"""What a move in prices does to a plant that holds its book and its hedge through it."""

import streamlit as st

from engine.base.formatting import money
from engine.reports.comparison import Comparison
from pages.widgets.text import md


def show_through_move(comparison: Comparison) -> None:
    """Nothing is drawn unless the same contracts have other prices."""
    changes = [each for each in comparison.changes.values() if each.measure == "shock"]
    if not changes:
        return
    currency, holds = comparison.now.currency, comparison.base.solver.case.book.held.any()
    cases = {
        False: ("Through the move, with the book as it is", "the futures held" if holds else "no futures"),
        True: ("Through the move, with today's orders and hedge done first", "the base case's hedge"),
    }
    with st.container(key="through-move"):
        for column, change in zip(st.columns(2, border=True), changes, strict=True):
            label, futures = cases[bool(change.hedged)]
            with column, st.container(gap="xxsmall"):
                st.metric(label, md(money(change.difference.mean, currency, compact=True, signed=True)))
                error = money(change.difference.stderr, currency)
                st.caption(md(f"On stock, deals and the margin to come, with {futures}. Standard error {error}."))
        st.caption(
            "The figures below start from the new prices, so they leave out what stock and futures made on the way."
        )

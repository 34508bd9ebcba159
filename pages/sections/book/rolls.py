"""Futures and unpriced deals on a contract that is about to go, and the click that rolls them."""

import streamlit as st

from engine.base.formatting import with_unit
from engine.quotes.calendar import date_label
from engine.reports.book.position import roll_sentence
from engine.scenario import BookedFutures, Roll, Scenario, rolls_due, units_of, with_rolls
from pages.sections.book.changing import change_book
from pages.session import state
from pages.widgets.text import md

_MOST_NAMED = 3


def show_rolls(*, folded: bool = False) -> None:
    """One line for each contract's futures, and one for its deals. It draws nothing if no roll is due."""
    scenario = state.scenario()
    groups: dict[tuple[int, str, bool], list[Roll]] = {}
    for roll in rolls_due(scenario):
        first = roll.rows[0]
        groups.setdefault((first.commodity, roll.contract, isinstance(first.row, BookedFutures)), []).append(roll)
    if not groups:
        return
    deadline = min(filter(None, (rolls[0].deadline for rolls in groups.values())), default=None)
    if any(rolls[0].rows[0].lapsed for rolls in groups.values()):
        when = ", and a contract has already expired"
    else:
        when = f" by {date_label(deadline)}" if deadline else ""
    title = f"**{len(groups)} roll{'s are' if len(groups) > 1 else ' is'} due**{when}"
    with st.expander(title, key="rolls") if folded else st.container(border=True):
        if not folded:
            st.markdown(title)
        for rolls in groups.values():
            _show_roll(scenario, rolls)


def _show_roll(scenario: Scenario, rolls: list[Roll]) -> None:
    roll, first = rolls[0], rolls[0].rows[0]
    units, is_futures = units_of(scenario).commodities[first.commodity], isinstance(first.row, BookedFutures)
    sentences = [roll_sentence(scenario, each) for each in rolls[:_MOST_NAMED]]
    if len(rolls) > _MOST_NAMED:
        sentences.append(f"So it is with {len(rolls) - _MOST_NAMED:,} more on that contract.")
    key = f"roll-{first.commodity}-{roll.contract}-{'futures' if is_futures else 'deals'}"
    words, price, button = st.columns([5, 2, 2], vertical_alignment="bottom")
    words.markdown(md("\n".join(sentences)))
    if roll.to is None:
        return
    # The price of futures that have already expired is not known, and the spread would change nothing.
    spread: float | None = 0.0
    if not (is_futures and first.lapsed):
        spread = price.number_input(
            md(with_unit("Spread", units.price)),
            value=roll.spread,
            format="%.10g",
            key=f"{key}-spread-{roll.spread}",
            help=md(f"{roll.to} less {roll.contract}, as you traded or agreed it."),
        )
    label = "Record the roll" if is_futures else "Roll the deal" if len(rolls) == 1 else f"Roll {len(rolls):,} deals"
    if button.button(label, key=key, disabled=spread is None, width="stretch"):
        done = f"{units.name} {roll.contract} is rolled to {roll.to}."
        if change_book(lambda now: with_rolls(now, rolls, spread or 0.0), done):
            st.rerun()

"""The end of the weekly routine: carry today's closing stocks into the next period."""

import streamlit as st

from engine.base.errors import InputError
from engine.base.formatting import with_unit
from engine.scenario import next_week, units_of
from pages.session import state
from pages.session.workspace import reason
from pages.shell.base_case import drop_idle_pin
from pages.widgets.fields import step_for
from pages.widgets.text import md
from pages.widgets.warnings import note_move


def show_next_week(input_stock: float, output_stocks: tuple[float, ...]) -> None:
    """Offer to move on one period. The stocks are those that today's advice leaves, each in its commodity's unit."""
    scenario = state.scenario()
    units = units_of(scenario)
    with st.expander(f"Next {units.period_word}", icon=":material/event_upcoming:", key="next-week"):
        st.caption("These are the stocks that today's plan leaves. Correct them if the plant did something else.")
        stocks = []
        with st.container(horizontal=True):
            for index, planned in enumerate((input_stock, *output_stocks)):
                commodity, shown = units.commodities[index], max(0.0, round(float(planned), 6))
                stocks.append(
                    st.number_input(
                        md(with_unit(f"{commodity.name} in stock", commodity.quantity)),
                        min_value=0.0,
                        value=shown,
                        step=step_for(shown),
                        format="%.10g",
                        # A correction belongs to one scenario's advice, and must not outlive it.
                        key=f"carried-{index}-{hash((scenario, shown))}",
                        persist_state="session",
                        help="Closing stock, not counting output that is already committed.",
                        width=230,
                    )
                )
        try:
            moved = next_week(scenario, stocks[0], stocks[1:])
        except InputError as error:
            st.error(f"The plan cannot move on with these stocks. {md(reason(error))}")
            return
        st.markdown("After the move:\n" + "\n".join(f"- {md(note)}" for note in moved.notes))
        if st.button(f"Move to next {units.period_word}", key="advance", type="primary", help="Undo takes it back."):
            drop_idle_pin()
            state.replace(moved.scenario)
            note_move(moved)
            st.switch_page("pages/prices.py")

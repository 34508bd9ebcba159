"""The sidebar: which scenario is open, the ways back, and the settings."""

import streamlit as st

from engine.scenario import examples, load_example
from pages.shell import state
from pages.shell.base_case import drop_idle_pin
from pages.widgets.text import md


def show_sidebar() -> None:
    work = state.workspace()
    titles = {example.key: example.title for example in examples()}
    example = next((key for key in titles if load_example(key) == work.origin), None)
    with st.sidebar:
        with st.container(gap="xxsmall", key="scenario-name"):
            st.caption("Scenario" if work.scenario == work.origin else "Scenario (edited)")
            st.markdown(f"**{md(work.scenario.name)}**", help=md(work.scenario.notes) or None)
            if work.refusals:
                labels = ", ".join(refusal.entry.label for refusal in work.refusals.values())
                st.markdown(f":red[Not applied: {md(labels)}]")
        with st.container(horizontal=True, gap="xsmall"):
            st.button(
                "Undo",
                key="undo",
                icon=":material/undo:",
                help="Take back the last edit.",
                disabled=not (work.history or work.refusals),
                on_click=work.undo,
            )
            st.button(
                "Reset",
                key="reset",
                icon=":material/restart_alt:",
                help=f"Reset to {'the example' if example else 'the scenario as you opened it'}. Undo takes that back.",
                disabled=work.scenario == work.origin and not work.refusals,
                on_click=work.replace,
                args=(work.origin,),
            )
        st.session_state["example"] = example
        st.selectbox(
            "Example",
            titles,
            index=list(titles).index(example) if example else None,
            format_func=titles.__getitem__,
            key="example",
            placeholder="Open an example",
            help="Replaces the scenario. Undo brings yours back.",
            on_change=_open_example,
        )
        with st.expander("Settings"):
            _show_settings()


def _open_example() -> None:
    if key := st.session_state["example"]:
        drop_idle_pin()
        state.replace(load_example(key), opened=True)


def _show_settings() -> None:
    st.selectbox(
        "Accuracy",
        state.ACCURACIES,
        format_func=str.capitalize,
        key="accuracy",
        help="How many price paths are simulated. Precise narrows the error bars and takes longer.",
    )
    st.number_input(
        "Seed",
        min_value=0,
        max_value=state.LARGEST_SEED,
        key="seed",
        help="Picks the simulated prices. The same seed gives the same figures; another shows how much is chance.",
    )
    st.toggle(
        "Decimal comma in CSV",
        key="decimal_comma",
        help="Writes 1040,25 with semicolons between columns, as Excel expects in much of Europe and South America.",
    )

"""Scenarios: save this one, open another, or move one to and from a file."""

import streamlit as st

from engine.base.errors import InputError
from engine.scenario import examples, load_example, parse_scenario
from pages.sections.scenarios.saved import open_scenario, report, show_report, show_save_form, show_saved
from pages.session import state
from pages.shell.base_case import drop_idle_pin
from pages.shell.frame import offer_download, start_page
from pages.widgets.text import md


def show_examples() -> None:
    for example in examples():
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            with st.container(gap="xxsmall"):
                st.markdown(f"**{md(example.title)}**")
                st.caption(md(example.description))
            st.button("Open", key=f"example-{example.key}", on_click=open_example, args=(example.key,))


def open_example(key: str) -> None:
    drop_idle_pin()
    open_scenario(load_example(key))


def open_upload(key: str) -> None:
    if upload := st.session_state[key]:
        try:
            open_scenario(parse_scenario(upload.getvalue(), upload.name))
        except InputError as error:
            report(f"{error} Your scenario is unchanged.", failed=True)
        # A new key empties the box, so the same file can be opened again.
        st.session_state["uploads"] += 1


def show_files() -> None:
    offer_download(state.scenario(), "download-scenario")
    key = f"upload-{st.session_state.setdefault('uploads', 0)}"
    st.file_uploader(
        "Open a scenario file or workbook",
        type=["toml", "xlsx", "txt"],
        key=key,
        max_upload_size=5,
        on_change=open_upload,
        args=(key,),
        help="Replaces the scenario on screen. Undo brings yours back.",
    )


start_page("Scenarios", "A scenario is a plant with its prices and its book. Save this one, or open another.")
show_save_form()
show_report()
saved_tab, examples_tab, files_tab = st.tabs(["Saved", "Examples", "Download or upload"], key="scenarios-tab")
with saved_tab:
    show_saved()
with examples_tab:
    show_examples()
with files_tab:
    show_files()

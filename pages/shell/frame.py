"""The frame around every page: navigation, the sidebar, and the net that catches errors."""

import contextlib
import logging
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path

import streamlit as st

from engine.base.errors import InputError, StoppedError
from engine.base.file_names import file_name
from engine.scenario import Scenario, dump_scenario, examples, load_example, scenario_workbook
from pages.session import state
from pages.shell.base_case import drop_idle_pin
from pages.widgets import fields
from pages.widgets.exports import XLSX
from pages.widgets.text import md

_FOLDER = Path(__file__).resolve().parents[1]
_HOME = "today"
_WEEKLY, _SET_UP = "Each week", "Set up"
_SECTIONS = {
    _WEEKLY: (
        ("today", "Today", "checklist"),
        ("week", "This week", "event_upcoming"),
        ("book", "Book", "menu_book"),
    ),
    _SET_UP: (
        ("new_plant", "New plant", "add_business"),
        ("plant", "Plant", "factory"),
        ("prices", "Prices", "sell"),
        ("scenarios", "Scenarios", "folder_open"),
    ),
    "Look deeper": (
        ("results", "Results", "bar_chart"),
        ("what_if", "What-if", "compare_arrows"),
        ("policy", "Policy", "map"),
        ("history", "History", "history"),
        ("study", "Study", "science"),
    ),
}
_FILES = {title: _FOLDER / f"{name}.py" for section in _SECTIONS.values() for name, title, _ in section}

_framed = ContextVar("framed", default=False)
_log = logging.getLogger("crushplan")


def run_dashboard() -> None:
    """Draw the navigation and the sidebar, and run the chosen page."""
    # The tab's icon comes first, or the browser would fetch the page's own from Google.
    st.set_page_config(page_icon="🌱", layout="wide")
    page = st.navigation(_pages(), expanded=len(_SECTIONS[_WEEKLY] + _SECTIONS[_SET_UP]))
    st.set_page_config(page_title=f"{page.title} · Crushplan")
    st.html(_FOLDER / "shell" / "style.css")
    inside = _framed.set(True)
    try:
        with caught():
            fields.take_edits(page.title)
            state.keep_draft()
            _show_sidebar()
            kept = not state.draft_fault()
            page.run()
            if kept:
                _show_draft_fault()
            own = (key for key, refusal in state.workspace().refusals.items() if refusal.entry.page == page.title)
            _show_refusals([key for key in own if not fields.is_drawn(key)], linked=False)
    finally:
        _framed.reset(inside)


def start_page(title: str, lead: str = "", *, shows_results: bool = False) -> None:
    """The first call of every page: its title and a sentence on what it is for.

    A page that `shows_results` stops here while an edit stands refused, as its figures would leave that edit out.
    """
    if not _framed.get():
        # When a server's first visit is a deep link, Streamlit runs the page without app.py.
        run_dashboard()
        st.stop()
    st.title(title, anchor=False)
    with st.container(gap=None):
        if title == "Today" and _example_open():
            _invite_new_plant(lead)
        elif lead:
            st.caption(lead)
    # Always one container, so that a notice coming or going does not rebuild the page below it.
    notices = st.session_state["notices"] = st.container()
    if notice := state.take_notice():
        notices.warning(md(notice))
    _show_draft_fault()
    elsewhere = [key for key, refusal in state.workspace().refusals.items() if refusal.entry.page != title]
    _show_refusals(elsewhere, linked=True)
    if elsewhere and shows_results:
        st.info("The figures come back as soon as that edit is corrected or discarded.")
        st.stop()


@contextlib.contextmanager
def caught() -> Iterator[None]:
    """Show an error in place of a traceback. Every page runs inside it; a tab or a fragment may do so too."""
    try:
        yield
    except InputError as error:
        st.error(md(error))
    except StoppedError:
        st.info("Stopped.")
    except Exception:
        _log.exception("A page failed")
        st.error(
            "Sorry, Crushplan could not finish this page. Your scenario is safe: try Undo, or another page. "
            "The details are in the terminal where Crushplan was started."
        )


def offer_download(scenario: Scenario, key: str) -> None:
    with st.container(horizontal=True):
        _offer_text_file(scenario, key)
        st.download_button(
            "Download it for Excel",
            lambda: scenario_workbook(scenario),
            file_name(f"{scenario.name} inputs", "xlsx"),
            XLSX,
            key=f"{key}-workbook",
            icon=":material/table:",
            on_click="ignore",
            help="Every input as a workbook. Edit it in Excel or LibreOffice, and open it here again.",
        )


def _offer_text_file(scenario: Scenario, key: str) -> None:
    st.download_button(
        "Download this scenario",
        dump_scenario(scenario),
        file_name(scenario.name, "toml"),
        "application/toml",
        key=key,
        icon=":material/download:",
        on_click="ignore",
        help="A plain text file with every input, to keep, send to a colleague or edit by hand.",
    )


def _invite_new_plant(lead: str) -> None:
    left, right = st.columns([4, 1], vertical_alignment="center")
    left.caption(lead)
    if right.button("Set up your own plant", type="primary", width="stretch"):
        st.switch_page(_FILES["New plant"])


def _show_draft_fault() -> None:
    if fault := state.draft_fault():
        with st.session_state["notices"]:
            st.warning(
                f"**Your latest edits and uploads will be lost when Crushplan stops.** {md(fault)} Download the "
                "scenario to keep it. Then make room there, or set `CRUSHPLAN_HOME` to a folder that you may write to."
            )
            offer_download(state.scenario(), "download-draft")


def _show_refusals(keys: list[str], *, linked: bool) -> None:
    """Under the title, for refused edits whose inputs are on another page or tab."""
    for key in keys:
        refusal = state.workspace().refusals[key]
        label, page = refusal.entry.label, refusal.entry.page
        with st.session_state["notices"]:
            st.error(f"**{md(label)}** on the {page} page was not applied. {md(refusal.message)}")
            with st.container(horizontal=True, vertical_alignment="center"):
                fields.discard_button(key)
                if linked:
                    st.page_link(_FILES[page], label=f"Correct it on {page}", icon=":material/edit:")


def _pages() -> dict[str, list[st.Page]]:
    pages = {
        heading: [
            st.Page(
                _FILES[title],
                title=title,
                icon=f":material/{icon}:",
                url_path="home" if name == _HOME else name,
                default=name == _HOME,
            )
            for name, title, icon in section
        ]
        for heading, section in _SECTIONS.items()
    }
    # The default page lives at /, and a link to /today would otherwise find nothing.
    pages[_WEEKLY].append(st.Page(go_home, title="Today", url_path=_HOME, visibility="hidden"))
    return pages


def go_home() -> None:
    st.switch_page(_FILES["Today"])


def _example_open() -> str | None:
    """The key of the example that this tab's scenario began as."""
    return next((each.key for each in examples() if load_example(each.key) == state.workspace().origin), None)


def _show_sidebar() -> None:
    work, example = state.workspace(), _example_open()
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
        # Beside a planner's own plant they would be clutter. The Scenarios page always has them.
        if example:
            _offer_examples(example)
        with st.expander("Settings"):
            _show_settings()


def _offer_examples(current: str) -> None:
    titles = {example.key: example.title for example in examples()}
    st.session_state["example"] = current
    st.selectbox(
        "Example",
        titles,
        index=list(titles).index(current),
        format_func=titles.__getitem__,
        key="example",
        help="Replaces the scenario. Undo brings yours back.",
        on_change=_open_example,
    )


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

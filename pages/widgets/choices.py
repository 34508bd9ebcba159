"""Choices of what to look at. They are no part of the scenario, but last across page switches."""

import zlib
from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from pages.shell.frame import caught


def lasting(name: str, *depends_on: object) -> dict[str, Any]:
    """A widget's options that keep its entry, for as long as what it depends on stays the same."""
    suffix = f"-{zlib.crc32(repr(depends_on).encode())}" if depends_on else ""
    return {"key": name + suffix, "persist_state": "session"}


def show_tabs(key: str, tabs: Mapping[str, Callable[..., None]], *arguments: object) -> None:
    """Only the tab that is open is worked out."""
    for tab, show in zip(st.tabs(list(tabs), key=key, on_change="rerun"), tabs.values(), strict=True):
        if tab.open:
            with tab, caught():
                show(*arguments)

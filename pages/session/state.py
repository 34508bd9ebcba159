"""The state of this browser tab: the scenario, and three settings. Pages read and change it only through here."""

from typing import Any

import streamlit as st

from engine.base.errors import InputError
from engine.base.folders import why_unwritten
from engine.scenario import Scenario, dump_scenario, load_example, parse_scenario
from pages.session import drafts, last_used
from pages.session.workspace import Edit, Workspace, named_scenario

ACCURACIES = ("quick", "standard", "precise")
LARGEST_SEED = 2**31 - 1
_SETTINGS: dict[str, Any] = {"accuracy": "standard", "seed": 0, "decimal_comma": False}
_OWN_MACHINE = {"localhost", "127.0.0.1", "::1", "[::1]"}


def workspace() -> Workspace:
    """Begun from the draft in the address, else the file on the command line, the plant last used or the example."""
    if "workspace" not in st.session_state:
        drafts.prune(spared=last_used.token())
        st.session_state["workspace"] = _restored() or _opened()
    return st.session_state["workspace"]


def scenario() -> Scenario:
    """The current scenario, which is always valid."""
    return workspace().scenario


def apply(edit: Edit) -> None:
    """Make an edit that Undo takes back, or raise `InputError` and change nothing. Follow it with `st.rerun()`."""
    workspace().apply(edit)


def replace(new: Scenario, *, opened: bool = False) -> None:
    """Take another scenario, which Undo takes back. Reset returns to one that was `opened` from a file or example."""
    workspace().replace(new, as_origin=opened)


def accuracy() -> str:
    """One of `ACCURACIES`."""
    return _setting("accuracy")


def seed() -> int:
    return _setting("seed")


def decimal_comma() -> bool:
    """Whether CSV downloads use a decimal comma."""
    return _setting("decimal_comma")


def remember(name: str, text: str | None) -> None:
    """Keep a text, such as a pinned scenario, across page switches and refreshes. None forgets it."""
    if text is None:
        workspace().notes.pop(name, None)
    else:
        workspace().notes[name] = text
    keep_draft()


def recall(name: str) -> str | None:
    """What `remember` kept."""
    return workspace().notes.get(name)


def keep_files(files: dict[str, tuple[bytes, dict[str, Any]]]) -> None:
    """Keep these uploads, and no others, across refreshes: by name, the bytes and any settings that JSON can hold."""
    st.session_state["kept_files"] = {name: drafts.Upload(*file) for name, file in files.items()}
    keep_draft()


def kept_files() -> dict[str, tuple[bytes, dict[str, Any]]]:
    """What `keep_files` kept."""
    return {name: (upload.content, upload.settings) for name, upload in _uploads().items()}


def is_shared() -> bool:
    """Whether the server answers to other machines. The plant last used may then be somebody else's."""
    hosts = st.get_option("server.allowedHosts")
    return not hosts or not _OWN_MACHINE.issuperset(hosts)


def draft_fault() -> str | None:
    """Why the latest work is not on disk, if it is not."""
    return st.session_state.get("draft_fault")


def warn(text: str) -> None:
    """Say what went wrong, at the top of the next page."""
    st.session_state["notice"] = text


def take_notice() -> str | None:
    """Anything that went wrong, to be shown once."""
    return st.session_state.pop("notice", None)


def keep_draft() -> None:
    """Save whatever has changed, and keep the draft's token in the address.

    Each session writes under a token of its own, so a duplicated tab starts from the same work and never overwrites it.
    A write that fails is tried again on every run.
    """
    work, uploads = workspace(), _uploads()
    settings = {name: st.session_state.setdefault(name, default) for name, default in _SETTINGS.items()}
    now = (work.scenario, work.origin, dict(work.notes), settings, uploads)
    if now != st.session_state.setdefault("drafted", now) or draft_fault():
        texts = {"scenario": dump_scenario(work.scenario), "origin": dump_scenario(work.origin)}
        token = st.session_state.setdefault("draft_token", drafts.new_token())
        files = {name: (upload.digest, upload.settings) for name, upload in uploads.items()}
        st.session_state.update(drafted=now, draft_fault=None)
        try:
            drafts.write(token, texts | {"notes": work.notes, "settings": settings, "files": files}, uploads.values())
        except OSError as error:
            st.session_state["draft_fault"] = f"Cannot write to {drafts.folder()}: {why_unwritten(error)}."
        else:
            if not is_shared():
                last_used.record(token)
    if "draft_token" in st.session_state and st.query_params.get("draft") != st.session_state["draft_token"]:
        st.query_params["draft"] = st.session_state["draft_token"]


def _uploads() -> dict[str, drafts.Upload]:
    workspace()
    return st.session_state.get("kept_files", {})


def _setting(name: str) -> Any:
    return st.session_state.get(name, _SETTINGS[name])


def _restored() -> Workspace | None:
    if "draft" not in st.query_params:
        return None
    if work := _from_draft(drafts.read(st.query_params["draft"]) or {}):
        return work
    warn("The unsaved work in this link is no longer here, so Crushplan has started afresh.")
    del st.query_params["draft"]
    return None


def _from_draft(draft: dict[str, Any]) -> Workspace | None:
    """With its settings and uploads put into the session. None if it is damaged."""
    try:
        work = Workspace(parse_scenario(draft["scenario"]), parse_scenario(draft["origin"]), dict(draft["notes"]))
        settings = {name: type(default)(draft["settings"][name]) for name, default in _SETTINGS.items()}
        if settings["accuracy"] not in ACCURACIES or settings["seed"] not in range(LARGEST_SEED + 1):
            raise ValueError(settings)
        files = {name: (drafts.read_upload(file[0]), dict(file[1])) for name, file in draft.get("files", {}).items()}
    except (LookupError, TypeError, ValueError, AttributeError):
        return None
    uploads = {
        name: drafts.Upload(content, read_as) for name, (content, read_as) in files.items() if content is not None
    }
    if lost := [name for name in files if name not in uploads]:
        warn(f"These uploads are no longer here, so upload them again: {', '.join(lost)}.")
    st.session_state.update(settings, drafted=None, kept_files=uploads)
    return work


def _opened() -> Workspace:
    try:
        first = named_scenario()
    except InputError as error:
        first = load_example()
        warn(f"This is the example, because your file could not be opened. {error}")
    if first is None and not is_shared() and last_used.token():
        if work := _from_draft(last_used.draft() or {}):
            return work
        warn("This is the example, because the plant last used is no longer here. Open a saved one on Scenarios.")
    first = first or load_example()
    return Workspace(first, first)

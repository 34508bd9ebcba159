"""Which draft was written last, so that the next start reopens it."""

import contextlib
from pathlib import Path
from typing import Any

from engine.base.folders import data_folder, write_whole
from pages.session import drafts


def path() -> Path:
    return data_folder() / "last-draft"


def token() -> str:
    """Empty if there is none."""
    try:
        return path().read_text("ascii")
    except (OSError, ValueError):
        return ""


def draft() -> dict[str, Any] | None:
    return drafts.read(token())


def record(new: str) -> None:
    """A disk that refuses this has refused the draft too, and that is reported."""
    if new != token():
        with contextlib.suppress(OSError):
            write_whole({path(): new.encode()})

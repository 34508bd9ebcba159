"""Unsaved work, kept under a secret token in the page's address so that a refresh finds it again."""

import contextlib
import json
import re
import secrets
import time
from pathlib import Path
from typing import Any

from engine.scenario import data_folder

_TOKEN = re.compile(r"[0-9a-f]{32}")
MOST_DRAFTS = 500
KEPT_SECONDS = 30 * 24 * 3600

# Where the disk is read-only, drafts last as long as the server does.
_unwritten: dict[str, str] = {}


def new_token() -> str:
    """A token that nobody can guess."""
    return secrets.token_hex(16)


def read(token: str) -> dict[str, Any] | None:
    """The draft, or None if the token is malformed or its draft is gone or damaged."""
    if not _TOKEN.fullmatch(token):
        return None
    try:
        draft = json.loads(_unwritten.get(token) or _path(token).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return draft if isinstance(draft, dict) else None


def write(token: str, draft: dict[str, Any]) -> None:
    """Replace a draft whole, so that a reader never sees half of one."""
    text, path = json.dumps(draft), _path(token)
    _unwritten.pop(token, None)
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        partial = path.with_name(f"{new_token()}.partial")
        partial.write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError:
        _unwritten[token] = text
        for oldest in list(_unwritten)[:-MOST_DRAFTS]:
            _unwritten.pop(oldest, None)


def prune() -> None:
    """Delete the drafts that are too old, and the oldest of too many."""
    with contextlib.suppress(OSError):
        dated = [(path.stat().st_mtime, path) for path in _folder().iterdir() if _TOKEN.fullmatch(path.stem)]
        for rank, (changed, path) in enumerate(sorted(dated, reverse=True)):
            if rank >= MOST_DRAFTS or time.time() - changed > KEPT_SECONDS:
                path.unlink(missing_ok=True)


def _folder() -> Path:
    return data_folder() / "drafts"


def _path(token: str) -> Path:
    return _folder() / f"{token}.json"

"""Unsaved work and its uploads, kept under a secret token in the page's address so that a refresh finds them again."""

import contextlib
import hashlib
import json
import os
import re
import secrets
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from engine.base.folders import UNFINISHED, data_folder, write_whole

MOST_DRAFTS = 500
MOST_UPLOADED_BYTES = 2_000_000_000
KEPT_SECONDS = 30 * 24 * 3600
_MOST_BYTES_IN_MEMORY = 300_000_000
# An unfinished file this old was left by a crash.
_LONGEST_WRITE_SECONDS = 600
_TOKEN = re.compile(r"[0-9a-f]{32}")

# What the disk would not take lasts as long as the server does. The oldest is first.
_unwritten: dict[Path, bytes] = {}
_changing_unwritten = threading.Lock()


@dataclass(frozen=True)
class Upload:
    """A file's bytes, and the settings for reading it. Drafts share one copy of the bytes, named by their digest."""

    content: bytes
    settings: dict[str, Any]

    @cached_property
    def digest(self) -> str:
        return _digest(self.content)


def folder() -> Path:
    return data_folder() / "drafts"


def new_token() -> str:
    """A token that nobody can guess."""
    return secrets.token_hex(16)


def read(token: str) -> dict[str, Any] | None:
    """The draft, or None if the token is malformed or its draft is gone or damaged."""
    try:
        draft = json.loads(_content(token, ".json") or b"")
    except ValueError:
        return None
    return draft if isinstance(draft, dict) else None


def read_upload(digest: str) -> bytes | None:
    """The bytes, or None if they are gone or damaged."""
    content = _content(digest, ".upload")
    if content is None or _digest(content) == digest:
        return content
    # Or the same file, uploaded again, would be taken as already kept.
    with contextlib.suppress(OSError):
        (folder() / f"{digest}.upload").unlink()
    return None


def write(token: str, draft: dict[str, Any], uploads: Iterable[Upload] = ()) -> None:
    """Replace a draft whole. What the disk refuses is kept in memory, and the first OSError is then raised."""
    # The draft goes first: it may fit where a large upload does not.
    files = {folder() / f"{token}.json": json.dumps(draft).encode()}
    for upload in uploads:
        path = folder() / f"{upload.digest}.upload"
        if not _renewed(path, len(upload.content)):
            files[path] = upload.content
    if faults := [fault for path, content in files.items() if (fault := _keep(path, content))]:
        raise faults[0]


def prune(spared: str = "") -> None:
    """Delete what is too old, the oldest of too many drafts or of too much uploaded, and what a crash left.

    The draft with the `spared` token stays.
    """
    found = []
    with contextlib.suppress(OSError):
        for path in folder().iterdir():
            with contextlib.suppress(OSError):
                status = path.stat()
                found.append((time.time() - status.st_mtime, status.st_size, path))
    drafts = uploaded = 0
    for age, size, path in sorted(found):
        if path.suffix == ".json" and _TOKEN.fullmatch(path.stem):
            drafts += 1
            unwanted = path.stem != spared and (drafts > MOST_DRAFTS or age > KEPT_SECONDS)
        elif path.suffix == ".upload":
            uploaded += size
            unwanted = uploaded > MOST_UPLOADED_BYTES or age > KEPT_SECONDS
        else:
            unwanted = path.suffix == UNFINISHED and age > _LONGEST_WRITE_SECONDS
        if unwanted:
            with contextlib.suppress(OSError):
                path.unlink()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def _content(name: str, suffix: str) -> bytes | None:
    if not _TOKEN.fullmatch(name):
        return None
    path = folder() / f"{name}{suffix}"
    if (content := _unwritten.get(path)) is not None:
        return content
    try:
        return path.read_bytes()
    except OSError:
        return None


def _renewed(path: Path, size: int) -> bool:
    """Mark an upload as in use, if it is there."""
    try:
        os.utime(path)
        return path.stat().st_size == size
    except OSError:
        return False


def _keep(path: Path, content: bytes) -> OSError | None:
    fault = None
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole({path: content})
    except OSError as error:
        fault = error
    with _changing_unwritten:
        _unwritten.pop(path, None)
        if fault:
            _unwritten[path] = content
        while sum(map(len, _unwritten.values())) > _MOST_BYTES_IN_MEMORY:
            del _unwritten[next(iter(_unwritten))]
    return fault

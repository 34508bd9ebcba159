"""The final orders of recent solves, on disk, so that an unchanged plant's are on screen as soon as Crushplan starts.

A file is named by a digest of all that its orders depend on, so it is never stale. It holds JSON behind a checksum. One
that is damaged, or cannot be written, costs a solve and nothing else.
"""

import contextlib
import dataclasses
import hashlib
import json
from pathlib import Path

import numba
import numpy as np
import scipy

import engine
from engine.base.folders import data_folder, write_whole
from engine.reports.plan.ticket import Order
from engine.scenario import Scenario

MOST_SAVED = 40
_LONGEST_FILE = 1_000_000


def _code_digest() -> str:
    sources = sorted(Path(engine.__file__).parent.rglob("*.py"))
    versions = " ".join(library.__version__ for library in (np, scipy, numba))
    return hashlib.sha256(b"\0".join([versions.encode(), *map(Path.read_bytes, sources)])).hexdigest()


# Taken at once, as an upgrade may replace the files while this process goes on with the old code.
_CODE = _code_digest()


def saved_orders(scenario: Scenario, accuracy: str, seed: int) -> list[Order] | None:
    path = _path(scenario, accuracy, seed)
    with contextlib.suppress(OSError, ValueError, TypeError), path.open("rb") as file:
        checksum, _, content = file.read(_LONGEST_FILE).partition(b"\n")
        if checksum == _checksum(path, content):
            return [Order(**fields) for fields in json.loads(content)]
    return None


def save_orders(scenario: Scenario, accuracy: str, seed: int, orders: list[Order]) -> None:
    path, content = _path(scenario, accuracy, seed), json.dumps([*map(dataclasses.asdict, orders)]).encode()
    whole = _checksum(path, content) + b"\n" + content
    with contextlib.suppress(OSError):
        if path.is_file() and path.stat().st_size == len(whole) and path.read_bytes() == whole:
            path.touch()
            return
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole({path: whole})
        for old in sorted(path.parent.glob("*.ticket"), key=lambda file: file.stat().st_mtime)[:-MOST_SAVED]:
            old.unlink()


def _path(scenario: Scenario, accuracy: str, seed: int) -> Path:
    """The orders quote names and units, so those count as well as the numbers."""
    inputs = f"{_CODE} {accuracy} {seed} {scenario.model_dump_json(exclude={'name', 'notes'})}"
    return data_folder() / "tickets" / f"{hashlib.sha256(inputs.encode()).hexdigest()[:32]}.ticket"


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).hexdigest().encode()

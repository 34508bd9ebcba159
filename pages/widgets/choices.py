"""Choices of what to look at. They are no part of the scenario, but last across page switches."""

import zlib
from typing import Any


def lasting(name: str, *depends_on: object) -> dict[str, Any]:
    """A widget's options that keep its entry, for as long as what it depends on stays the same."""
    suffix = f"-{zlib.crc32(repr(depends_on).encode())}" if depends_on else ""
    return {"key": name + suffix, "persist_state": "session"}

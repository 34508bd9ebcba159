"""File names made from users' text."""

import re

_LONGEST_STEM = 60
_WINDOWS_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")


def file_name(text: str, extension: str) -> str:
    """A name that is legal on every system and cannot leave its folder: "Oil / meal", "csv" gives oil-meal.csv."""
    stem = re.sub(r"[\W_]+", "-", text.lower()).strip("-")[:_LONGEST_STEM].rstrip("-") or "crushplan"
    if _WINDOWS_DEVICES.fullmatch(stem):
        stem += "-file"
    return f"{stem}.{extension}"

"""What the user has said that unknown tickers are, kept in the data folder."""

import json
from collections.abc import Mapping
from pathlib import Path

from ..base.errors import InputError
from ..base.folders import data_folder
from .commodities import COMMODITIES

UNKNOWN_TICKER = "The ticker is not known."


def remembered_tickers() -> dict[str, str]:
    """A commodity's key, or "none", by ticker. With the file missing or damaged, the questions are asked again."""
    try:
        kept = json.loads(_path().read_bytes())
        return {ticker: key for ticker, key in kept.items() if key in ("none", *COMMODITIES)}
    except (OSError, ValueError, AttributeError):
        return {}


def remember_tickers(answers: Mapping[str, str]) -> None:
    kept = remembered_tickers()
    if answers.items() <= kept.items():
        return
    try:
        _path().parent.mkdir(parents=True, exist_ok=True)
        _path().write_text(json.dumps(kept | dict(answers), indent=1), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"Cannot write {_path()}: {error.strerror}. What {', '.join(answers)} stands for will be asked again."
        ) from None


def _path() -> Path:
    return data_folder() / "tickers.json"

"""The errors that reach a user, and the pieces that their messages share."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown as it is, without a traceback."""


class ScenarioError(InputError):
    """A scenario that cannot be used.

    `key` is where the fault lies, as in `outputs[1].contracts[0].price` (empty for the file as a whole), `reason` is
    the cause and the remedy, fit to stand beside a widget, and `source` is the file.
    """

    def __init__(self, reason: str, key: str = "", source: str = "") -> None:
        super().__init__(reason, key, source)
        self.reason = reason
        self.key = key
        self.source = source

    def __str__(self) -> str:
        return ": ".join(part for part in (self.source, self.key, self.reason) if part)


class StoppedError(Exception):
    """Raised from a progress callback to abandon work whose answer is no longer wanted."""


def shown(value: object) -> str:
    """A value as a message quotes it: short, and spelled as the file spells it."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:,.10g}"
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, list | tuple):
        return "a list"
    if isinstance(value, int) and value.bit_length() > 64:
        return "so large a number"
    text = str(value)
    text = text if len(text) <= 60 else text[:57] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest of `known`, and lists them all when none is close."""
    choices = {choice.casefold(): choice for choice in known}
    word = word[:100].casefold()
    close = difflib.get_close_matches(word, choices, n=1) or [c for c in choices if len(word) > 2 and word in c]
    if close:
        return f'Did you mean "{choices[close[0]]}"?'
    return f"Choose from: {', '.join(choices.values())}."

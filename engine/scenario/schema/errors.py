"""The error that a bad scenario raises."""

from ...base.errors import InputError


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

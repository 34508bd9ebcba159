"""The errors that reach a user."""


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy, and is shown as it is, without a traceback."""


class StoppedError(Exception):
    """Raised from a progress callback to abandon work whose answer is no longer wanted."""

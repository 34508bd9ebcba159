"""Runs the command line in this process."""

import pytest

from engine.cli import main


def printed_by(capsys, *arguments, code=0):
    """What the command printed, once it is seen to exit with this code."""
    with pytest.raises(SystemExit) as stopped:
        main(list(arguments))
    assert stopped.value.code == code
    return capsys.readouterr()

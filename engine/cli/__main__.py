"""Runs the command line from a checkout: `python -m engine.cli`."""

from . import main

main()

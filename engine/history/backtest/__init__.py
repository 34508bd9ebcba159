"""The policies, run on history. docs/explanation/backtest.md has the rules."""

from ..choices import Terms
from .results import Results
from .walk import Backtest

__all__ = ["Backtest", "Results", "Terms"]

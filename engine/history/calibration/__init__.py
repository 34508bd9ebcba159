"""Volatilities, correlations and spot parameters from price history. See docs/explanation/calibration.md."""

from ..choices import Frequency, Match, Settings
from .fitting import Calibration, calibrate_history, calibrate_scenario
from .sources import usable_series

__all__ = ["Calibration", "Frequency", "Match", "Settings", "calibrate_history", "calibrate_scenario", "usable_series"]

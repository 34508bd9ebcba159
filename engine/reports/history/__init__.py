"""The tables and sentences of a calibration and of a backtest."""

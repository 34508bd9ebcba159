"""Price files, calibration and the backtest."""

"""What a change to the scenario does: comparisons, shocks, sweeps and the tornado."""

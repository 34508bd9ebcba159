"""Upper bounds on expected profit, by information relaxation."""

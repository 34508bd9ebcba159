"""Upper bounds on expected profit."""

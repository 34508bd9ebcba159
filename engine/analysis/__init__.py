"""From a solved problem to what a planner reads."""

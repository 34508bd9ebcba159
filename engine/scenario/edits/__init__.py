"""Pure changes: each takes a scenario and returns another."""

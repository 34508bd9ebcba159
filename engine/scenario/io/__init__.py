"""Scenario files, the examples and the store."""

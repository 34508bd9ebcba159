"""Scoring policies and bounds on fresh price paths."""

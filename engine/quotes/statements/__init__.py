"""Brokers' statements and plants' contract sheets, read into lines that know nothing of any scenario."""

"""The problem as numbers: the plant, its market and their price paths."""

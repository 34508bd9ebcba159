"""The plan at certain prices, as a linear program."""

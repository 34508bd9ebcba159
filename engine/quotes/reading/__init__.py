"""From tables to prices: `reader.read_prices` gives a checked history, and `day.read_day` one day's quotes."""

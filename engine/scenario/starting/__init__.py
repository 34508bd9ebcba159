"""A new plant, from a few answers and a day's quotes."""

"""Reading a scenario back to the planner: its settings, what has changed, and what looks wrong or old."""

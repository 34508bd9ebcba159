"""The parts of the New plant page."""

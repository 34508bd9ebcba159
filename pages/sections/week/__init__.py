"""The parts of This week, in their order on the page."""

"""Fit the policies, simulate them on fresh paths, and score them against the bounds."""

"""Conditional expectations and their martingales, by regression on simulated prices."""

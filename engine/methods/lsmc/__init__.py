"""Least-squares Monte Carlo: conditional expectations and their martingales."""

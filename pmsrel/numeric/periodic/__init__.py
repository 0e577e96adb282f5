"""Periodic tests: when they come, chains that jump at them, and averages and integrals across them."""

"""Estimates by sampling, with a 95 % interval, from the structure alone."""

"""Estimates where parts are independent at each time, so that no history need be followed."""

"""Faults that building a model would not come upon by itself."""

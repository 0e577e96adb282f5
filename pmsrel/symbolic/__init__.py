"""Circuits and laws to SymPy formulas."""

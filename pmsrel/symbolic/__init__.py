"""Compiler and laws to SymPy formulas."""

"""Compiler and laws to NumPy evaluators; chains, integrals and roots."""

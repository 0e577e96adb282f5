"""Derive the Markov chain of a structure with repair, with like parts counted."""

"""The frontier search: any formula to a decision diagram, a whole level at a time in NumPy."""

"""A circuit as a short formula in the probabilities of its leaves."""

"""Approximations: a measure's terms up to an order, or its first that is not 0."""

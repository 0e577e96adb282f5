"""Declarations of components and chains, as kinds of part with their laws."""

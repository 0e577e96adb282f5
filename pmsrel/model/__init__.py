"""Syntax tree to a checked structure: names, units, arrays, links and effects."""

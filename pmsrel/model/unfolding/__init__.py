"""Modules, arrays and loops, as numbered parts with their links, effects and conditions."""

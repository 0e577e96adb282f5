"""Estimates where the order of events matters: repair, crews, spares, tests and phases."""

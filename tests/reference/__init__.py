"""Slow, literal implementations that the compiler is tested against. Nothing here imports pmsrel."""

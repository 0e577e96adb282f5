"""Common causes, tests, crews and spares: their statements, and the parts that they add."""

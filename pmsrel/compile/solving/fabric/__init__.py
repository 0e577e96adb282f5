"""Networks of like vertices, whose islands are counted and not told apart."""

"""Derivatives with respect to all parameters at once: of expressions, of leaves, of programs and of integrals."""

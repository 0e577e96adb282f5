"""The circuit, and the ways to work one out."""

"""The public face: loading a model, and the `System` that answers questions about it."""

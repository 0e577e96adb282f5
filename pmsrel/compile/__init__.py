"""Structure to circuit, and to a Markov chain under repair. Knows nothing of time."""

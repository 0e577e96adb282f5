"""A part's lifetime: constant rate, Weibull, redundancy schemes and Markov chains."""

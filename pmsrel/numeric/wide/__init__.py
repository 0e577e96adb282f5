"""Programs run again where floats underflow, so that a ratio of two such probabilities keeps its digits."""

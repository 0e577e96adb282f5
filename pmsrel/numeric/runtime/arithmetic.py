"""Sums, products and shares of probabilities."""

from collections.abc import Sequence

import numpy as np

from pmsrel.numeric.runtime.points import FOREVER, Value


def endless(t: Value) -> Value:
    """The time, made infinite where it stands for the long run."""
    return np.where(t < FOREVER, t, np.inf)


def if_positive(x: Value, then: Value, otherwise: Value) -> Value:
    return np.where(x > 0, then, otherwise)


def sharpened(own: Value, other: Value) -> Value:
    """One side of a pair, from the other where that is the smaller, and so has the smaller error."""
    return np.where(other < 0.5, 1.0 - other, own)


def product(*factors: Value) -> Value:
    result = factors[0]
    for factor in factors[1:]:
        result = result * factor
    return result


def total(*terms: Value) -> Value:
    return sum(terms[1:], terms[0])


def first_failure(*sides: Value) -> Value:
    """From fails, works, fails, works, …, fails: the chance that any fails, by which is the first to."""
    result = sides[-1]
    for place in range(len(sides) - 3, -1, -2):
        result = sides[place] + sides[place + 1] * result
    return result


def share(part: Value, rest: Value, of_nothing: float) -> Value:
    """part / (part + rest)."""
    whole = part + rest
    return np.where(whole > 0, np.divide(part, whole), of_nothing)


def item(values: Sequence[Value], place: int) -> Value:
    return values[place]

"""The Markov chain over all the part states of a model with rates, with nothing lumped.

The methods add and multiply non-negative numbers only, so small results keep their relative precision.
"""

import math
from itertools import product

import numpy as np

from tests.reference.enumeration import COVERED, UNCOVERED, WORKING, works_in


def moves(part):
    """For each condition of a part, the rates to its other conditions."""
    failures = {COVERED: part.rate * part.coverage, UNCOVERED: part.rate * (1 - part.coverage)}
    failures = {condition: rate for condition, rate in failures.items() if rate}
    return {WORKING: failures} | {condition: {WORKING: part.repair} for condition in failures}


def chain(model):
    """The rates between states, and whether the system is up in each. State 0 has every part working."""
    if any(part.reliability < 1 for part in model.parts.values()):
        raise ValueError("a chain needs rates, not fixed reliabilities")
    parts = {path: moves(part) for path, part in model.parts.items() if part.rate}
    index = {state: i for i, state in enumerate(product(*parts.values()))}
    rates = np.zeros((len(index), len(index)))
    for state, i in index.items():
        for place, part in enumerate(parts.values()):
            for condition, rate in part[state[place]].items():
                rates[i, index[(*state[:place], condition, *state[place + 1 :])]] = rate
    return rates, np.array([works_in(model, dict(zip(parts, state, strict=True))) for state in index])


def distribution(rates, t):
    """The chance of each state at t, or in the limit for None: one short uniformised step, squared."""
    leaving = rates.sum(axis=1)
    pace = 2 * leaving.max() or 1
    jump = (rates + np.diag(pace - leaving)) / pace
    if t is None:
        step, squarings = jump, 80
    else:
        squarings = math.ceil(math.log2(max(pace * t, 1)))
        step = term = np.eye(len(rates))
        for n in range(1, 30):
            term = term @ jump * (pace * t / 2**squarings / n)
            step = step + term
    for _ in range(squarings):
        step = step / step.sum(axis=1, keepdims=True)
        step[step < 1e-150] = 0  # products of these would be subnormal, and slow
        step = step @ step
    return step[0] / step[0].sum()


def unreliability(model, t):
    """The chance that the system has been down by t."""
    rates, up = chain(model)
    rates[~up] = 0
    return float(distribution(rates, t)[~up].sum())


def unavailability(model, t=None):
    """The chance that the system is down at t, or in the limit for None."""
    rates, up = chain(model)
    return float(distribution(rates, t)[~up].sum())


def mttf(model):
    """The mean time to the first failure, by taking the up states out of the chain one at a time."""
    rates, up = chain(model)
    if not up[0]:
        return 0.0
    failing = rates[up][:, ~up].sum(axis=1)
    rates = rates[up][:, up]
    time = np.ones(len(rates))
    for last in reversed(range(len(rates))):
        leaving = rates[last, :last].sum() + failing[last]
        if leaving == 0:
            return math.inf
        share = rates[:last, last] / leaving
        rates[:last, :last] += np.outer(share, rates[last, :last])
        failing[:last] += share * failing[last]
        time[:last] += share * time[last]
    return float(time[0] / failing[0])


def mtbf(model):
    """One over the frequency of system failures in the limit; infinite where they die out."""
    rates, up = chain(model)
    frequency = float(distribution(rates, None)[up] @ rates[up][:, ~up].sum(axis=1))
    return 1 / frequency if frequency else math.inf


def mttr(model):
    """The down time per system failure in the limit; not a number for a system that is then never down."""
    return unavailability(model) * mtbf(model)

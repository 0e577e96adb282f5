"""The first terms of a fabric, read from its table, since a search is slow to reach cut sets of many parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pmsrel.compile.circuit.table import ONE, Table
from pmsrel.errors import LimitError

Monomial = tuple[int, ...]  # for each input, its exponent
_MOST_EXACT = 1e11  # The table's numbers are floats, so a larger count could be rounded to the wrong one.


def least_orders(table: Table, inputs: Sequence[float]) -> NDArray[np.float64]:
    """Each cell's order, from those of the inputs. Nothing is subtracted, so first terms never cancel."""
    orders = np.full(table.targets[-1] + 1, np.inf)
    orders[ONE], orders[table.inputs] = 0, inputs
    for layer in _layers(table):
        np.minimum.at(orders, table.targets[layer], orders[table.factors[:, layer]].sum(axis=0))
    return orders


def first_counts(table: Table, orders: NDArray[np.float64], output: int) -> dict[Monomial, int]:
    """How many cut sets there are of each sort, at the output's order. An input of order 0 is taken to be 1."""
    count = len(table.inputs)
    terms: dict[int, dict[Monomial, float]] = defaultdict(lambda: defaultdict(float))
    terms[ONE] = {(0,) * count: 1.0}
    for place, cell in enumerate(table.inputs.tolist()):
        terms[cell] = {tuple(int(other == place and orders[cell] > 0) for other in range(count)): 1.0}
    for term in _first_of(table, orders, output):
        product = {(0,) * count: float(table.times[term])}
        for cell in table.factors[:, term].tolist():
            product = product if cell == ONE else _product(product, terms[cell])
        for monomial, times in product.items():
            terms[int(table.targets[term])][monomial] += times
    if not all(times < _MOST_EXACT for times in terms[output].values()):
        raise LimitError("there are too many of the smallest cut sets to count")
    return {monomial: round(times) for monomial, times in terms[output].items()}


def _layers(table: Table) -> list[slice]:
    return [*map(slice, table.layers[:-1], table.layers[1:])]


def _first_of(table: Table, orders: NDArray[np.float64], output: int) -> list[int]:
    """The terms that the output's first terms come from, in order."""
    is_needed, found = np.zeros(len(orders), np.bool_), []
    is_needed[output] = True
    for layer in reversed(_layers(table)):
        targets, factors = table.targets[layer], table.factors[:, layer]
        counts = is_needed[targets] & (orders[factors].sum(axis=0) == orders[targets])
        is_needed[factors[:, counts]] = True
        found.append(layer.start + np.flatnonzero(counts))
    terms: list[int] = np.concatenate(found[::-1]).tolist()
    return terms


def _product(a: dict[Monomial, float], b: dict[Monomial, float]) -> dict[Monomial, float]:
    product: dict[Monomial, float] = defaultdict(float)
    for first, x in a.items():
        for second, y in b.items():
            product[tuple(map(int.__add__, first, second))] += x * y
    return product

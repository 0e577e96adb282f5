"""Results for other programs to read: JSON and CSV."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from pmsrel.api.readings import BELOW_ONE
from pmsrel.numeric.runtime.points import Array


def below_one(value: ArrayLike, complement: ArrayLike) -> Array:
    """A probability that has rounded to 1, as the double just below it."""
    return np.where((np.asarray(value) >= 1) & (np.asarray(complement) > 0), BELOW_ONE, value)


def to_json(data: object) -> str:
    """Infinity is "inf", and what is not a number is null. All is ASCII, so that no terminal's encoding spoils it."""
    plain = _plain(data)
    if isinstance(plain, list) and plain:
        return "[\n" + ",\n".join(map(json.dumps, plain)) + "\n]"
    return json.dumps(plain)


def _plain(data: object) -> object:
    if isinstance(data, np.ndarray | np.generic):
        return _plain(data.tolist())
    if isinstance(data, float):
        return None if math.isnan(data) else str(data) if math.isinf(data) else data
    if isinstance(data, Expr):  # a count of parts, where a size has no value
        return str(data)
    if dataclasses.is_dataclass(data) and not isinstance(data, Sequence):
        return _plain(vars(data))
    if isinstance(data, Mapping):
        return {str(key): _plain(value) for key, value in data.items()}
    return [_plain(item) for item in data] if isinstance(data, Iterable) and not isinstance(data, str) else data


def to_csv(columns: Sequence[str], rows: Iterable[Mapping[str, float | str]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(row.get(column, "")) for column in columns] for row in rows)
    return text.getvalue().removesuffix("\n")


def _cell(value: float | str) -> str:
    if isinstance(value, str):  # A spreadsheet would run text that begins like a formula.
        return f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    return "" if math.isnan(value) else repr(value).removesuffix(".0")

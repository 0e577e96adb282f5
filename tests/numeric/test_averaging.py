"""Means of a curve that jumps at the times that its law names."""

from dataclasses import dataclass

import numpy as np
import pytest
import sympy

import pmsrel
from pmsrel.laws.law import Break, ClosedForm
from pmsrel.numeric.averaging import Averager
from pmsrel.numeric.program import Opcode, Operation, ProgramBuilder


@dataclass(frozen=True, eq=False)
class Sawtooth(ClosedForm):
    period: sympy.Expr
    breaks = staticmethod(lambda period: [Break(period, period)])


def averager():
    builder = ProgramBuilder()
    place = builder.add(Operation(Opcode.LAW, (), (Sawtooth,), (sympy.Symbol("T"),)))
    return Averager(builder.program(place, ("T",)))


def test_a_sawtooth_needs_no_search_for_its_jumps():
    calls = []

    def curve(t, period):
        calls.append(t)
        return np.mod(t, period) ** 2

    def area(t):
        return t // period * period**3 / 3 + np.mod(t, period) ** 3 / 3

    end, period = np.array([[40.0], [1000.0], [7.5]]), np.linspace(3.1, 50, 30)
    found = averager().mean(curve, 5.0, end, [period])
    assert found == pytest.approx((area(end) - area(5.0)) / (end - 5), rel=1e-12)
    assert len(calls) < 10


def test_too_many_breaks_are_refused():
    with pytest.raises(pmsrel.LimitError, match="too frequent"):
        averager().mean(np.mod, 0.0, 1e9, [1.0])

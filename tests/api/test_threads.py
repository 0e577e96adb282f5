"""Threads share a `System`, and leave the interpreter as they found it."""

import gc
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import pmsrel

TEXT = """
component A { reliability = 0.9 }
component B { reliability = 0.8 }
system S { a[2]: A; b: B; require any of a and b }
"""


@pytest.fixture
def eager_switching():
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)


@pytest.mark.usefixtures("eager_switching")
def test_four_threads_get_the_same_importance():
    limit, filters = sys.getrecursionlimit(), list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        for system in [pmsrel.loads(TEXT) for _ in range(20)]:
            found = pool.map(lambda s: s.type_importance()["A"].birnbaum, [system] * 8)
            assert list(found) == pytest.approx([2 * 0.1 * 0.8] * 8)
        sweeps = pool.map(lambda _: pmsrel.sweep(system, "reliability", {"R_B": [0.5]})["reliability"][0], range(16))
        assert list(sweeps) == pytest.approx([0.495] * 16)
    assert (sys.getrecursionlimit(), gc.isenabled(), warnings.filters) == (limit, True, filters)

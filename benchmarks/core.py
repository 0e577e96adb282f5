"""The speed of evaluators, and the time from a file to its first value."""

import compileall
import resource
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import sympy

import pmsrel
from benchmarks import peers, references
from benchmarks.harness import (
    RUNS,
    Row,
    Target,
    Timing,
    Work,
    beside,
    best,
    check,
    faster,
    isolated,
    share_of_peer,
    under,
)
from benchmarks.models import MODELS, first_value, load

MANY_TIMES = 10**7
STRIDE = 10**5
YARDSTICK = "Graphillion on 500-of-1000"


def evaluator(model: str, equation: Callable[[], sympy.Expr], points: int, cse: bool = False) -> Row:
    times = np.linspace(0, 20_000, points)
    ours = load(model).reliability.function("t")
    theirs = sympy.lambdify(references.T, equation(), "numpy", cse=cse)
    ours(times[:2])
    name, target = ("`lambdify(cse=True)`", None) if cse else ("`lambdify`", faster(10))
    return beside(best(lambda: ours(times)), name, best(lambda: theirs(times)), target)


def evaluator_floor() -> Row:
    times, ours = np.linspace(0, 20_000, 10**6), load("cmmp").reliability.function("t")
    timing = check(best(lambda: ours(times)), sympy.lambdify(references.T, references.cmmp(), cse=True)(times))
    floor = best(lambda: [np.exp(-rate * times).size for rate in (202.403e-6, 68.91e-6, 224.04e-6)])
    return Row(timing, "its three `exp` calls", floor, share_of_peer(3.5, "at most 3.5× as long"))


def _many_times() -> Work:
    times, reliability = np.linspace(0, 20_000, MANY_TIMES), load("cmmp").reliability.function("t")
    reliability(times[:2])
    return lambda: reliability(times)[::STRIDE].copy()


def evaluator_memory() -> Row:
    expected = sympy.lambdify(references.T, references.cmmp())(np.linspace(0, 20_000, MANY_TIMES)[::STRIDE])
    ours = check(isolated(_many_times, memory="added"), expected)
    return Row(replace(ours, memory=max(ours.memory - 8 * MANY_TIMES, 0)), target=under(100))


@cache
def yardstick() -> Timing:
    """A yardstick where no peer does the same work."""
    return isolated(peers.graphillion_voting, 1000, 500, np.exp(-0.7))


def at_most(share: float) -> Target:
    return share_of_peer(share, f"at most {share:g}× as long")


def voting() -> Row:
    return beside(best(first_value("voting", "Same", {}, 7000)), YARDSTICK, yardstick(), at_most(0.1))


def cmstar() -> Row:
    expected = float(references.cmstar().subs(references.T, 1500.0))
    return Row(check(best(first_value("cmstar", None, {}, 1500)), expected), YARDSTICK, yardstick(), at_most(0.5))


def cmstar50() -> Row:
    ours = best(first_value("cmstar50", None, {"N": 10, "K": 25, "L": 100}, 1500))
    return Row(check(ours, 0.7810905928398792), YARDSTICK, yardstick(), at_most(3))  # The value is from a closed form.


def datacenter() -> Row:
    ours = isolated(first_value, "datacenter", None, {}, 2000, memory="peak")
    return Row(
        check(ours, references.datacenter(references.datacenter_parts(2000))),
        YARDSTICK,
        yardstick(),
        at_most(4) & under(500),
    )


def large_datacenter() -> Row:
    sizes = {"racks": 3200, "needed": 120_000}
    ours = isolated(first_value, "datacenter", None, sizes, 3800, memory="peak")
    expected = references.datacenter(references.datacenter_parts(3800), **sizes)
    return Row(check(ours, expected), YARDSTICK, yardstick(), at_most(1) & under(200))


def large_voting() -> Row:
    sizes = {"n": 10**6, "k": 500_000}
    ours = best(first_value("voting", "Same", sizes, 6930))
    return Row(check(ours, references.voting_same(6930, **sizes)), YARDSTICK, yardstick(), at_most(0.1))


def threshold_sweep() -> Row:
    vary = {"K": list(range(4, 17)), "L": list(range(4, 65, 4))}
    ours = best(lambda: pmsrel.sweep(load("cmstar"), "reliability", vary, at={"t": 1500})["reliability"])
    corners = [[float(references.cmstar(k, ell).subs(references.T, 1500.0)) for ell in (4, 64)] for k in (4, 16)]
    check(replace(ours, value=ours.value[::12, ::15]), corners)
    return Row(ours, YARDSTICK, yardstick(), at_most(1))


def _process(*arguments: str) -> Timing:
    """The processor's time for a whole run of Python, and what it printed."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True).stdout
    return Timing(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, printed)


def whole_command() -> Row:
    compileall.compile_dir(Path(pmsrel.__file__).parent, quiet=1)  # as an installer does
    command = ("-m", "pmsrel", "eval", str(MODELS / "cmmp.pms"), "--at", "1000")
    turns = [(_process(*command), _process("-c", "import numpy, sympy")) for _ in range(RUNS)]
    ours, floor = (min(runs, key=lambda run: run.seconds) for runs in zip(*turns, strict=True))
    check(replace(ours, value=float(ours.value.split()[-1])), float(references.cmmp().subs(references.T, 1000.0)))
    return Row(ours, "importing NumPy and SymPy", floor, share_of_peer(1.6, "at most 1.6× as long"))


BENCHMARKS = [
    ("`pmsrel eval cmmp.pms --at 1000`, CPU time of the process", whole_command),
    ("C.mmp at 10⁶ times", partial(evaluator, "cmmp", references.cmmp, 10**6)),
    ("C.mmp at 10⁶ times, subexpressions shared", partial(evaluator, "cmmp", references.cmmp, 10**6, cse=True)),
    ("C.mmp at 10⁶ times, against what it cannot avoid", evaluator_floor),
    ("Cm\\* at 10⁵ times", partial(evaluator, "cmstar", references.cmstar, 10**5)),
    ("Cm\\* at 10⁵ times, subexpressions shared", partial(evaluator, "cmstar", references.cmstar, 10**5, cse=True)),
    ("C.mmp at 10⁷ times, memory beyond input and output", evaluator_memory),
    ("`voting.pms` Same (500-of-1000), load to first value", voting),
    ("`cmstar.pms`, load to first value", cmstar),
    ("`cmstar50.pms` (307 parts), load to first value", cmstar50),
    ("`datacenter.pms` (1,412 parts), load to first value", datacenter),
    ("`datacenter.pms` with 3,200 racks (140,804 parts), load to first value", large_datacenter),
    ("`voting.pms` Same with a million parts, load to first value", large_voting),
    ("`cmstar.pms` swept over 13 values of K and 16 of L", threshold_sweep),
]

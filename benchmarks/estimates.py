"""Estimates of rare failures, from the file to the interval."""

from functools import partial
from pathlib import Path

import pmsrel
from benchmarks.harness import Row, Work, beside, best, check, faster, isolated, within
from benchmarks.models import MODELS, load, network, warm_up

SYSTEMS = Path(__file__).parent / "systems"
FAT_TREE = 7.26349555138271e-10  # by Gilbert's recursion


def _converged(system: "pmsrel.System", **options: float) -> float:
    found = system.estimate("unreliability", **options)
    assert found.converged
    return found.value


def _fat_tree(path: Path, error: float) -> Work:
    warm_up()
    return lambda: _converged(pmsrel.load(path, None, {"k": 16}), error=error)


def switches() -> Row:
    return Row(check(isolated(_fat_tree, MODELS / "fattree.pms", 0.05), FAT_TREE, 0.1), target=within(30))


def links() -> Row:
    return Row(isolated(_fat_tree, SYSTEMS / "fattree_links.pms", 0.1), target=within(60))


def mesh() -> Row:
    return Row(best(lambda: _converged(network("grid(16, 16)", "128 of net", "reliability = 1", 0.9), error=0.1)))


def two_workers() -> Row:
    work = partial(_converged, load("fattree", k=16), error=0.0015, seconds=600)
    return beside(best(partial(work, jobs=2)), "one worker", best(work), faster(1.7), rtol=0)


BENCHMARKS = [
    ("`fattree.pms`, k = 16, Q = 7e-10, to 5 %", switches),
    ("`benchmarks/systems/fattree_links.pms`, k = 16 (3,072 links), to 10 %", links),
    ("a 16×16 mesh of nodes at 0.9 that needs half of them, to 10 %", mesh),
    ("`fattree.pms`, k = 16, to 0.15 % on two workers", two_workers),
]

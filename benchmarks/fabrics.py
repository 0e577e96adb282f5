"""Networks of like vertices whose links fail, from the file to the first value."""

from functools import partial

from benchmarks.harness import Row, Work, check, isolated, within
from benchmarks.models import load, network, warm_up


def _failure(model: str, params: dict[str, int]) -> Work:
    warm_up()

    def work() -> float:
        system = load(model, **params) if params else network(model, "all of net", "reliability = 0.5")
        return system.unavailability() if system.repairable else system.unreliability()

    return work


def fabric(model: str, params: dict[str, int], expected: float, seconds: float) -> Row:
    return Row(check(isolated(_failure, model, params, memory="peak"), expected), target=within(seconds))


# The values are from Gilbert's recursion, in many-digit arithmetic.
BENCHMARKS = [
    ("`fattree.pms`, k = 16 (1,344 parts)", partial(fabric, "fattree", {"k": 16}, 7.26349555138271e-10, 1)),
    ("`fattree.pms`, k = 48 (30,528 parts)", partial(fabric, "fattree", {"k": 48}, 3.262487188804522e-75, 30)),
    (
        "`leafspine.pms`, 8 spines and 64 leaves",
        partial(fabric, "leafspine", {"S": 8, "L": 64}, 4.667586761084029e-21, 2),
    ),
    ("all-terminal `complete(30)`, links at 0.5", partial(fabric, "complete(30)", {}, 5.587935447692913e-08, 0.5)),
]

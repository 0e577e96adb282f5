"""Seeded mutations of the shipped models: the only outcomes are a probability or a `PmsError`.

For a longer run: `python tests/test_fuzz.py FIRST_SEED LAST_SEED`.
"""

import random
import re
import sys
import warnings
from contextlib import chdir, suppress
from pathlib import Path

import pytest

import pmsrel

MODELS = Path(__file__).parents[2] / "models"
# The larger models are made small, so that a run spends its time on faults and not on solving.
SMALLER = {
    "= 1000\n": "= 9\n",
    "= 500\n": "= 4\n",
    "= 32\n": "= 2\n",
    "= 40 ": "= 3 ",
    "= 1200": "= 4",
    "N = 8": "N = 2",
}
NAMES = "bridge cmmp cmstar cmstar_cluster datacenter dualbus duplex interface networks raid schemes tmr voting wearout"
TOKEN = re.compile(r'"[^"]*"|[\d.]+(?:e-?\d+)?|\w+|--|->|\S|\n')
NUMBERS = "0 1 2 3 -1 0.5 1e-300 1e300 1e999 (1/3) (0-0) (2^0.5) 100% (1h) (1/h) log(2) min(1,2) (3mod2)"
WORDS = """and or of all any mod per in via at needs disables let require for start failed maintain use param Perfect t
connected reaches ring grid graph nmr standby weibull ic parts life rate repair coverage relay island year fpmh
( ) [ ] { } , . .. : ; = -- -> + - * / ^ % " ' # λ × \x00 \ud800"""


def mutant(seed: int) -> tuple[str, str]:
    """A model's text after a few changes, and a type that it used to declare."""
    rng = random.Random(seed)
    text = re.sub("#.*", "", (MODELS / f"{rng.choice(NAMES.split())}.pms").read_text(encoding="utf-8"))
    for large, small in SMALLER.items():
        text = text.replace(large, small)
    system = rng.choice(re.findall(r"system (\w+)", text) or re.findall(r"component (\w+)", text))
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        text = _mutated(text, rng)
    return text, system


def _mutated(text: str, rng: random.Random) -> str:
    tokens, lines = list(TOKEN.finditer(text)), text.split("\n")
    numbers, names = ([token for token in tokens if test(token[0][0])] for test in (str.isdigit, str.isalpha))
    anywhere = rng.choice(tokens)
    if rng.random() < 0.2:
        moved = lines.pop(rng.randrange(len(lines))) if rng.random() < 0.5 else rng.choice(lines)
        lines.insert(rng.randrange(len(lines)), moved * rng.randrange(2))
        return "\n".join(lines)
    old, new = rng.choice(
        [
            (rng.choice(numbers or tokens), rng.choice(NUMBERS.split())),
            (rng.choice(numbers or tokens), rng.choice(NUMBERS.split())),
            (rng.choice(names), rng.choice(NUMBERS.split())),
            (rng.choice(names), rng.choice(names)[0]),
            (rng.choice(names), rng.choice(names)[0]),
            (anywhere, rng.choice(WORDS.split())),
            (anywhere, f"{anywhere[0]} {rng.choice(WORDS.split())} "),
            (anywhere, ""),
        ]
    )
    return text[: old.start()] + new + text[old.end() :]


def gives_a_value(seed: int) -> bool:
    text, system = mutant(seed)
    with chdir(MODELS), warnings.catch_warnings(action="ignore", category=pmsrel.PmsWarning):
        try:
            value = pmsrel.loads(text, system, budget=2_000).reliability(100)
        except pmsrel.PmsError as error:
            assert "error: " in str(error)
            return False
    assert 0 <= value <= 1, f"seed {seed}"
    return True


@pytest.mark.parametrize("first", range(0, 1500, 500))
def test_a_mutant_gives_a_probability_or_a_pms_error(first):
    values = sum(map(gives_a_value, range(first, first + 500)))
    assert 25 < values < 475


def test_any_text_as_a_value_gives_a_probability_or_a_pms_error():
    system, rng = pmsrel.load(MODELS / "tmr.pms", "Tmr"), random.Random(0)
    for _ in range(500):
        text = " ".join(rng.choice(rng.choice([NUMBERS, WORDS]).split()) for _ in range(rng.randrange(4)))
        with suppress(pmsrel.PmsError):
            assert 0 <= system.reliability(100, lam=text) <= 1


if __name__ == "__main__":
    for seed in range(int(sys.argv[1]), int(sys.argv[2])):
        gives_a_value(seed)

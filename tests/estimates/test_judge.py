"""The judge of many states at once, against the reference that takes one at a time."""

import pickle
import warnings

import numpy as np
import pytest

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.estimates import bits
from pmsrel.estimates.judge import Judge
from tests.reference import enumeration
from tests.reference.random_models import random_model, random_network


def flat(text):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return loaded_model(pmsrel.loads(text)).model.structure.flat


def check(text, model, seed):
    arrangement, rng = flat(text), np.random.default_rng(seed)
    paths = np.array(arrangement.paths)
    failed = rng.random((len(paths), 70)) < rng.random(70) * 0.6
    uncovered = failed & (rng.random(failed.shape) < 0.4) & [[kind.spoils_island] for kind in arrangement.kinds]
    expected = [enumeration.works(model, paths[f], paths[u]) for f, u in zip(failed.T, uncovered.T, strict=True)]
    assert Judge(arrangement)(~failed, uncovered).tolist() == expected, text


def test_random_models():
    for seed in range(80):
        check(*random_model(seed), seed)


@pytest.mark.parametrize("directed", [False, True])
def test_random_networks(directed):
    for seed in range(24):
        check(*random_network(seed, directed), seed)


def test_counts_in_bits():
    rng = np.random.default_rng(0)
    for n in (1, 2, 3, 7, 8, 21):
        flags = rng.random((n, 128)) < rng.random(128)
        assert (bits.counts(bits.packed(flags)) == flags.sum(0)).all()
        for k in range(n + 2):
            assert (bits.unpacked(bits.at_least(k, bits.packed(flags))) == (flags.sum(0) >= k)).all()


def test_a_held_place_is_up_and_so_is_what_needs_it():
    text = "component P { rate = 1e-3 }; system S { a, b, c: P; replace a using b; c needs a; require c }"
    judge, works = pickle.loads(pickle.dumps(Judge(flat(text)))), np.array([[0, 0], [1, 1], [1, 1]], bool)
    held = {0: np.array([True, False])}
    assert judge(works).tolist() == [False, False]
    assert judge(works, places=held).tolist() == [True, False]
    assert judge.up(works, held).tolist() == [[True, False], [True, True], [True, False]]

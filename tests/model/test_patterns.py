"""The paths that folded parts stand for."""

import pytest

import pmsrel
from pmsrel.api.system import loaded_model
from pmsrel.model.patterns import abbreviate
from tests.reference.random_hierarchies import random_hierarchy

pytestmark = pytest.mark.filterwarnings("ignore:.*can never be met")
SIZES = {"M": 3, "N": 4, "K": 2, "L": 2}
PAIRED = """
component U { reliability = 0.9 }
module Row { g[1..2, 3]: U;  h: U;  h -- g via U;  h -- g via U }
system S {
  a[7], b[7], x, y: U;  row[2]: Row;  half[2, 3]: U
  for i in 0..6 { a[i] -- b[i] via U }
  for i in 0..1 { x -- y via U;  x -> row[i].h via U }
  x -- half[0, 0..2] via U
  require reaches(x, any of a)
}"""


@pytest.mark.parametrize("seed", [None, *range(20)])
def test_folded_parts_stand_for_the_flat_ones(seed):
    system = pmsrel.loads(PAIRED) if seed is None else pmsrel.loads(random_hierarchy(seed, SIZES)[0], params=SIZES)
    structure = loaded_model(system).model.structure
    folded, flat = structure.folded, structure.flat
    assert folded.plates
    for kind, parts in folded.parts_by_kind.items():
        paths = folded.paths_of(parts)
        expected = [flat.paths[part] for part in flat.parts_by_kind[kind]]
        assert sorted(paths) == sorted(expected)
        assert paths[:] == list(paths)
        assert abbreviate(paths) == abbreviate(expected)
    for part in range(len(folded.kinds)):
        assert abbreviate(folded.paths_of([part])) == abbreviate(list(folded.paths_of([part])))


def test_paths_are_counted_and_abbreviated_without_being_listed():
    text = "component U { rate = 1e-4 }\nmodule M { u[1..100000]: U }\nsystem S { m[100000]: M; require any of U }"
    paths = loaded_model(pmsrel.loads(text)).model.structure.folded.paths_of([0])
    assert (len(paths), paths[-1], abbreviate(paths)) == (10**10, "m[99999].u[100000]", "m[0..99999].u[1..100000]")

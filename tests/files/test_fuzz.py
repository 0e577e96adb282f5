"""A mutated file gives a result or a `PmsError`, and nothing else."""

import os
import random
from contextlib import suppress
from pathlib import Path

import pytest

from pmsrel.errors import PmsError
from pmsrel.files.graphs import read_graph
from pmsrel.files.parts_list import read_parts_list
from tests.files.test_graphs import GML, GRAPHML

ROUNDS = int(os.environ.get("PMSREL_FUZZ_ROUNDS", "200"))
SAMPLES = {
    "gates.csv": (read_parts_list, (Path(__file__).parents[2] / "models/interface.csv").read_text()),
    "rates.csv": (
        read_parts_list,
        "Part;Qty;rate;MTTF (h)\na;2;1,5 per 1e6 h;\nb;1;;2e5\nc;1;2 %/y\nTotal;4",
    ),
    "factors.csv": (
        read_parts_list,
        "Level,Part,N,λg,πQ,Unit FIT,FIT,DNP\n1,a,4,2,10,20,80,\n1,b,0,1,1,1,0,\n1,c,1,,,,,x\nTotal,,,,,,80\nN:,5",
    ),
    "index.csv": (read_graph, ",u,v,Type\n0,1,2,Directed\n1,2,3,Undirected\n"),
    "tags.txt": (read_graph, "% sym\n# id\tfrom\tto\n1\thub\tSwitch #1 # old\n2\thub\trim\n"),
    "links.csv": (read_graph, 'source,target,km\na,b,1.5\n"b",c,2\n'),
    "links.txt": (read_graph, "# links\na b {'km': 1}\nb c {}\n"),
    "net.gml": (read_graph, GML),
    "net.graphml": (read_graph, GRAPHML),
}
PIECES = [*"\0\n\t ,;\"'#[]<>&./-%0e²٣–，“", "1e9999", "1,234", "sep=", "Total", "\ufeff"]


def mutated(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randint(0, len(data)), rng.randint(0, len(data))
        piece = rng.choice([b"", rng.randbytes(1), data[other : other + 12], rng.choice(PIECES).encode()])
        data = data[:at] + piece + data[at + rng.choice([0, 0, 1, 5, 40]) :]
    return data


@pytest.mark.filterwarnings("ignore::pmsrel.errors.PmsWarning")
@pytest.mark.parametrize("name", SAMPLES)
def test_mutations(name, tmp_path):
    (reader, text), path, rng = SAMPLES[name], tmp_path / name, random.Random(name)
    path.write_bytes(text.encode())
    assert reader(path)
    for _ in range(ROUNDS):
        path.write_bytes(mutated(text.encode(), rng))
        with suppress(PmsError):
            reader(path)

"""The Aralia fault trees beside SCRAM: the top event's probability, and the cut sets up to order 4."""

import re
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

import pmsrel
from benchmarks.harness import Benchmark, Row, Timing, Work, beside, best, isolated, share_of_peer, under, within
from benchmarks.models import warm_up

TREES = (
    *("baobab1", "baobab3", "chinese", "das9201", "das9204", "das9207", "edf9201", "edf9202", "edf9204"),
    *("edf9206", "edfpa14b", "edfpa14p", "edfpa15b", "edfpa15q", "elf9601", "ftr10", "isp9602", "isp9605"),
)
ORDER = 4
SCRAM_DIGITS = 1e-5


def top_event(file: Path) -> Work:
    warm_up()
    return lambda: pmsrel.load(file).unreliability()


def cut_sets(file: Path) -> Work:
    warm_up()
    return lambda: len(pmsrel.load(file).cut_sets(ORDER))


def scram(file: Path, attribute: str, *options: str) -> Timing:
    """The whole process, and one figure from the head of its report."""
    with tempfile.TemporaryDirectory() as folder:
        report = Path(folder) / "report.xml"
        timing = best(partial(subprocess.run, ["scram", "--bdd", *options, file, "-o", report], check=True))
        with report.open(encoding="utf-8") as lines:
            summary = next(line for line in lines if "<sum-of-products" in line)
    return Timing(timing.seconds, float(re.search(rf' {attribute}="([^"]+)"', summary)[1]))


@cache
def probability_row(file: Path) -> Row:
    peer = scram(file, "probability", "--probability", "true", "-l", "1")
    return beside(isolated(top_event, file, memory="peak"), "SCRAM", peer, within(2) & under(500), SCRAM_DIGITS)


def cuts_row(file: Path) -> Row:
    return beside(isolated(cut_sets, file), "SCRAM", scram(file, "products", "-l", str(ORDER)))


def in_all(row_of: Callable[[Path], Row], files: list[Path], times: float) -> Row:
    rows = [row_of(file) for file in files]
    ours, peer = sum(row.ours.seconds for row in rows), sum(row.peer.seconds for row in rows)
    return Row(Timing(ours), "SCRAM", Timing(peer), share_of_peer(times, f"{times:g}× as long"))


def benchmarks(folder: Path) -> list[Benchmark]:
    files = [folder / f"{name}.xml" for name in TREES]
    return [
        *[(f"`{file.stem}`, load to first value", partial(probability_row, file)) for file in files],
        (f"all {len(files)} trees, load to first value", partial(in_all, probability_row, files, 1.5)),
        (f"all {len(files)} trees, load to cut sets of order {ORDER}", partial(in_all, cuts_row, files, 3)),
    ]

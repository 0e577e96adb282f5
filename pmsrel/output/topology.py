"""The measures of a graph, and its worst cases, as tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pmsrel.measures.topology import Topology, WorstCase
from pmsrel.output.numbers import number
from pmsrel.output.text_blocks import Section, Table


def sections(name: str, without: Sequence[str], measures: Topology, cases: Sequence[WorstCase]) -> Iterator[Section]:
    def shown(value: float) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return number(value, 6)

    title = f"{name} without {', '.join(without)}" if without else name
    yield title, Table([], [[measure.replace("_", " "), shown(value)] for measure, value in vars(measures).items()])
    if cases:
        yield "Survivability", _survivability_table(cases)


def _survivability_table(cases: Sequence[WorstCase]) -> Table:
    columns = {
        "diameter": "diameter",
        "avg distance": "average_distance",
        "node conn.": "node_connectivity",
        "link conn.": "link_connectivity",
    }
    rows = [
        [
            str(case.failures),
            ", ".join(case.failed),
            f"{case.largest_piece} of {case.topology.nodes}",
            *(number(case.topology[measure], 4) for measure in columns.values()),
        ]
        for case in cases
    ]
    return Table(["failures", "worst case", "largest piece", *columns], rows, text=(1,))

"""Importance, sensitivities and topology, as tables and as data."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pmsrel.measures.importance import Importance
from pmsrel.measures.sensitivity import Sensitivity
from pmsrel.measures.topology import Topology, WorstCase
from pmsrel.model.patterns import abbreviate
from pmsrel.output.numbers import criticality, likelihood, number, setting
from pmsrel.output.text_blocks import Section, Table


def shortened_title(title: str, rows: int, top: int) -> str:
    return title if rows <= top else f"{title} (the first {top} of {rows:,}; see --top)"


def by_class(ranked: Iterable[Importance]) -> dict[str, Importance]:
    """Each class of interchangeable parts under one name."""
    return {abbreviate(each.alike): each for each in ranked}


def importance_sections(
    parts: Mapping[str, Importance], types: Mapping[str, Importance], moment: str, top: int
) -> Iterator[Section]:
    for subject, ranked in (("part", parts), ("type", types)):
        title = shortened_title(f"{subject.title()}s{moment}", len(ranked), top)
        yield title, importance_table(subject, dict(itertools.islice(ranked.items(), top)))


def importance_table(subject: str, ranked: Mapping[str, Importance]) -> Table:
    rows = [
        [
            name,
            f"{len(each.alike):,}",
            likelihood(each.birnbaum, 5),
            criticality(each, 5, of_one_part=subject == "part" or len(each.alike) == 1),
            number(each.risk_achievement_worth, 5),
            number(each.risk_reduction_worth, 5),
        ]
        for name, each in ranked.items()
    ]
    return Table([subject, "count", "Birnbaum", "criticality", "RAW", "RRW"], rows)


def sensitivity_section(measure: str, found: Mapping[str, Sensitivity], top: int) -> Section:
    rows = [
        [
            name,
            setting(each.value, 6),
            number(each.derivative, 5),
            number(each.elasticity, 4),
            "for one more" if each.structural else "",
        ]
        for name, each in found.items()
    ]
    table = Table(["parameter", "value", f"d {measure}", "elasticity", ""], rows[:top], text=(0, 4))
    return "" if len(rows) <= top else shortened_title("Parameters", len(rows), top), table


def topology_sections(
    name: str, without: Sequence[str], measures: Topology, cases: Sequence[WorstCase]
) -> Iterator[Section]:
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

"""Importance, sensitivities, cut sets and topology, as tables and as data."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal

from pmsrel.measures.cuts import CutFamily
from pmsrel.measures.importance import Importance
from pmsrel.measures.sensitivity import Sensitivity
from pmsrel.measures.topology import Topology, WorstCase
from pmsrel.model.patterns import abbreviate
from pmsrel.output.numbers import counted, criticality, duration, likelihood, number, setting
from pmsrel.output.text_blocks import Section, Table

_MOST_LISTED = 10_000  # parts, in the sets of one family


def when(t: float | None, repairable: bool) -> str:
    """The end of a title."""
    if t is not None:
        return f" at {duration(t)}"
    return " in the steady state" if repairable else ""


def _first(title: str, rows: int, top: int) -> str:
    return title if rows <= top else f"{title} (the first {top} of {rows:,}; see --top)"


def by_class(ranked: Iterable[Importance]) -> dict[str, Importance]:
    """Each class of interchangeable parts under one name."""
    return {abbreviate(each.alike): each for each in ranked}


def importance_sections(
    parts: Mapping[str, Importance], types: Mapping[str, Importance], moment: str, top: int
) -> Iterator[Section]:
    for subject, ranked in (("part", parts), ("type", types)):
        title = _first(f"{subject.title()}s{moment}", len(ranked), top)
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
    return "" if len(rows) <= top else _first("Parameters", len(rows), top), table


def describe_cut(family: CutFamily) -> str:
    """Such as `any 13 of p[0..15]`."""

    def pick(k: int, parts: Sequence[str]) -> str:
        count = "" if len(parts) == 1 else "all of " if k == len(parts) else f"any {k} of "
        return count + abbreviate(parts, most=8)

    if family.order == 1:
        return pick(1, [part for ((_, parts),) in family.patterns for part in parts])
    example = " + ".join(pick(k, parts) for k, parts in family.patterns[0]) or "(it fails with every part working)"
    return example + (f", or {len(family.patterns) - 1:,} more like it" if len(family.patterns) > 1 else "")


def cuts_section(families: Sequence[CutFamily], order: int, moment: str, top: int) -> Section:
    if not families:
        return "", f"No cut set has {counted(order, 'part')} or fewer; raise --order."
    rows = [
        [
            str(family.order),
            describe_cut(family),
            f"{family.count:,}" if family.count < 10**12 else f"{Decimal(family.count):.3g}",
            "" if family.probability is None else likelihood(family.probability, 5),
        ]
        for family in families[:top]
    ]
    title = f"Minimal cut sets up to order {order}" + (f", with probabilities{moment}" if moment else "")
    return _first(title, len(families), top), Table(["order", "cut set", "sets", "probability of each"], rows, (1,), 2)


def cuts_data(families: Sequence[CutFamily], t: float | None) -> list[dict[str, object]]:
    return [
        {
            "order": family.order,
            "description": describe_cut(family),
            "count": family.count,
            "probability": family.probability,
            "t": t,
            "sets": [sorted(cut) for cut in itertools.islice(family.sets(), _MOST_LISTED // max(1, family.order))],
        }
        for family in families
    ]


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

"""Importance and sensitivities, as tables."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Mapping

from pmsrel.measures.importance import Importance
from pmsrel.measures.sensitivity import Sensitivity
from pmsrel.model.patterns import abbreviate
from pmsrel.output.numbers import criticality, likelihood, number, setting
from pmsrel.output.text_blocks import Section, Table, shortened_title


def by_class(ranked: Iterable[Importance]) -> dict[str, Importance]:
    """Each class of interchangeable parts under one name."""
    return {abbreviate(each.alike): each for each in ranked}


def sections(
    parts: Mapping[str, Importance], types: Mapping[str, Importance], moment: str, top: int
) -> Iterator[Section]:
    for subject, ranked in (("part", parts), ("type", types)):
        title = shortened_title(f"{subject.title()}s{moment}", len(ranked), top)
        yield title, _table(subject, dict(itertools.islice(ranked.items(), top)))


def _table(subject: str, ranked: Mapping[str, Importance]) -> Table:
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

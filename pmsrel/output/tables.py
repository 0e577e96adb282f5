"""Results for a terminal. Every cell is plain text, so nothing in a user's names is taken for markup."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

from rich import box
from rich.table import Table
from rich.text import Text

from pmsrel.measures.catalogue import MEASURES
from pmsrel.measures.cuts import CutFamily
from pmsrel.measures.importance import Importance
from pmsrel.measures.sensitivity import Sensitivity
from pmsrel.measures.topology import Topology, WorstCase
from pmsrel.model.paths import abbreviate
from pmsrel.output.numbers import number, probability


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Sequence[int] = (0,)) -> Table:
    """With no headings, a plain list of names and values."""
    rows = list(rows)
    result = Table(
        box=box.SIMPLE_HEAD if headings else None, show_header=bool(headings), show_edge=False, pad_edge=False
    )
    for place, heading in enumerate(headings or [""] * len(rows[0] if rows else ())):
        is_text = place in text_columns or not headings
        result.add_column(Text(heading), justify="left" if is_text else "right", overflow="fold", no_wrap=not is_text)
    for row in rows:
        result.add_row(*[Text("".join(char if char.isprintable() else " " for char in cell)) for cell in row])
    return result


def heading(measure: str) -> str:
    return f"{measure} ({unit})" if (unit := MEASURES[measure].unit) else measure


def importance_table(subject: str, ranked: Mapping[str, Importance]) -> Table:
    rows = [
        [name, f"{len(each.alike):,}", *(number(value, 5) for value in list(vars(each).values())[:4])]
        for name, each in ranked.items()
    ]
    return table([subject, "count", "Birnbaum", "criticality", "RAW", "RRW"], rows)


def by_class(ranked: Iterable[Importance]) -> dict[str, Importance]:
    """Interchangeable parts once, under one name."""
    return {abbreviate(each.alike): each for each in {id(each): each for each in ranked}.values()}


def sensitivity_table(measure: str, found: Mapping[str, Sensitivity]) -> Table:
    rows = [
        [name, number(s.value, 6), number(s.derivative, 5), number(s.elasticity, 4), "for one more" * s.structural]
        for name, s in found.items()
    ]
    return table(["parameter", "value", f"d {measure}", "elasticity", ""], rows, text_columns=(0, 4))


def describe_cut(family: CutFamily) -> str:
    """Such as `any 13 of p[0..15]`."""

    def pick(k: int, parts: Sequence[str]) -> str:
        return abbreviate(parts, most=8) if k == len(parts) else f"any {k} of {abbreviate(parts, most=8)}"

    if family.order == 1:
        parts = [part for pattern in family.patterns for part in pattern[0][1]]
        return pick(1, parts)
    example = " + ".join(pick(k, parts) for k, parts in family.patterns[0]) or "(it fails with every part working)"
    return example + (f", or {len(family.patterns) - 1:,} more like it" if len(family.patterns) > 1 else "")


def cuts_table(families: Sequence[CutFamily]) -> Table:
    def count(family: CutFamily) -> str:
        return f"{family.count:,}" if family.count < 10**12 else f"{Decimal(family.count):.3g}"

    rows = [
        [str(f.order), describe_cut(f), count(f), "" if f.probability is None else probability(f.probability, digits=5)]
        for f in families
    ]
    return table(["order", "cut set", "sets", "probability of each"], rows, text_columns=(1,))


def topology_table(measures: Topology) -> Table:
    def shown(value: float) -> str:
        return ("no", "yes")[value] if isinstance(value, bool) else number(value, 6)

    return table([], [[name.replace("_", " "), shown(value)] for name, value in vars(measures).items()])


def survivability_table(cases: Sequence[WorstCase]) -> Table:
    shown = ("diameter", "average_distance", "node_connectivity", "link_connectivity")
    rows = [
        [
            str(c.failures),
            ", ".join(c.failed),
            f"{c.largest_piece} of {c.topology.nodes}",
            *(number(c.topology[m], 4) for m in shown),
        ]
        for c in cases
    ]
    return table(
        ["failures", "worst case", "largest piece", "diameter", "avg distance", "node conn.", "link conn."], rows, (1,)
    )

"""Cut sets and their share of the risk, as tables and as data."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal

from pmsrel.measures.cuts import CutFamily
from pmsrel.model.patterns import abbreviate
from pmsrel.output.numbers import counted, likelihood, percent
from pmsrel.output.text_blocks import Section, Table, shortened_title

Share = tuple[float, float] | None  # limits; None if the risk is out of reach
_MOST_LISTED = 10_000  # parts, in the sets of one family
_MOST_OF_IT = 0.9


def describe_cut(family: CutFamily, joiner: str = " + ") -> str:
    """Such as `any 13 of p[0..15]`."""
    if family.order == 1:
        return _pick(1, single_points([family]))
    example = joiner.join(_pick(*pick) for pick in family.patterns[0]) or "(it fails with every part working)"
    return example + (f", or {len(family.patterns) - 1:,} more like it" if len(family.patterns) > 1 else "")


def _pick(k: int, parts: Sequence[str]) -> str:
    count = "" if len(parts) == 1 else "all of " if k == len(parts) else f"any {k} of "
    return count + abbreviate(parts, most=8)


def single_points(families: Sequence[CutFamily]) -> list[str]:
    """The parts that are cut sets alone."""
    return [part for family in families if family.order == 1 for ((_, parts),) in family.patterns for part in parts]


def sections(
    families: Sequence[CutFamily], order: int | None, moment: str, top: int, share: Share
) -> Iterator[Section]:
    """With no order, they are the likeliest."""
    if not families:
        hint = "; raise --order, or use --likeliest"
        yield "", f"No cut set has {counted(order, 'part')} or fewer{hint}." if order else "It has no cut set."
        return
    title = f"Minimal cut sets up to order {order}" if order else "Likeliest minimal cut sets"
    title += f", with probabilities{moment}" if moment else ""
    yield shortened_title(title, len(families), top), table(families[:top])
    misses_much = order and share and share[0] < _MOST_OF_IT
    yield "", covering(share) + (" --likeliest lists by probability, at any order." if misses_much else "")


def table(families: Sequence[CutFamily], joiner: str = " + ") -> Table:
    rows = [
        [
            str(family.order),
            describe_cut(family, joiner),
            _how_many(family),
            "" if family.probability is None else likelihood(family.probability, 5),
        ]
        for family in families
    ]
    return Table(["order", "cut set", "sets", "probability of each"], rows, (1,), 2)


def _how_many(family: CutFamily) -> str:
    return f"{family.count:,}" if family.count < 10**12 else f"{Decimal(family.count):.3g}"


def covering(share: Share) -> str:
    if share is None:
        return "Their share of the risk is not known, since the risk itself takes a long search."
    if math.isnan(share[0]):
        return "There is no risk to share: the system's chance of being failed is 0, or too small for a number."
    low, high = map(percent, share)
    if high == "100%" != low:
        return f"These cover {low if low.startswith('over') else f'at least {low}'} of the risk."
    return f"These cover {low if low == high else f'between {low} and {high}'} of the risk."


def as_data(families: Sequence[CutFamily], t: float | None, share: Share) -> list[dict[str, object]]:
    return [
        {
            "order": family.order,
            "description": describe_cut(family),
            "count": family.count,
            "probability": family.probability,
            "t": t,
            "share_of_list": share,
            "sets": [sorted(cut) for cut in itertools.islice(family.sets(), _MOST_LISTED // max(1, family.order))],
        }
        for family in families
    ]

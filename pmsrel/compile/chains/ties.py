"""Which parts must be in one chain because of crews and spares, and which places and spares can be counted."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Container, Hashable, Iterator, Sequence
from typing import Protocol

import sympy
from sympy import Expr

from pmsrel.compile.chains.parts import PartChain
from pmsrel.compile.chains.pools import Twins
from pmsrel.compile.chains.symmetry import Piece, joined
from pmsrel.errors import ModelError, OnlyEstimated
from pmsrel.laws.law import Kind, Law
from pmsrel.laws.repaired import Repaired
from pmsrel.laws.tested import Tested
from pmsrel.model.arrangement import Arrangement


class Values(Protocol):
    """Puts in the values in hand."""

    def value(self, expr: Expr, /) -> Expr: ...


def clusters_of(structure: Arrangement) -> list[frozenset[int]]:
    """The parts of each crew, and the places and spares of each pool with all that can disable them."""
    served = [itertools.chain(*crews.items) for crews in structure.crews]
    pooled = [structure.behind(pool.parts) for pool in structure.pools]
    return list(map(frozenset, joined([*served, *pooled]))) if served or pooled else []


def tied_parts(structure: Arrangement) -> frozenset[int]:
    """Those of all the clusters."""
    return frozenset[int]().union(*clusters_of(structure))


def require_chains(
    structure: Arrangement, parts: frozenset[int], law: Callable[[Kind], Law], coverage: Callable[[Kind], Expr]
) -> None:
    """Raises where a crew or a pool has a part that its chain could not follow."""
    for cluster in (cluster for cluster in clusters_of(structure) if cluster <= parts):
        for kind in dict.fromkeys(structure.kinds[part] for part in cluster):
            if law(kind).chain() is None:
                cause = f"`{kind.type_name}` is tied to a crew or to spares, so all its rates must be constant"
                raise OnlyEstimated(cause, kind.span)
            if kind.spoils_island and coverage(kind) != 1:
                cause = f"`{kind.type_name}` has island coverage below 1, and is tied to a crew or to spares"
                raise OnlyEstimated(cause, kind.span, "use `uncovered = system`")
    for pool in (pool for pool in structure.pools if pool.places[0] in parts):
        for kind in dict.fromkeys(structure.kinds[spare] for spare in pool.spares):
            if law(kind).repairable and not isinstance(law(kind), Repaired) and kind.dormancy != 1:
                cause = f"the spare `{kind.type_name}` has repairs inside it, so its `dormancy` must be 1"
                raise ModelError(cause, pool.span, "give it `dormancy = 1`, or repair it only as a whole")
        causes = {part: law(structure.kinds[part]) for part in structure.behind(pool.parts)}
        at_once = [part for part, its in causes.items() if isinstance(its, Tested) and its.repair is None]
        if len({tuple(structure.owners.get(part, [part])) for part in at_once}) > 1:
            cause = "several parts that disable these places or spares could be put right by tests at one instant"
            raise OnlyEstimated(cause, pool.span, "give them `mttr`")


def pools_among(
    parts: Collection[int],
    structure: Arrangement,
    symmetry: Piece,
    chain_of: Callable[[int], PartChain],
    values: Values,
    flawless: Container[int],
) -> list[Twins]:
    """The places among these parts, in the order in which they call, and then their spares.

    Like ones are counted if they follow each other in every list, and it cannot matter which of them is first.
    Spares that are `flawless` always start.
    """
    pools = [pool for pool in structure.pools if pool.places[0] in parts]
    like = {part: number for number, twins in enumerate(symmetry.twins()) for part in twins}
    before: dict[int, list[int | None]] = {spare: [] for pool in pools for spare in pool.spares}
    for pool in pools:
        for earlier, spare in zip([None, *pool.spares], pool.spares, strict=False):
            before[spare].append(earlier)

    def is_next_spare(a: int, b: int) -> bool:
        return set(before[b]) == {a} and like[a] == like[b] and chain_of(a) is chain_of(b) and chain_of(a).working == 1

    spares: dict[int, Twins] = {}
    for run in _runs(list(before), is_next_spare):
        kind = structure.kinds[run[0]]
        starts = sympy.S.One if run[0] in flawless else values.value(kind.starts)
        spares |= dict.fromkeys(run, Twins(run, chain_of(run[0]), (), values.value(kind.dormancy), starts))
    distinct = list(dict.fromkeys(spares.values()))
    everything = structure.behind(part for pool in pools for part in pool.parts)
    lasting = not any(moves for chain in map(chain_of, everything) for moves in chain.moves[chain.working :])
    places = [part for pool in pools for part in pool.places]
    only_counts_matter = (
        len(pools) == len(distinct) == len({like[part] for part in places}) == 1 and distinct[0].starts == 1
    )

    def is_next_place(a: int, b: int) -> bool:
        is_plain = a not in structure.effects and chain_of(a).size - chain_of(a).working == 1
        return like[a] == like[b] and chain_of(a) is chain_of(b) and (is_plain or lasting or only_counts_matter)

    called = [tuple(dict.fromkeys(spares[spare] for spare in pool.spares)) for pool in pools]
    runs = [(run, its) for pool, its in zip(pools, called, strict=True) for run in _runs(pool.places, is_next_place)]
    return [Twins(run, chain_of(run[0]), its) for run, its in runs] + distinct


def _runs(parts: Sequence[int], follows: Callable[[int, int], Hashable]) -> Iterator[tuple[int, ...]]:
    firsts = [place for place in range(len(parts)) if not (place and follows(parts[place - 1], parts[place]))]
    return (tuple(parts[a:b]) for a, b in itertools.pairwise([*firsts, len(parts)]))

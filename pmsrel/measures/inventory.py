"""What a model is made of and what it assumes, as data for overviews and reports."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import sympy

from pmsrel.laws.fixed import shown_probability
from pmsrel.laws.law import Kind
from pmsrel.laws.markov import Markov
from pmsrel.laws.mode import Mode
from pmsrel.laws.repaired import Repaired
from pmsrel.laws.spares import Hybrid, Spared
from pmsrel.laws.voting import Vote
from pmsrel.measures.beside_repair import drawn_once
from pmsrel.measures.periodic import tests_of
from pmsrel.measures.scenario import NumericScenario
from pmsrel.model.dependence.roles import roles_of
from pmsrel.model.dependence.statements import CommonGroup, Crews, PeriodicTest, Pool
from pmsrel.model.plates import size_of
from pmsrel.model.sealed import Sealed
from pmsrel.model.structure import Structure
from pmsrel.model.types.kinds import with_inner_kinds
from pmsrel.model.values.arithmetic import is_number
from pmsrel.numeric import chains
from pmsrel.numeric.program import chain_operation
from pmsrel.units import ModelUnits

_OF_STATEMENTS = {
    CommonGroup: "A common cause is a share of its members' failures, and counts as one more part of their type.",
    Pool: "A spare takes over in no time, and waits again once the place's own part is usable.",
    PeriodicTest: "Unless it is diagnosed, a tested part's failure is hidden until a test, which takes no time.",
    Crews: "A part that has a crew waits for it, and a crew leaves a job for one of higher priority.",
}


@dataclass(frozen=True)
class PartType:
    """A type of part, how many there are, and its life in words."""

    name: str
    count: int
    life: str
    notes: tuple[str, ...]  # its other properties


@dataclass(frozen=True)
class PartsShare:
    """A row of a parts list, and its share of the whole rate."""

    name: str
    quantity: float
    rate: float  # of all its pieces, per hour
    share: float


@dataclass(frozen=True)
class PartsReading:
    """How a parts list was read."""

    columns: dict[str, str]  # what each heading that was used was read as
    not_fitted: list[int]  # the numbers of the rows left out


@dataclass(frozen=True)
class StateTimes:
    """A working state, the MTTF from it, and the mean time spent in it before failure."""

    state: str
    mttf: float
    time_spent: float


def parameter_values(scenario: NumericScenario) -> dict[str, float | None]:
    """Each name's value in hours; None if it has none, or none that a float can hold."""

    def value(name: str) -> float | None:
        amount = scenario.values.amount(sympy.Symbol(name))
        return float(amount) if isinstance(amount, int | Fraction) and -1e308 < amount < 1e308 else None

    return {name: value(name) for name in scenario.model.parameters.table}


def model_units(scenario: NumericScenario) -> ModelUnits:
    written = scenario.model.parameters.units
    amounts = ((scenario.values.amount(expr), power, unit) for (expr, power), unit in written.items())
    return ModelUnits((float(amount), power, unit) for amount, power, unit in amounts if is_number(amount))


def part_types(scenario: NumericScenario, units: ModelUnits | None = None) -> list[PartType]:
    """Their lives are in hours, unless `units` are given."""
    units = units or ModelUnits()
    kinds: dict[str, list[Kind]] = {}
    for kind in scenario.structure.declared.census:
        kinds.setdefault(kind.type_name, []).append(kind)
    parts, roles = scenario.structure.declared.folded, defaultdict[str, Counter[str]](Counter)
    for part, its in roles_of(parts).items():
        roles[parts.kinds[part].type_name].update(dict.fromkeys(its, int(size_of(parts.plates_of(part)))))
    return [_part_type(scenario, name, variants, roles[name], units) for name, variants in kinds.items()]


def _part_type(
    scenario: NumericScenario, name: str, variants: list[Kind], roles: Counter[str], units: ModelUnits
) -> PartType:
    first, notes = variants[0], []
    life = scenario.law(first).describe(units)
    if len(variants) > 1:
        life = f"{len(variants):,} variants, such as {life}"
    if (coverage := scenario.coverage(first)) != 1:
        notes.append(f"coverage {shown_probability(coverage)}{' (island)' if first.spoils_island else ''}")
    if not first.relay:
        notes.append("does not relay")
    count = sum(scenario.structure.declared.census[kind] for kind in variants)
    notes += [role if some == count else f"{role} ({some:,} of them)" for role, some in roles.items()]
    return PartType(name, count, life, tuple(notes))


def assumptions(scenario: NumericScenario) -> list[str]:
    structure = scenario.structure
    stated = _statements(scenario)
    ties = ["failure effects", *["common causes"] * (CommonGroup in stated), *["spares"] * (Pool in stated)]
    listed = " and ".join(filter(None, [", ".join(ties[:-1]), ties[-1]]))
    notes = [f"Parts fail independently, apart from the {listed} in the model."]
    notes += [note for statement, note in _OF_STATEMENTS.items() if statement in stated]
    if any(scenario.coverage(kind) != 1 and not kind.spoils_island for kind in structure.census):
        notes.append("An uncovered failure fails the system wherever the part is, even if it was already cut off.")
    if scenario.island_spoiler(structure):
        notes.append(
            "Island coverage is judged on the state at time t, so a later failure that cuts a part off forgives it. "
            "Reliability may then be above the true chance of never having failed, and need not fall steadily."
        )
    if any(isinstance(kind.law, Vote | Hybrid) for kind in scenario.model.kinds):
        notes.append("Voters are perfect.")
    if structure.repairable:
        notes.append(
            f"{_who_is_repaired(stated)}, whether or not its failure was covered. "
            "Reliability and life count to the first system failure; importance is that of availability."
        )
        notes += _repair_notes(scenario)
    if tests_of(scenario):
        notes.append(
            "Tests do no harm, and what one misses it always misses. "
            "With no time given, figures are averages over the long run."
        )
    if structure.folded.phases:
        notes.append("A part that fails while it is not needed counts against the first phase that needs it.")
    if structure.maintenance:
        notes.append(
            "Each service renews the redundancy and forgives a share of system failures, "
            "so maintained figures are not survival figures."
        )
    return notes


def _statements(scenario: NumericScenario) -> set[type]:
    """The sorts of dependence that it has, within sealed units too."""
    sealed = [
        kind.law.structure for kind in with_inner_kinds(scenario.structure.census) if isinstance(kind.law, Sealed)
    ]
    return {type(each) for whole in (scenario.structure, *sealed) for each in whole.declared.folded.dependences}


def _who_is_repaired(stated: set[type]) -> str:
    part = "part without a crew" if Crews in stated else "part"
    return f"Each {part} is repaired on its own" + " once it is known to have failed" * (PeriodicTest in stated)


def _repair_notes(scenario: NumericScenario) -> list[str]:
    notes = []
    whole = [kind for kind in scenario.model.kinds if isinstance(law := kind.law, Repaired) and law.inner_kinds]
    if whole:
        notes.append(
            f"Repair of {_type_names(whole)} starts only once the whole unit has failed: "
            "a failed module or spare inside a working unit is not repaired. "
            "To repair each as it fails, write `k of` repaired parts, or a `markov` type."
        )
    unrepaired = list(_unrepaired(scenario, scenario.structure))
    if missed := [kind for kind in unrepaired if isinstance(kind.law, Mode) and kind.law.hidden]:
        notes.append(f"No test finds some failures of {_type_names(missed)}, so those build up for ever.")
    if never := [kind for kind in unrepaired if kind not in missed]:
        notes.append(
            f"Parts of type {_type_names(never)} are never repaired, so in the steady state they count as failed."
        )
    if fixed := drawn_once(scenario):
        notes.append(
            f"The fixed probability of {_type_names(fixed)} is drawn once for all time: such a part is good or bad "
            "from the start, and is never repaired. Reliability, life, MTBF and MTTR average over both cases."
        )
    return notes


def _unrepaired(scenario: NumericScenario, structure: Structure) -> Iterator[Kind]:
    """The kinds that fail in time and stay failed, within sealed units too."""
    for kind in structure.census:
        law = scenario.law(kind)
        if isinstance(law, Sealed) and law.repairable:
            yield from _unrepaired(scenario, law.structure)
        elif law.timed and not law.repairable and not law.never_fails:
            yield kind


def _type_names(kinds: list[Kind]) -> str:
    return ", ".join(dict.fromkeys(kind.type_name for kind in kinds))


def parts_counts(scenario: NumericScenario) -> dict[str, list[PartsShare]]:
    found = {}
    for file, count in scenario.model.parts_lists.items():
        rows = count.rows
        rates = [float(rate) for rate in scenario.expressions(*[row.rate for row in rows])()]
        total = sum(rates) or 1.0
        shares = [PartsShare(row.name, row.quantity, rate, rate / total) for row, rate in zip(rows, rates, strict=True)]
        found[file] = sorted(shares, key=lambda share: -share.rate)
    return found


def parts_readings(scenario: NumericScenario) -> dict[str, PartsReading]:
    counts = scenario.model.parts_lists
    return {file: PartsReading(dict(count.columns), list(count.not_fitted)) for file, count in counts.items()}


def is_chain(scenario: NumericScenario) -> bool:
    kind = scenario.structure.lone_kind
    return scenario.repairable(scenario.structure) or bool(kind and isinstance(scenario.law(kind), Markov | Spared))


def state_times(scenario: NumericScenario, to_be_shown: bool = False) -> list[StateTimes]:
    if not is_chain(scenario):
        raise scenario.refuse("states", "it is not a chain, and has no repair", "`analyze` shows what it has")
    if tests_of(scenario):
        raise scenario.refuse("states", "under tests, the time left in a state depends on the date", "ask for `mttf`")
    structure = scenario.structure
    operation = chain_operation(scenario.readable_chain(structure) if to_be_shown else scenario.chain(structure, False))
    layout = operation.constants[0]
    solved = chains.absorption(layout, scenario.expressions(*operation.quantities)())
    rows = zip(
        layout.names,
        solved.time_to_failure().tolist(),
        solved.time_spent().tolist(),
        layout.failed,
        strict=True,
    )
    return [StateTimes(name, mttf, spent) for name, mttf, spent, failed in rows if not failed]
